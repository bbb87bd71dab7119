"""Checks detections against the records of their pages."""

from collections.abc import Sequence
from dataclasses import replace

from indexer.collection.collection import Snapshot
from indexer.entries.model import WORDS, PageRecord
from indexer.entries.payload.words import Words
from indexer.entries.spellings.places import word_ordinals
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
    """Give those that were found by their image what a posting knows: the word's number on its page, and the date."""
    names = {found.texts.page for found in detections if not found.is_indexed and found.first.line >= 0}
    pages = [page for name in names if (page := scope.pages(names)[name])]
    known = {page.id: (_ordinals(scope, page), date_number(page.days)) for page in pages}

    def with_number(found: Detection) -> Detection:
        ordinals, date = known.get(found.texts.page, ({}, None))
        if found.is_indexed or (ordinal := ordinals.get(found.first[:3])) is None:
            return found
        return replace(found, first=found.first._replace(ordinal=ordinal), date=date)

    return list(map(with_number, detections))


def _ordinals(scope: Scope, page: PageRecord) -> dict[tuple[int, ...], int]:
    """By each candidate's line and frames."""
    words = Words(scope.generation.payloads(WORDS, page))
    return dict(zip(map(tuple, words.headers["position"].tolist()), word_ordinals(words).tolist(), strict=True))
