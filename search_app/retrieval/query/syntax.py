"""Parses typed queries: words, OR, -exclusion, "a phrase" and prefix*."""

import re
from dataclasses import dataclass

from indexer.base.errors import QueryError
from indexer.language.folding import fold

LONGEST_QUERY = 500
LONGEST_WORD = 60
MOST_WORDS = 24
SHORTEST_PREFIX = 2
_QUOTES = '"“”„«»'
# A quote inside a word is the Hebrew abbreviation mark, so only those at a word's edge count.
_TOKEN = re.compile(rf"(-?)(?:[{_QUOTES}](.*?)[{_QUOTES}](?!\w)|(\S+))", re.DOTALL)
_DIRECTION_MARKS = dict.fromkeys(map(ord, "\u200e\u200f\u202a\u202b\u202c\u2066\u2067\u2068\u2069\ufeff"))


@dataclass(frozen=True)
class Term:
    typed: str  # unfolded, for when the word has to be drawn in a font
    prefix: bool = False

    @property
    def folded(self) -> str:
        return fold(self.typed)


Phrase = tuple[Term, ...]  # most often of one word


@dataclass(frozen=True)
class Expression:
    required: list[list[Phrase]]  # one phrase of each group must be in the article
    excluded: list[Phrase]

    @property
    def only_term(self) -> Term | None:
        simple = not self.excluded and [len(phrase) for group in self.required for phrase in group] == [1]
        return self.required[0][0][0] if simple else None


def parse(text: str) -> Expression:
    if len(text) > LONGEST_QUERY:
        raise QueryError(f"the query has over {LONGEST_QUERY} characters; shorten it")
    expression = Expression([], [])
    previous = ""
    for minus, quoted, bare in _TOKEN.findall(text.translate(_DIRECTION_MARKS)):
        if bare in ("OR", "AND") and not minus:
            if previous != "word" and (bare == "OR" or previous != "exclusion"):
                raise QueryError(f"{bare} needs a word on each side, as in: fort {bare} camp")
            previous = bare
            continue
        phrase = _phrase(quoted, bare)
        if not phrase:
            continue
        if minus and previous == "OR":
            raise QueryError("an exclusion cannot follow OR; write it apart, as in: fort OR camp -winter")
        if minus:
            expression.excluded.append(phrase)
        elif previous == "OR":
            expression.required[-1].append(phrase)
        else:
            expression.required.append([phrase])
        previous = "exclusion" if minus else "word"
    _check_whole(expression, previous)
    return expression


def _check_whole(expression: Expression, last: str) -> None:
    if last in ("OR", "AND"):
        raise QueryError(f"{last} needs a word on each side, as in: fort {last} camp")
    if not expression.required:
        hint = "add a word to look for, as in: fort -winter" if expression.excluded else "type letters or digits"
        raise QueryError(f"the query has nothing to find; {hint}")
    phrases = [*expression.excluded, *(phrase for group in expression.required for phrase in group)]
    if sum(map(len, phrases)) > MOST_WORDS:
        raise QueryError(f"the query has over {MOST_WORDS} words; keep the most telling")


def _phrase(quoted: str, bare: str) -> Phrase:
    if bare and (bare[0] in _QUOTES or bare[-1] in _QUOTES):
        raise QueryError('a quotation mark has no partner; write a phrase as "fort cumberland"')
    if bare and (bare[0] == "(" or bare[-1] == ")"):
        raise QueryError("brackets do not group; OR binds its neighbours, as in: orders fort OR camp")
    if bare == "NOT":
        raise QueryError("NOT is written as a minus sign, as in: fort -winter")
    terms = (_term(piece) for piece in re.split(r"[\s\-־–—/]+", quoted or bare))
    return tuple(term for term in terms if term)


def _term(piece: str) -> Term | None:
    term = Term(piece.removesuffix("*").strip(".,;:!?"), piece.endswith("*"))
    if "*" in term.typed:
        raise QueryError(f"{piece}: * stands only at the end of a word, as in: regim*")
    if term.prefix and len(term.folded) < SHORTEST_PREFIX:
        raise QueryError(f"{piece}: a prefix needs at least {SHORTEST_PREFIX} letters, as in: regim*")
    if len(term.folded) > LONGEST_WORD:
        raise QueryError(f"a word has over {LONGEST_WORD} letters; part the words with spaces")
    return term if term.folded else None
