"""The steps from each released store format to the next.

A step leaves the collection fit for its old release at every moment, and may be run again after a kill.
Only the manifest's number, which changes last, shuts that release out.
"""

from typing import Protocol

from indexer.base.progress import Progress
from indexer.collection.collection import Snapshot
from indexer.collection.lease import Lease
from indexer.maintenance.upgrade.from_format_2 import AddTermIndex
from indexer.maintenance.upgrade.from_format_3 import CompleteModelsAndEdits
from indexer.maintenance.upgrade.plain_texts import AddPlainTexts

OLDEST_FORMAT = 2


class Step(Protocol):
    def room(self, snapshot: Snapshot) -> int:
        """The most bytes that it adds to the store."""

    def keep(self, snapshot: Snapshot) -> None:
        """Copy what `apply` will replace into files whose names begin with `journal.KEPT`."""

    def apply(self, snapshot: Snapshot, lease: Lease, progress: Progress) -> None: ...

    def undo(self, snapshot: Snapshot) -> None:
        """It must also work after an `apply` that did not finish."""


# In the order in which they run, each with the last format that needs it.
_STEPS: list[tuple[Step, int]] = [(CompleteModelsAndEdits(), 3), (AddTermIndex(), 2), (AddPlainTexts(), 3)]


def steps_from(store_format: int) -> list[Step]:
    return [step for step, last in _STEPS if store_format <= last]
