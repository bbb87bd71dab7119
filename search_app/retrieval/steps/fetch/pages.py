"""Checks detections against the records of their pages."""

from collections.abc import Sequence
from dataclasses import replace

from indexer.collection.collection import Snapshot
from indexer.entries.model import WORDS, PageRecord
from indexer.entries.payload.words import Words
from indexer.entries.spellings.places import Place, places_of, word_ordinals
from indexer.entries.spellings.postings import LEAST_ODDS
from indexer.formats.facets import date_number
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.scoring.detections import Detection


class CurrentPages:
    """A store may also give the entries of a page that is half written, or was just replaced. Those are stale."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._stale = snapshot, set[int]()

    def confirm(self, detections: Sequence[Detection]) -> bool:
        """Ask the store whether all of these are current, and remember the stale revisions."""
        revisions = self._snapshot.revisions(sorted({d.texts.page for d in detections}))
        stale = {d.revision for d in detections if revisions.get(d.texts.page) != f"{d.revision:016x}"}
        self._stale |= stale
        return not stale

    def without_stale(self, detections: list[Detection]) -> list[Detection]:
        """Leave out the revisions that are already known to be stale."""
        return [d for d in detections if d.revision not in self._stale] if self._stale else detections

    def confirmed(self, detections: list[Detection]) -> list[Detection]:
        self.confirm(detections)
        return self.without_stale(detections)

    def dated(self, detections: list[Detection]) -> list[Detection]:
        """Look up the dates of the detections that came from no posting."""
        unknown = {detection.texts.page for detection in detections if not detection.is_indexed}
        if not unknown:
            return detections
        dates = {name: date_number(page.days) for name, page in self._snapshot.pages_by_id(unknown).items()}
        return [replace(d, date=dates[d.texts.page]) if d.texts.page in dates else d for d in detections]


def numbered(scope: Scope, detections: list[Detection]) -> list[Detection]:
    """Give those that were found by their image what a posting knows: its number on the page, its row, and the date."""
    names = {found.texts.page for found in detections if _may_match(found)}
    pages = [page for name in names if (page := scope.pages(names)[name])]
    known = {page.id: (_places(scope, page), date_number(page.days)) for page in pages}

    def with_number(found: Detection) -> Detection:
        places, date = known.get(found.texts.page, ({}, None))
        if found.is_indexed or not (place := places.get(found.first[:3])):
            return found
        first, last = (own._replace(ordinal=place.ordinal, row=place.row) for own in (found.first, found.last))
        return replace(found, first=first, last=last, date=date)

    return list(map(with_number, detections))


def _may_match(found: Detection) -> bool:
    return not found.is_indexed and found.first.line >= 0 and found.odds >= LEAST_ODDS


def _places(scope: Scope, page: PageRecord) -> dict[tuple[int, ...], Place]:
    """By each candidate's line and frames."""
    words, blocks = Words(scope.generation.payloads(WORDS, page)), page.structure
    return {first[:3]: first for first, _ in places_of(words.headers, word_ordinals(words, blocks), blocks)}
