"""Folding: the form of a word in which case, marks and letter variants do not matter."""

import re
import unicodedata
from collections import Counter
from functools import lru_cache

HYPHENS = "-⸗¬‐‑\u00ad"
LINE_END_HYPHENS = HYPHENS + "=־"
FINAL_FORMS = dict(zip("כמנפצ", "ךםןףץ", strict=True))
_VARIANTS = str.maketrans(
    {"ꝛ": "r", "ꝺ": "d", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ı": "i"}
    | {final: plain for plain, final in FINAL_FORMS.items()}
    | {"װ": "וו", "ױ": "וי", "ײ": "יי"}
)
# In Indic and South-East Asian scripts a mark is a vowel, and so part of the spelling.
_SPELLING_MARKS = range(0x0900, 0x10A0)


@lru_cache(maxsize=1 << 17)
def fold(text: str) -> str:
    """Letters and digits only, without case, accents, points or historic and final forms."""
    if text.isascii() and text.isalnum():
        return text.lower()
    plain = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    return "".join(filter(_is_spelling, plain.translate(_VARIANTS)))


def _is_spelling(character: str) -> bool:
    category = unicodedata.category(character)
    if category in ("Mn", "Mc"):
        return ord(character) in _SPELLING_MARKS
    return category in ("Ll", "Lo", "Lu", "Nd")


def with_final_forms(folded: str) -> str:
    """Folded text made fit to show: Hebrew words get their final letters back."""
    return re.sub(r"(?<=\w)[כמנפצ]\b", lambda letter: FINAL_FORMS[letter[0]], folded)


def script_of(text: str) -> str:
    """The script of most of the letters, such as `latin` or `hebrew`. Empty without letters."""
    scripts = Counter(unicodedata.name(c, "?").split()[0].lower() for c in text if c.isalpha())
    return scripts.most_common(1)[0][0] if scripts else ""


def is_right_to_left(text: str) -> bool:
    return not text.isascii() and any(unicodedata.bidirectional(c) in ("R", "AL") for c in text)


def visual_order(word: str) -> str:
    """Letters from left to right on the page. Applied twice, it gives the word back."""
    return word[::-1] if is_right_to_left(word) else word
