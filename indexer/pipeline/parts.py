"""One writer's share of the pages, when several index the same files."""

import hashlib
import re
from dataclasses import dataclass

from indexer.base.errors import UsageError


@dataclass(frozen=True)
class Part:
    number: int  # from 1
    count: int

    @classmethod
    def parse(cls, text: str) -> "Part":
        found = re.fullmatch(r"\s*([0-9]{1,6})\s*/\s*([0-9]{1,6})\s*", text)
        if not found or not 1 <= int(found[1]) <= int(found[2]):
            raise UsageError(f"{text!r} is not a part; write K/N with K from 1 to N, such as 2/8")
        return cls(int(found[1]), int(found[2]))

    def holds(self, page_id: str) -> bool:
        """Only the id decides, so that no page changes its part when files are added between two writers' starts."""
        digest = hashlib.sha256(page_id.encode(errors="backslashreplace")).digest()
        return int.from_bytes(digest[:8]) % self.count == self.number - 1


WHOLE = Part(1, 1)
