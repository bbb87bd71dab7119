"""Words that the collection really has: to finish what is being typed, or in place of one that is not there."""

from collections import Counter
from collections.abc import Sequence

from rapidfuzz.distance import OSA

from indexer.collection.collection import Snapshot
from indexer.entries.spellings.postings import LONGEST_TERM, occurrences_of
from indexer.language.folding import fold, is_right_to_left, with_final_forms
from indexer.language.variants import without_prefixes
from indexer.store.protocol import EVERY_PAGE, PageFilter, PostingQuery, TermPattern
from search_app.retrieval.query.expressions import QueryWord, words_of
from search_app.retrieval.query.syntax import FEWEST_LETTERS, parse

MOST_SUGGESTIONS, MOST_CORRECTIONS = 10, 3
_CANDIDATES = 2000
_LONG_WORD = 6  # letters, of which two may be wrong


def suggestions(snapshot: Snapshot, typed: str, where: PageFilter = EVERY_PAGE) -> list[str]:
    """Those that are in the most articles come first. On some of the pages, those with the most matches there do."""
    prefix = fold(typed)
    if not FEWEST_LETTERS <= len(prefix) <= LONGEST_TERM:
        return []
    found = _in_articles(snapshot, TermPattern(globs=[f"{prefix}*"]))
    if found and where != EVERY_PAGE:
        postings = snapshot.generation.term_index().postings(PostingQuery(list(found), 0, "article"), where)
        found = Counter(
            own.term for own in postings for place in occurrences_of(own.term, own.occurrences) if place.odds >= 0
        )
    return [with_final_forms(term) for term in sorted(found, key=lambda term: (-found[term], term))[:MOST_SUGGESTIONS]]


def corrections(snapshot: Snapshot, text: str) -> list[str]:
    """Other queries, in which each word that the collection lacks has given way to a near one that it has."""
    plain = [word for word in words_of(parse(text)) if not (word.is_pattern or word.prefix)]
    known = snapshot.generation.term_index().terms(TermPattern(among=[word.folded for word in plain]), len(plain) + 1)
    near = {word.typed: own for word in plain if word.folded not in known and (own := _near(snapshot, word))}
    queries = [text] * max(map(len, near.values()), default=0)
    for typed, others in near.items():
        queries = [query.replace(typed, others[min(n, len(others) - 1)]) for n, query in enumerate(queries)]
    return [query for query in dict.fromkeys(queries) if query != text]


def _near(snapshot: Snapshot, word: QueryWord) -> Sequence[str]:
    if not FEWEST_LETTERS < len(word.folded) <= LONGEST_TERM:
        return []
    found = _in_articles(snapshot, TermPattern(near=word.folded, edits=1 + (len(word.folded) >= _LONG_WORD)))
    ranked = sorted(found, key=lambda term: (OSA.distance(term, word.folded), -found[term], term))
    return list(map(with_final_forms, ranked[:MOST_CORRECTIONS]))


def _in_articles(snapshot: Snapshot, pattern: TermPattern) -> dict[str, int]:
    """The matching terms that are also the best reading somewhere, each with its number of articles."""
    terms = snapshot.generation.term_index().terms(pattern, _CANDIDATES)
    # An article's Hebrew terms have lost their prefixes.
    stems = {t: without_prefixes(t, snapshot.models.lexicon.prior_of) if is_right_to_left(t) else t for t in terms}
    articles = snapshot.generation.articles().doc_freqs(sorted({*stems.values()}))[1] if terms else {}
    return {term: articles[stem] for term, stem in stems.items() if stem in articles}
