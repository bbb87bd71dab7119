"""What each kind of job does. Each returns its report, and may be run again after a kill."""

from dataclasses import asdict

from indexer.base.progress import Progress
from indexer.collection.collection import StoredCollection
from indexer.collection.settings import Settings
from indexer.maintenance.adapting import adapt
from indexer.ocr.correction.corrector import correct_collection, keep_changes
from indexer.ocr.fonts.labels import apply_fonts
from indexer.store.protocol import Json
from search_app.jobs.model import FONTS, INDEX, PROPOSE, REFRESH, TEACH, Job, Jobs
from search_app.jobs.uploads import index_uploads
from search_app.saved.searches import SavedSearches


def teach(jobs: Jobs, job: Job, collection: StoredCollection, progress: Progress) -> Json:
    return asdict(adapt(collection, Settings(), None, progress))


def update_font_filter(jobs: Jobs, job: Job, collection: StoredCollection, progress: Progress) -> Json:
    return {"changed": apply_fonts(collection, progress)}


def propose_corrections(jobs: Jobs, job: Job, collection: StoredCollection, progress: Progress) -> Json:
    for corrected in correct_collection(collection, progress=progress):
        keep_changes(collection, corrected)
    return {}


def refresh_search(jobs: Jobs, job: Job, collection: StoredCollection, progress: Progress) -> Json:
    """With the option `seen_by`, the hits so far do not count as new for that account."""
    searches = SavedSearches(collection, job.options.get("seen_by"))
    search = searches.refresh(job.options["search"])
    if "seen_by" in job.options:
        searches.mark_seen(search.id, search.hits)
    return {}


WORK = {
    INDEX: index_uploads,
    TEACH: teach,
    FONTS: update_font_filter,
    PROPOSE: propose_corrections,
    REFRESH: refresh_search,
}
