"""Work on OCR files and scans that needs no store. `Notes` gathers what is skipped, and the warnings."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from indexer.base.errors import InputError, UsageError
from indexer.formats.ocr.companion import Notes
from indexer.formats.ocr.dialects import read_ocr
from indexer.formats.ocr.ocr_page import OcrPage
from indexer.formats.ocr.rewriting import serialise
from indexer.formats.scans.scan_files import storable
from indexer.ocr.triage.labels import Verdict, triage
from indexer.pipeline.sources.inspection import inspect_path
from indexer.store.protocol import Json
from search_app.reports import ocr_files
from search_app.reports.overlays import find_scan, overlay_of
from search_app.reports.spreadsheets import spreadsheet

__all__ = ["Notes"]


def inspect_files(files: Sequence[str], notes: Notes) -> Iterator[Json]:
    """What is read from each page."""
    for file in files:
        try:
            yield from inspect_path(file, notes)
        except InputError as error:
            notes.skip(file, error)


def triage_files(
    paths: Sequence[Path],
    notes: Notes,
    show: Callable[[Json], None] | None,
    *,
    report: Path | None,
    cleaned: Path | None,
    overlays: Path | None,
    images: Path | None,
    overwrite: bool,
) -> list[Json]:
    """Returns a summary of each page, the worst first. `show` gets each page with its words, as it is read."""
    rows = []
    files = ocr_files.find_ocr(paths, notes)
    targets = [cleaned / name for name in files.values()] if cleaned else []
    if report:
        targets.append(report)
    clash = {file.resolve() for file in files} & {target.resolve() for target in targets}
    if clash:
        raise UsageError(f"{min(clash)}: is one of the originals, which are never changed; write to another place")
    for file, name in files.items():
        try:
            ocr = read_ocr(file, warn=notes.warn)
            stem = storable(name.with_suffix("").as_posix())
            verdicts = [triage(page) for page in ocr.pages]
            for index, verdict in enumerate(verdicts):
                page = f"{stem}/{index + 1}" if len(verdicts) > 1 else stem
                rows.append(_summary(page, verdict))
                if show:
                    show(rows[-1] | {"words": _labelled(verdict)})
                if overlays:
                    folders = [images / name.parent, images] if images else [file.parent]
                    target = ocr_files.page_path(overlays, page, ".overlay.jpg")
                    _write_overlay(target, file, ocr.pages, index, verdict, folders, notes)
            if cleaned:
                for verdict in verdicts:
                    ocr_files.remove_noise(verdict)
                ocr_files.write_file(cleaned / name, serialise(ocr.root), overwrite)
        except InputError as error:
            notes.skip(file, error)
    rows.sort(key=lambda row: (row["boxes"] > 0, -row["damage"]))  # a page on which nothing was read needs a look too
    if report and rows:
        ocr_files.write_file(report, spreadsheet(" ".join(rows[0]), ([*row.values()] for row in rows)))
    return rows


def _summary(page: str, verdict: Verdict) -> Json:
    exact = {
        "noise_share": verdict.noise_share,
        "merged_share": verdict.merged_share,
        "damage": verdict.ocr_fault_share,
    }
    shares = {name: round(share, 4) for name, share in exact.items()}
    counts = {"boxes": len(verdict.words), "noise_boxes": int(verdict.is_noise.sum()), "columns": verdict.columns}
    return {"page": page} | shares | counts


def _labelled(verdict: Verdict) -> list[Json]:
    return [
        {
            "box": word.extent and [round(side) for side in word.extent],
            "text": word.text,
            "label": "noise" if is_noise else "text",
            "noise_probability": round(prob, 3),
        }
        for word, is_noise, prob in zip(verdict.words, verdict.is_noise, verdict.noise_probs.tolist(), strict=True)
    ]


def _write_overlay(
    target: Path,
    file: Path,
    pages: list[OcrPage],
    index: int,
    verdict: Verdict,
    folders: list[Path],
    notes: Notes,
) -> None:
    try:
        scan = find_scan(file, pages, index, folders)
        if scan:
            ocr_files.write_file(target, overlay_of(scan, pages[index], verdict))
        else:
            notes.warn(f"{file}: no image of it in {folders[-1]}, so no overlay; give its folder with --images")
    except InputError as error:
        notes.skip(target, error)
