"""Typesets a modern newspaper's page, with its truth: unruled columns, photographs, and articles that interlock."""

import random
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from indexer.language.word_lists import language_words
from tests.helpers import noto_fonts

SIZE, PITCH, COLUMN, GUTTER, MARGIN = 24, 31, 380, 28, 50


class TrueLine(NamedTuple):
    box: tuple[int, int, int, int]
    text: str
    article: int  # 0 in the masthead
    kind: str


class Newspaper:
    def __init__(self, seed, language="en", columns=5, rows=70):
        self._rng, self._words, self._backwards = random.Random(seed), language_words(language, 3000), language == "he"
        self._is_ragged, self._is_ruled, self._article = seed % 3 == 1, seed % 2 == 1, 0
        self._image = Image.new("L", (2 * MARGIN + columns * (COLUMN + GUTTER) - GUTTER, (rows + 9) * PITCH), 240)
        self._draw, self.lines = ImageDraw.Draw(self._image), []
        self._line(0, columns, 0, "Serif-Bold", 3.5, "margin", words=2)
        self._draw.line((MARGIN, 6 * PITCH, self._image.width - MARGIN, 6 * PITCH), 20, 3)
        self._fill(0, columns, 6, rows + 7)
        self.image = self._image.filter(ImageFilter.GaussianBlur(0.6))

    def _fill(self, first, end, top, bottom):
        """Part a rectangle of columns and rows among articles."""
        rng, width, height = self._rng, end - first, bottom - top
        if height > 44 and rng.random() < 0.7:
            cut = rng.randrange(top + 20, bottom - 18)
            self._fill(first, end, top, cut)
            self._fill(first, end, cut + 1, bottom)
        elif width > 3 and rng.random() < 0.6:
            cut = rng.randrange(first + 1, end)
            self._fill(first, cut, top, bottom)
            self._fill(cut, end, top, bottom)
        elif width > 2 and height > 36 and rng.random() < 0.7:  # one article runs round another
            inner, cut = rng.randrange(first + 1, end), rng.randrange(top + 18, bottom - 14)
            self._story(first, top, [bottom] * (inner - first) + [cut] * (end - inner))
            self._story(inner, cut + 1, [bottom] * (end - inner))
        else:
            self._story(first, top, [bottom] * width)

    def _story(self, first, top, bottoms):
        rng, end = self._rng, first + len(bottoms)
        self._article += 1
        if self._is_ruled and top > 6:
            self._draw.line(self._box(first, end, top * PITCH - 4, top * PITCH - 4), 20, 2)
        pictured = rng.randrange(first + 1, end) if bottoms[1:] and min(bottoms) - top > 22 else end
        headed, size, row = pictured if rng.random() < 0.4 else end, rng.uniform(1.3, 1.5 + 0.4 * len(bottoms)), top
        for _ in range(2 if headed - first < 3 else 1):
            row = self._line(
                first,
                headed,
                row,
                rng.choice(["Sans-Bold", "Serif-Bold"]) if row == top else self._face,
                size,
                "heading",
            )
        tops = [row + 0.4] * len(bottoms)
        if pictured < end:
            start = row + 0.4 if headed == end else top + 0.5
            foot = rng.randrange(top + 13, min(bottoms) - 6)
            self._photograph(self._box(pictured, end, round(start * PITCH), foot * PITCH))
            tops[pictured - first :] = [self._line(pictured, end, foot + 0.2, "Sans-Regular", 0.9, "caption") + 0.7] * (
                end - pictured
            )
        tops[0] = self._line(first, first + 1, tops[0], "Sans-Bold", 0.9, "text", words=2) + 0.3
        self._text(
            [
                (column, row)
                for column, *ends in zip(range(first, end), tops, bottoms, strict=True)
                for row in np.arange(ends[0], ends[1] - 1)
            ]
        )

    def _text(self, places):
        left = 0  # lines of the paragraph
        for number, (column, row) in enumerate(places):
            is_first, left = not left, (left or self._rng.randrange(3, 9)) - 1
            if is_first and 6 < number < len(places) - 6 and self._rng.random() < 0.08:
                self._line(column, column + 1, row, "Sans-Bold", 1, "text", words=2)
                left = 0
            else:
                is_last = not left or number == len(places) - 1
                self._line(
                    column,
                    column + 1,
                    row,
                    "Serif-Regular",
                    1,
                    "text",
                    SIZE * is_first,
                    3 if is_last else 99,
                    "." * is_last,
                )

    def _line(self, first, end, row, face, size, kind, indent=0, words=99, ending=""):
        """Returns the row below it."""
        self._face, family = face, face.replace("-", "Hebrew-" if self._backwards else "-")
        font = ImageFont.truetype(noto_fonts()[f"Noto{family}"], round(size * SIZE))
        x0, y0, x1, _ = self._box(first, end, row * PITCH, 0)
        room, chosen = x1 - x0 - indent, []
        for _ in range(30):
            word = self._words[int(len(self._words) ** self._rng.random()) - 1]
            if len(chosen) < words and font.getlength(" ".join([*chosen, word + ending])) < room:
                chosen.append(word)
        chosen[-1] += ending * (not self._backwards)
        widths = [font.getlength(word) for word in chosen]
        is_justified = kind == "text" and words == 99 and not self._is_ragged
        space = (room - sum(widths)) / max(1, len(chosen) - 1) if is_justified else font.getlength(" ")
        length, base = sum(widths) + space * (len(chosen) - 1), y0 + size * SIZE * 1.1
        x = start = x1 - indent - length if self._backwards else x0 + indent
        for word, width in list(zip(chosen, widths, strict=True))[:: -1 if self._backwards else 1]:
            self._draw.text((x, base), word, 20, font, "ls")
            x += width + space
        box = start, base - 0.8 * size * SIZE, start + length, base + 0.2 * size * SIZE
        self.lines.append(TrueLine(tuple(map(round, box)), " ".join(chosen), self._article, kind))
        return row + size * SIZE * 1.25 / PITCH

    def _photograph(self, box):
        shades = np.random.default_rng(self._article).integers(20, 210, (7, 9), np.uint8)
        self._image.paste(Image.fromarray(shades).resize((box[2] - box[0], box[3] - box[1]), Image.BICUBIC), box[:2])

    def _box(self, first, end, top, bottom):
        x0, x1 = MARGIN + first * (COLUMN + GUTTER), MARGIN + end * (COLUMN + GUTTER) - GUTTER
        return (
            (self._image.width - x1, top, self._image.width - x0, bottom) if self._backwards else (x0, top, x1, bottom)
        )
