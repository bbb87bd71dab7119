import contextlib
import io
import json
import sys
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from unittest import mock
from zlib import crc32

import numpy as np
from PIL import Image

from indexer.base.geometry import ious
from indexer.language.folding import fold
from indexer.rendering.faces import find_fonts
from indexer.rendering.pages import typeset_page
from search_app.cli.main import main
from wordspot import Region


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return [json.loads(line) for line in self.out.splitlines()]


def run(*arguments):
    """The command, in this process: starting Python for each of them would take minutes."""
    out, err = io.StringIO(), io.StringIO()
    argv = mock.patch.object(sys, "argv", ["wordspot", *map(str, arguments)])
    with argv, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            return Run(stop.code or 0, out.getvalue(), err.getvalue())


@cache
def noto_fonts():
    return {path.stem: path for path in find_fonts(Path("/usr/share/fonts").glob("*/noto"))}


@lru_cache(maxsize=64)
def _typeset(text, **options):
    return typeset_page(text.splitlines(), **options)


def write_page(path, text, **options):
    """Typeset the lines of `text` into an image file. Returns its words and their boxes."""
    kept, words = _typeset(text, **options)
    image = kept.copy()
    path.parent.mkdir(parents=True, exist_ok=True)
    # The same file twice would be one page, so a faint speck tells each from the others.
    spot = crc32(str(Path(*path.parts[-2:])).encode()) % image.width, 0
    image.paste(image.crop((*spot, spot[0] + 1, 1)).point(lambda level: level - 12), spot)
    image.save(path, compress_level=1)
    return list(words)


def rescan(path, zoom=0.8, crop=None, skew=0.0, to=None):
    """Scan a page anew: at another size, perhaps cropped and skewed, and in other tones."""
    image = Image.open(path).convert("L").crop(crop).rotate(skew, Image.Resampling.BICUBIC, fillcolor=215)
    image = image.resize((round(zoom * image.width), round(zoom * image.height)), Image.Resampling.LANCZOS)
    (to or path).parent.mkdir(parents=True, exist_ok=True)
    image.point(lambda level: 20 + 230 * (level / 255) ** 1.2).save(to or path, quality=60)


def occurrences(truth, word, pages=None):
    return [
        Region(page, box)
        for page, words in truth.items()
        for text, box in words
        if fold(text) == fold(word) and (pages is None or page in pages)
    ]


def is_on(hit, regions):
    boxes = [region.box for region in regions if region.page == hit.page]
    return bool(boxes) and ious(hit.box, np.array(boxes)).max() > 0.4


def all_found(hits, regions):
    return bool(regions) and all(any(is_on(hit, [region]) for hit in hits) for region in regions)


def write_transcribed_page(image, transcript, text, form):
    """A typeset page, and its lines as `page`, `alto` or `alto with baselines`."""
    words = iter(write_page(image, text))
    lines = []
    for line in text.splitlines():
        boxes = np.array([next(words)[1] for _ in line.split()])
        (x0, y0), (x1, y1) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        if form == "page":
            reading = f"<TextEquiv><Unicode>{line}</Unicode></TextEquiv>"
            lines.append(f'<TextLine><Coords points="{x0},{y0} {x1},{y1}"/>{reading}</TextLine>')
        else:
            place = f'HPOS="{x0}" VPOS="{y0}" WIDTH="{x1 - x0}" HEIGHT="{y1 - y0}"'
            baseline = f'BASELINE="{x0} {y1 - 14} {x1} {y1 - 14}"' * form.endswith("baselines")
            lines.append(f'<TextLine {place} {baseline}><String CONTENT="{line}"/></TextLine>')
    page, alto = (
        "<PcGts><Page><TextRegion>{}</TextRegion></Page></PcGts>",
        "<alto><Layout><Page>{}</Page></Layout></alto>",
    )
    transcript.parent.mkdir(parents=True, exist_ok=True)
    transcript.write_text((page if form == "page" else alto).format("".join(lines)), "utf-8")
