"""One page of a long list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar
from urllib.parse import urlencode

from flask import request

from search_app.web.search_params import whole_number

Item = TypeVar("Item")


@dataclass(frozen=True)
class Pagination(Generic[Item]):
    items: Sequence[Item]
    number: int
    last: int
    before: int  # items on earlier pages

    @property
    def nearby(self) -> list[int]:
        numbers = {1, self.number - 1, self.number, self.number + 1, self.last}
        return sorted(number for number in numbers if 1 <= number <= self.last)

    def url(self, number: int) -> str:
        return "?" + urlencode([*(pair for pair in request.args.items(multi=True) if pair[0] != "p"), ("p", number)])


def pagination(items: Sequence[Item], size: int) -> Pagination[Item]:
    """The page that the request's `p` names, or the last there is."""
    last = max(1, -(-len(items) // size))
    number = min(whole_number("p", 1), last)
    before = (number - 1) * size
    return Pagination(items[before : before + size], number, last, before)
