"""Which part of a page to show for a hit, and the address of its image."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from flask import url_for

from indexer.base.geometry import Box, clip_box, union
from indexer.base.orientation import Orientation
from search_app.service.pages import PageRecord
from search_app.web.site import current_collection

STRIP_SHAPE = 7.5  # its width over its height
_STRIP_WIDTH = 900  # pixels sent, at most
_LEAST_STRIP = 440  # pixels of the page, so that small print is not blown up
_THUMBNAIL = 360


@dataclass(frozen=True)
class Crop:
    """An upright image of a box on a page. Its boxes are in the pixels of the upright page."""

    url: str
    width: int
    height: int
    box: Box
    marks: list[Box] = field(default_factory=list)


def crop(
    page: PageRecord,
    box: Box,
    widest: int = _STRIP_WIDTH,
    tallest: int = 4000,
    collection: str = "",
    orientation: Orientation | None = None,
) -> Crop:
    """`orientation` takes the place of the page's."""
    box, orientation = clip_box(box, page.width, page.height) or whole(page), orientation or page.orientation
    x0, y0, x1, y1 = box
    across, down = orientation.size(x1 - x0, y1 - y0)
    zoom = min(1, widest / across, tallest / down)
    width, height = max(1, round(across * zoom)), max(1, round(down * zoom))
    url = url_for(
        "iiif_images.image",
        name=collection or current_collection().name,
        page_id=page.id,
        region=f"{x0},{y0},{x1 - x0},{y1 - y0}",
        size=",".join(map(str, orientation.size(width, height))),
        rotation=iiif_rotation(orientation),
        file="default.jpg",
        v=page.revision,
    )
    return Crop(url, width, height, orientation.box(box, page.width, page.height))


def whole(page: PageRecord) -> Box:
    return 0, 0, page.width, page.height


def iiif_rotation(orientation: Orientation) -> str:
    return f"{'!' * orientation.mirrored}{90 * orientation.quarter_turns}"


def thumbnail(page: PageRecord, collection: str = "") -> Crop:
    return crop(page, whole(page), _THUMBNAIL, _THUMBNAIL, collection)


def word_picture(page: PageRecord, box: Box) -> Crop:
    """A word's box may hold little more than its middle band, so the picture takes in a margin."""
    margin = min(box[2] - box[0], box[3] - box[1]) // 4
    wider = box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin
    return crop(page, wider, 400, 120, orientation=current_collection().pages.orientation_at(page, box))


def strips(page: PageRecord, boxes: Sequence[Box]) -> list[Crop]:
    """A hit in its line, or in its row of a table: one strip, or one for each line that it runs over."""
    orientation = current_collection().pages.orientation_at(page, boxes[0])
    size = orientation.size(page.width, page.height)
    made: list[Crop] = []
    for box in _by_line([orientation.box(part, page.width, page.height) for part in boxes]):
        if not made or union([made[-1].box, box]) != made[-1].box:
            rows = [orientation.box(row, page.width, page.height) for row in page.rows]
            shown = next((union([row, box]) for row in rows if _holds_middle(row, box)), surroundings(box, *size))
            made.append(crop(page, orientation.inverse.box(shown, *size), orientation=orientation))
        made[-1].marks.append(_padded(box))
    return made


def surroundings(box: Box, page_width: int, page_height: int) -> Box:
    """A strip round a box. At the page's edge it is moved, not cut."""
    x0, y0, x1, y1 = box
    width = min(page_width, round(max(2 * STRIP_SHAPE * (y1 - y0), 1.2 * (x1 - x0), _LEAST_STRIP)))
    height = min(page_height, max(round(width / STRIP_SHAPE), y1 - y0))
    left = min(max(0, (x0 + x1 - width) // 2), page_width - width)
    top = min(max(0, (y0 + y1 - height) // 2), page_height - height)
    return left, top, left + width, top + height


def _holds_middle(outer: Box, box: Box) -> bool:
    return outer[0] <= (box[0] + box[2]) / 2 <= outer[2] and outer[1] <= (box[1] + box[3]) / 2 <= outer[3]


def box_text(box: Box) -> str:
    return ",".join(map(str, box))


def _padded(box: Box) -> Box:
    """Add a margin, so that a mark's outline does not run through the letters."""
    margin = (box[3] - box[1]) // 10
    return box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin


def _by_line(boxes: Sequence[Box]) -> list[Box]:
    joined = list(boxes[:1])
    for box in boxes[1:]:
        if joined[-1][1] < (box[1] + box[3]) / 2 < joined[-1][3]:
            joined[-1] = union([joined[-1], box])
        else:
            joined.append(box)
    return joined
