"""Teaches a collection's network from its transcripts, and measures what that gained."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from indexer.base.arrays import pack_arrays, unpack_arrays
from indexer.base.parallel import in_parallel
from indexer.base.progress import Progress
from indexer.collection.collection import CHECKPOINTS, Snapshot, StoredCollection
from indexer.collection.lease import Lease
from indexer.collection.settings import Settings
from indexer.entries.describing import UNKNOWN_SCRIPT
from indexer.entries.model import PageRecord
from indexer.features.reading.letters import doubtful_pattern, legibility
from indexer.features.reading.network import Network
from indexer.language.detection import detect_languages
from indexer.language.folding import fold
from indexer.language.word_lists import has_word_list, language_words
from indexer.layout.band import FRAME_WIDTH
from indexer.learning.teaching.lessons import FEWEST_LINES, Lessons, choose_held_out, count_lines
from indexer.learning.teaching.quality import Quality, compare
from indexer.learning.teaching.rounds import Checkpoint, Course, teach
from indexer.maintenance.adapt_report import AdaptReport
from indexer.maintenance.transcribing import keep_transcripts
from indexer.pipeline.fitting import sample_strips
from indexer.text.transcribed_page import TranscribedPage

READ_PAGES, READ_FRAMES = 60, 50_000  # these bound the time for a collection of any size
JUDGED_FRAMES, NEXT_PAGES = 1200, 3


def teach_collection(
    snapshot: Snapshot,
    pages: Sequence[TranscribedPage],
    start: bytes,
    settings: Settings,
    lease: Lease,
    progress: Progress,
) -> tuple[bytes | None, AdaptReport]:
    """Keep the transcripts, and teach `start` from them. There is no model unless it is as good as the present one."""
    collection, models, transcribed = snapshot.collection, snapshot.models, {page.record.id for page in pages}
    present = models.network_for(pages[0].script)
    sample = snapshot.some_pages(READ_PAGES + len(pages))
    alike = [page for page in sample if page.script == UNKNOWN_SCRIPT or models.network_for(page.script) is present]
    others = [page for page in alike if page.id not in transcribed and page.lines]
    other_strips = sample_strips([collection.layout(page) for page in others], READ_FRAMES)
    course = Course(start, pages, set(), other_strips, [])
    alignments, lessons = course.align(Network(start))
    if count_lines(lessons.taught) < FEWEST_LINES:
        keep_transcripts(collection, pages, alignments, lease)
        warning = f"fewer than {FEWEST_LINES} transcribed lines are too few to learn from; transcribe more of a page"
        return None, replace(_counted(pages, replace(lessons, taught=[])), warnings=[warning])

    word_lists = _word_lists(snapshot, settings, lessons)
    course = replace(course, held_out=choose_held_out(lessons.taught), word_lists=word_lists)
    model = _teach_resumably(collection, course, course.split(alignments), progress)
    taught = Network(model)
    (old_alignments, old), (new_alignments, new) = course.align(present), course.align(taught)
    # A network that training has ruined aligns few lines, and so has no alignment of its own to be measured on.
    is_ruined = 2 * count_lines(new.taught) < count_lines(old.taught)
    qualities = compare([present, taught], word_lists, [old.held_out] if is_ruined else [old.held_out, new.held_out])
    is_better = bool(qualities) and not is_ruined and not qualities[1].is_worse_than(qualities[0])
    network, alignments, lessons = (taught, new_alignments, new) if is_better else (present, old_alignments, old)
    keep_transcripts(collection, pages, alignments, lease)
    report = replace(_counted(pages, lessons), next_pages=_worth_transcribing(collection, others, network))
    return model if is_better else None, _with_figures(report, qualities)


def _with_figures(report: AdaptReport, qualities: Sequence[Quality]) -> AdaptReport:
    if not qualities:
        warning = (
            "there is nothing to measure the new network by, since no held-out line aligns with the writing; "
            "check that the transcripts spell what is written, or transcribe another page"
        )
        return replace(report, warnings=[warning])
    before, after = qualities
    return replace(
        report,
        search_before=round(before.search, 3),
        search_after=round(after.search, 3),
        misread_before=round(before.error_rate, 3),
        misread_after=round(after.error_rate, 3),
    )


def _counted(pages: Sequence[TranscribedPage], lessons: Lessons) -> AdaptReport:
    return AdaptReport(
        transcribed_pages=len(pages),
        lines_taught=count_lines(lessons.taught),
        lines_held_out=count_lines(lessons.held_out),
        lines_left_out=lessons.left_out,
    )


def _word_lists(snapshot: Snapshot, settings: Settings, lessons: Lessons) -> list[Sequence[str]]:
    """Transcripts tell the language better than the network's readings did."""
    models, language = snapshot.models, settings.language or snapshot.manifest.language
    if settings.words or snapshot.manifest.own_words:
        return [settings.words or models.lexicon.by_frequency()]
    words = [fold(text) for lesson in lessons.taught for text, _, _ in lesson.words]
    languages = [language] if language else [*detect_languages(words), *models.languages]
    return [language_words(code) for code in dict.fromkeys(languages) if has_word_list(code)]


def _teach_resumably(collection: StoredCollection, course: Course, lessons: Lessons, progress: Progress) -> bytes:
    """The checkpoint is named after all that the teaching depends on, so only the same command finds it."""
    given = [(page.record.id, asdict(page.transcript)) for page in course.pages], course.word_lists
    name = CHECKPOINTS + hashlib.sha256(course.start + repr(given).encode()).hexdigest()[:16]
    stored = collection.files.read(name)
    saved = unpack_arrays(stored) if stored else None
    done = Checkpoint(int(saved["rounds"]), saved["model"].tobytes()) if saved else Checkpoint(0, course.start)

    def save(checkpoint: Checkpoint) -> None:
        arrays = {"rounds": checkpoint.rounds, "model": np.frombuffer(checkpoint.model, np.uint8)}
        collection.files.write({name: pack_arrays(arrays)})

    return teach(course, lessons, done, save, progress)


def _worth_transcribing(collection: StoredCollection, pages: Sequence[PageRecord], network: Network) -> list[str]:
    """Of the pages with a fair amount of writing, those that the network is least sure of."""

    def confidence(page: PageRecord) -> float:
        lines = sorted(collection.layout(page).lines(), key=lambda line: -line.frames)
        strip = np.hstack([line.strip for line in lines])[:, : JUDGED_FRAMES * FRAME_WIDTH]
        return legibility(doubtful_pattern(network.run(strip).letter_frames(), len(network.alphabet) + 1))

    usual = np.median([page.words for page in pages] or [0])
    full = [page for page in pages if page.words >= usual / 2]
    ranked = sorted(zip(in_parallel(confidence, full), (page.id for page in full), strict=True))
    return [page for _, page in ranked[:NEXT_PAGES]]
