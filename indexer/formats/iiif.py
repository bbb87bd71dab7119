"""IIIF Presentation manifests, versions 2 and 3."""

import hashlib
import html
import json
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urljoin

from PIL.Image import Image

from indexer.base.errors import InputError
from indexer.formats.companion import Companion, Content, Notes, filled
from indexer.formats.dates import plain_date
from indexer.formats.decoding import decode, read_bytes
from indexer.formats.fetching import fetch, is_url, without_password
from indexer.formats.images import read_image
from indexer.formats.limits import LARGEST_DOWNLOAD, LARGEST_TEXT, MOST_PAGES
from indexer.formats.ocr import read_ocr
from indexer.formats.scans import Scan, file_digest
from indexer.formats.trees import file_within, number

Node = dict[str, Any]
_PLAIN_NAME = re.compile(r"(manifest|index|info|iiif|presentation|v?[23](\.\d)?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Canvas:
    scan: Scan
    companion: Companion
    width: float
    height: float
    ocr: str  # the address of its OCR, if it links any


def read_manifest(place: str, notes: Notes) -> list[Canvas]:
    shown = without_password(place)
    manifest = _load(place, shown)
    sequences = _nodes(manifest.get("sequences"))
    nodes = _nodes(sequences[0].get("canvases") if sequences else manifest.get("items"))
    if not 0 < len(nodes) <= MOST_PAGES:
        raise InputError(f"{shown}: has {len(nodes):,} canvases; give a manifest with 1 to {MOST_PAGES:,}")
    name = _name(shown)
    metadata = _metadata(manifest)
    canvases = []
    for index, node in enumerate(nodes, 1):
        addresses = _image_addresses(node)
        if not addresses:
            notes.warn(f"{shown}: canvas {index} has no image, and was left out")
            continue
        width, height = (number(str(node.get(side))) or 0 for side in ("width", "height"))
        origin = without_password(_absolute(place, addresses[0]))
        digest = partial(_digest, place, addresses[0])
        image = partial(_image, place, addresses)
        ocr = _ocr_address(node)
        own = filled(date=plain_date(_text(node.get("navDate"))))
        read = partial(_content, place, ocr, width, height, notes) if ocr else Content
        companion = Companion(without_password(ocr) or shown, read, metadata=metadata | own)
        scan = Scan(f"{name}/{index}", origin, digest, image)
        canvases.append(Canvas(scan, companion, width, height, ocr))
    return canvases


def _load(place: str, shown: str) -> Node:
    data = fetch(place, LARGEST_TEXT) if is_url(place) else read_bytes(Path(place))
    try:
        manifest = json.loads(decode(data, shown))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{shown}: empty, cut short or not JSON; give a IIIF manifest") from error
    kind = _type(manifest) if isinstance(manifest, dict) else ""
    if kind == "Collection":
        raise InputError(f"{shown}: a IIIF collection; give the manifests that it lists")
    if kind != "Manifest":
        raise InputError(f"{shown}: not a IIIF manifest; give one of Presentation 2 or 3")
    return manifest


def _name(place: str) -> str:
    """The last part of the address that says more than `manifest`."""
    parts = re.split(r"[/?&=]", place) if is_url(place) else list(Path(place).resolve().parts)
    names = [re.sub(r"\.json(ld)?$", "", unquote(part), flags=re.IGNORECASE) for part in reversed(parts)]
    return next((name for name in names if not _PLAIN_NAME.fullmatch(name)), "manifest")


def _nodes(value: Any) -> list[Node]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def _type(node: Node) -> str:
    return str(node.get("type") or node.get("@type")).rpartition(":")[2]


def _id(node: Node) -> str:
    identity = node.get("id") or node.get("@id")
    return identity if isinstance(identity, str) else ""


def _text(value: Any) -> str:
    """The first wording of a label or value, without its HTML."""
    while isinstance(value, list | dict) and value:
        value = value[0] if isinstance(value, list) else value.get("@value") or next(iter(value.values()))
    text = html.unescape(re.sub(r"</?[a-zA-Z][^<>]*>", "", value)) if isinstance(value, str) else ""
    return " ".join(text.encode(errors="replace").decode().split())


def _metadata(manifest: Node) -> dict[str, str]:
    pairs = {_text(pair.get("label")).lower(): _text(pair.get("value")) for pair in _nodes(manifest.get("metadata"))}
    dates = [_text(manifest.get("navDate")), *(pairs.get(label, "") for label in ("date", "date issued", "datum"))]
    wholes = [_text(whole.get("label")) for whole in _nodes(manifest.get("partOf") or manifest.get("within"))]
    return filled(
        title=_text(manifest.get("label")),
        date=next(filter(None, map(plain_date, dates)), ""),
        publication=pairs.get("publication") or pairs.get("newspaper") or next(filter(None, wholes), ""),
    )


def _image_addresses(canvas: Node) -> list[str]:
    """The addresses to try, full size first, since the image that a manifest links may be a small copy."""
    annotations = [item for page in _nodes(canvas.get("items")) for item in _nodes(page.get("items"))]
    for annotation in annotations or _nodes(canvas.get("images")):
        for body in _nodes(annotation.get("body") or annotation.get("resource")):
            image = (_nodes(body.get("items") or body.get("default") or body.get("source")) or [body])[0]
            if _type(image) in ("Sound", "Video", "Text", "TextualBody"):
                continue
            addresses = [_id(image)]
            if not re.search(r"/full/(full|max)/0/", _id(image)):
                addresses[:0] = [_full_image(service) for service in _nodes(image.get("service"))[:1]]
            if any(addresses):
                return list(filter(None, addresses))
    return []


def _full_image(service: Node) -> str:
    about = f"{_type(service)} {service.get('@context')} {service.get('profile')}".lower()
    size = "max" if "imageservice3" in about or "image/3" in about else "full"
    return f"{_id(service).rstrip('/')}/full/{size}/0/default.jpg" if _id(service) and "image" in about else ""


def _ocr_address(canvas: Node) -> str:
    for link in (*_nodes(canvas.get("seeAlso")), *_nodes(canvas.get("rendering"))):
        about = f"{link.get('profile')} {link.get('format')} {_text(link.get('label'))} {_id(link).rpartition('/')[2]}"
        if re.search(r"(?<![a-z])(alto|hocr)(?![a-z])|page\+xml|pagecontent", about.lower()):
            return _id(link)
    return ""


def _absolute(place: str, address: str) -> str:
    if is_url(address):
        return address
    try:
        return urljoin(place, address) if is_url(place) else str(Path(place).resolve().parent / address)
    except ValueError:
        return address


def _open(place: str, address: str, most: int) -> Path | bytes:
    """A manifest on the web never reads a file, and one on disk only those in its own folder."""
    url = _absolute(place, address)
    if is_url(url):
        return fetch(url, most)
    file = None if is_url(place) else file_within(address, Path(place).parent, Path(place).parent)
    if file:
        return file
    raise InputError(f"{without_password(place)}: {address} is no http(s) address or file beside it; correct the link")


def _digest(place: str, address: str) -> str:
    """An address stands for its image, so that a second run downloads none."""
    url = _absolute(place, address)
    file = None if is_url(url) else _open(place, address, most=0)
    if isinstance(file, Path):
        return file_digest(file)
    return hashlib.sha256(without_password(url).encode(errors="replace")).hexdigest()[:32]


def _image(place: str, addresses: list[str]) -> Image:
    address, *others = addresses
    try:
        return read_image(_open(place, address, LARGEST_DOWNLOAD), without_password(_absolute(place, address)))
    except InputError:
        if not others:
            raise
    return _image(place, others)


def _content(place: str, address: str, width: float, height: float, notes: Notes) -> Content:
    page = read_ocr(_open(place, address, LARGEST_TEXT), without_password(address), notes.warn).pages[0]
    if not (page.width or page.height) and page.unit == "pixel":
        page.width, page.height = width, height
    return Content(page)
