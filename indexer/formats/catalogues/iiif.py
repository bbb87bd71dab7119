"""IIIF Presentation manifests, versions 2 and 3."""

import hashlib
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PIL.Image import Image

from indexer.base.errors import InputError
from indexer.formats.catalogues.iiif_collections import manifests_in
from indexer.formats.catalogues.iiif_names import ManifestNames
from indexer.formats.catalogues.iiif_nodes import Node, absolute, id_of, load, nodes_in, open_linked, text_of, type_of
from indexer.formats.dates.periods import first_date, period_of
from indexer.formats.facets import day_range, overlaid
from indexer.formats.fetching import UnavailableError, is_url, without_password
from indexer.formats.limits import LARGEST_DOWNLOAD, LARGEST_TEXT, MOST_PAGES
from indexer.formats.ocr.companion import Companion, Content, Notes, filled
from indexer.formats.ocr.dialects import read_ocr
from indexer.formats.scans.images import read_image
from indexer.formats.scans.scan_files import Scan, file_digest
from indexer.formats.trees import number

_DATE_LABEL = re.compile(r"dates?|date (issued|created|of \w+)|(creation|publication) date|year|datum|datierung|תאריך")
_NEW_YEAR = re.compile(r"\d{4}-?01-?01|\b0?1(st)?\W+(jan|0?1\W+\d{4})|\bjan\w*\W+0?1(?!\d)", re.IGNORECASE)


@dataclass(frozen=True)
class Canvas:
    scan: Scan
    companion: Companion
    width: float
    height: float
    ocr: str  # the address of its OCR, if it links any


def read_manifests(place: str, notes: Notes, names: ManifestNames | None = None) -> list[Canvas]:
    """The canvases of a manifest, or of every manifest in a collection. A faulty manifest is skipped."""
    root, names = load(place), names or ManifestNames()
    if type_of(root) == "Manifest":
        return _canvases(place, root, "", notes, names)
    canvases = []
    for address, manifest, date in manifests_in(place, root, notes):
        try:
            canvases += _canvases(address, manifest, date, notes, names)
        except InputError as error:
            notes.skip(without_password(address), error)
    return canvases


def _canvases(place: str, manifest: Node, listed_date: str, notes: Notes, names: ManifestNames) -> list[Canvas]:
    shown, sequences = without_password(place), nodes_in(manifest.get("sequences"))
    nodes = nodes_in(sequences[0].get("canvases") if sequences else manifest.get("items"))
    if not 0 < len(nodes) <= MOST_PAGES:
        raise InputError(f"{shown}: has {len(nodes):,} canvases; give a manifest with 1 to {MOST_PAGES:,}")
    name = names.name_of(shown)
    # Canvases that all have one date only repeat their manifest's.
    dates = {text_of(node.get("navDate")) for node in nodes}
    has_own_dates = len(dates) > 1
    metadata = _metadata(manifest, listed_date or ("" if has_own_dates else dates.pop()), shown, notes)
    canvases = []
    for index, node in enumerate(nodes, 1):
        addresses = _image_addresses(node)
        if not addresses:
            notes.warn(f"{shown}: canvas {index} has no image, and was left out")
            continue
        width, height = (number(str(node.get(side))) or 0 for side in ("width", "height"))
        origin = without_password(absolute(place, addresses[0]))
        digest = partial(_digest, place, addresses[0])
        image = partial(_image, place, addresses)
        ocr = _ocr_address(node)
        own = first_date([text_of(node.get("navDate"))] * has_own_dates, shown, notes.warn)
        read = partial(_content, place, ocr, width, height, notes) if ocr else Content
        companion = Companion(without_password(ocr) or shown, read, metadata=overlaid(metadata, own))
        scan = Scan(f"{name}/{index}", origin, digest, image, manifest=shown)
        canvases.append(Canvas(scan, companion, width, height, ocr))
    return canvases


def _metadata(manifest: Node, listed_date: str, shown: str, notes: Notes) -> dict[str, str]:
    pairs = {
        text_of(pair.get("label")).lower(): text_of(pair.get("value")) for pair in nodes_in(manifest.get("metadata"))
    }
    title, periodical = text_of(manifest.get("label")), pairs.get("publication") or pairs.get("newspaper")
    described = [value for label, value in pairs.items() if _DATE_LABEL.fullmatch(label)]
    day = period_of(text_of(manifest.get("navDate")) or listed_date)
    if day.endswith("-01-01") and not periodical and not _NEW_YEAR.search(f"{title} {shown}"):
        day = day[:4]  # a navDate must have a day, even where only the year is known
    dates = [text for text in described if _stands_for(day, period_of(text))] or [day, *described]
    wholes = [text_of(whole.get("label")) for whole in nodes_in(manifest.get("partOf") or manifest.get("within"))]
    publication = periodical or next(filter(None, wholes), "")
    return filled(title=title, publication=publication) | first_date(dates, shown, notes.warn)


def _stands_for(navigation_date: str, period: str) -> bool:
    """Whether it is the first of a month, or a year, that the described period shares."""
    if not (period and navigation_date) or (len(navigation_date) > 4 and not navigation_date.endswith("-01")):
        return False
    (first, last), (start, end) = day_range(navigation_date), day_range(period)
    return first <= end and start <= last


def _image_addresses(canvas: Node) -> list[str]:
    """The addresses to try, full size first, since the image that a manifest links may be a small copy."""
    annotations = [item for page in nodes_in(canvas.get("items")) for item in nodes_in(page.get("items"))]
    for annotation in annotations or nodes_in(canvas.get("images")):
        for body in nodes_in(annotation.get("body") or annotation.get("resource")):
            image = (nodes_in(body.get("items") or body.get("default") or body.get("source")) or [body])[0]
            if type_of(image) in ("Sound", "Video", "Text", "TextualBody"):
                continue
            addresses = [id_of(image)]
            if not re.search(r"/full/(full|max)/0/", id_of(image)):
                addresses[:0] = [_full_image(service) for service in nodes_in(image.get("service"))[:1]]
            if any(addresses):
                return list(filter(None, addresses))
    return []


def _full_image(service: Node) -> str:
    about = f"{type_of(service)} {service.get('@context')} {service.get('profile')}".lower()
    size = "max" if "imageservice3" in about or "image/3" in about else "full"
    return f"{id_of(service).rstrip('/')}/full/{size}/0/default.jpg" if id_of(service) and "image" in about else ""


def _ocr_address(canvas: Node) -> str:
    for link in (*nodes_in(canvas.get("seeAlso")), *nodes_in(canvas.get("rendering"))):
        about = (
            f"{link.get('profile')} {link.get('format')} {text_of(link.get('label'))} {id_of(link).rpartition('/')[2]}"
        )
        if re.search(r"(?<![a-z])(alto|hocr)(?![a-z])|page\+xml|pagecontent", about.lower()):
            return id_of(link)
    return ""


def _digest(place: str, address: str) -> str:
    """Hash the URL, not the image, so that indexing again needs no download."""
    url = absolute(place, address)
    file = None if is_url(url) else open_linked(place, address, most=0)
    if isinstance(file, Path):
        return file_digest(file)
    return hashlib.sha256(without_password(url).encode(errors="replace")).hexdigest()[:32]


def _image(place: str, addresses: list[str]) -> Image:
    address, *others = addresses
    try:
        return read_image(open_linked(place, address, LARGEST_DOWNLOAD), without_password(absolute(place, address)))
    except InputError as error:
        # A busy host is asked again in the next run. Otherwise a thumbnail would be indexed for good.
        if not others or isinstance(error, UnavailableError):
            raise
    return _image(place, others)


def _content(place: str, address: str, width: float, height: float, notes: Notes) -> Content:
    page = read_ocr(open_linked(place, address, LARGEST_TEXT), without_password(address), notes.warn).pages[0]
    if not (page.width or page.height) and page.unit == "pixel":
        page.width, page.height = width, height
    return Content(page)
