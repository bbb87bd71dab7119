"""Notices right-to-left text that was stored as it looks, from left to right, and turns it."""

import re
from collections.abc import Iterable

from indexer.language.folding import is_right_to_left

_ONLY_AT_THE_END = "ךםןףץةى"
_NEVER_AT_THE_END = "כמנצ"  # פ ends some loanwords
_LEFT_TO_RIGHT = re.compile(r"[0-9A-Za-zÀ-ž٠-٩]+(?:[ .,:/-][0-9A-Za-zÀ-ž٠-٩]+)*")
_WORD = re.compile(r"[^\W\d_]{2,}")
_MARKS = re.compile("[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u064b-\u065f]")
_JUDGED_WORDS = 300


def is_reversed(texts: Iterable[str]) -> bool:
    """A page is judged as a whole, since a single word may read either way."""
    words = [word for text in texts if is_right_to_left(text) for word in _WORD.findall(_MARKS.sub("", text))]
    votes = [_plausibility(word[::-1]) - _plausibility(word) for word in words[:_JUDGED_WORDS]]
    return sum(vote > 0 for vote in votes) > 2 * sum(vote < 0 for vote in votes) and sum(votes) >= 2


def turned(text: str) -> str:
    """Numbers and Latin words within the text keep their own order."""
    if not is_right_to_left(text):
        return text
    return _LEFT_TO_RIGHT.sub(lambda run: run[0][::-1], text[::-1])


def _plausibility(word: str) -> int:
    import wordfreq  # slow to import

    is_listed = word in wordfreq.get_frequency_dict("he" if word[0] < "\u0600" else "ar", "small")
    return is_listed - (word[0] in _ONLY_AT_THE_END) - (word[-1] in _NEVER_AT_THE_END)
