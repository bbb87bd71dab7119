"""The marks that transcribers add to a text, and the letters that really stand on the line."""

import re

from indexer.language.folding import HYPHENS, fold

LINE_END_HYPHENS = HYPHENS + "=־‗_"
# Insertions, deletions, guesses and gaps: the transcription and the ink differ there.
_DOUBTFUL = re.compile(r"[\[\]⟦⟧<>{}†\u0336]|\?\?|[xX]{3,}(?![iIvVjJ])")
_ABBREVIATED = str.maketrans(
    {"ꝑ": "p", "ꝓ": "p", "ꝗ": "q", "ꝙ": "q", "ꝵ": "r", "ꝝ": "r", "ħ": "h", "ƀ": "b", "ꝉ": "l", "ẜ": "s", "ꝟ": "v"}
    | dict.fromkeys("ꝯꝰꝫꝭȝʒꝜꝮ", ".")
)


def is_doubtful(transcription: str) -> bool:
    return bool(_DOUBTFUL.search(transcription))


def written_letters(transcription: str) -> str:
    """Folded letters, with `-` for a hyphen, `.` for other punctuation, and a space between words."""
    text = transcription.replace("^", "").lower().translate(_ABBREVIATED).strip()
    if text.endswith(tuple(LINE_END_HYPHENS)):
        text = text.rstrip(LINE_END_HYPHENS).rstrip() + "-"
    return "".join(map(_written_letter, text))


def _written_letter(character: str) -> str:
    if character.isspace():
        return " "
    if character in HYPHENS:
        return "-"
    is_punctuation = re.match(r"[!-/:-@\[-`{-~’‘«»„“”—–·¶⁊־׃׳״]", character)
    return fold(character) or ("." if is_punctuation else "")
