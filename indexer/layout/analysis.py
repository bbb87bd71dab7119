"""Finds all the lines of a scan, whichever way it lies."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array
from indexer.base.orientation import UPRIGHT, Orientation
from indexer.layout.ink.levels import Ink, find_ink, shrink, stroke_width
from indexer.layout.ink.polarity import is_partly_dark, positive
from indexer.layout.ink.ruling import without_rules
from indexer.layout.ink.show_through import without_faint_writing
from indexer.layout.ink.skew import LARGEST_SKEW
from indexer.layout.judging import Judge, fullest
from indexer.layout.lines.direction import Writing, is_steep
from indexer.layout.lines.initials import with_initials_set
from indexer.layout.lines.insertions import inserted_lines
from indexer.layout.lines.pictures import without_pictures
from indexer.layout.lines.second_look import with_missed_lines
from indexer.layout.lines.thinning import thinned
from indexer.layout.lines.turned import Sheet, joined, levelled, mapped_back
from indexer.layout.strips import Line

_STEPPED = 0.75  # lines that follow a slope in steps read well but are cut short, so their legibility counts less


class Analysis(NamedTuple):
    ink: Ink
    lines: list[Line]
    is_fragment: bool  # it has ink, but no usable lines along a side of the image
    legibility: float = 0  # if it was judged


def page_ink(gray: Array) -> Ink:
    cleaned, stroke = _cleaned(positive(gray))
    return find_ink(cleaned, negative=False, stroke=stroke)


def analyse(gray: Array, judge: Judge | None = None, pixel_height: float = 1) -> Analysis:
    """Without a judge, the page is taken to be upright. `pixel_height` is against a pixel's width."""
    if pixel_height == 1:
        return _analysed(gray, judge)
    square = shrink(gray, max(1, 1 / pixel_height), max(1, pixel_height))
    found = _analysed(square, judge)
    stretching = np.eye(2, 3) * np.divide(square.shape, gray.shape)[::-1, None]
    return found._replace(ink=page_ink(gray), lines=mapped_back(found.lines, stretching))


def _analysed(gray: Array, judge: Judge | None) -> Analysis:
    page, stroke = _sheet_of(positive(gray))
    if not judge:
        return Analysis(page.ink, page.lines, Writing(page.ink).lacks_usable(page.lines))
    flip, legibility = judge.way_up(page.lines)
    if legibility < judge.least and is_partly_dark(gray):  # the reading decides which is ink and which paper
        other, other_stroke = _sheet_of(255 - gray if np.mean(page.gray[::8, ::8] == gray[::8, ::8]) > 0.5 else gray)
        other_flip, other_legibility = judge.way_up(other.lines)
        if other_legibility > judge.least and judge.leads(other_legibility, legibility):
            page, stroke, flip, legibility = other, other_stroke, other_flip, other_legibility
    if flip and flip.mirrored and (front := without_faint_writing(page.gray, page.lines, stroke)) is not None:
        page, stroke = _sheet_of(front)
        flip, legibility = judge.way_up(page.lines)
    if thinner := thinned(page, stroke, judge, legibility):
        page = thinner
        flip, legibility = judge.way_up(page.lines)
    writing = Writing(page.ink)
    as_it_lies = Analysis(page.ink, page.lines, writing.lacks_usable(page.lines), legibility)
    degrees = writing.directions()[0]
    if as_it_lies.is_fragment:
        return _turned(page, degrees, judge, 0) or as_it_lies
    turned = None
    if is_steep(degrees) and not judge.is_sure(legibility):
        turned = _turned(page, degrees, judge, legibility)
    elif not is_steep(degrees) and abs(degrees) > LARGEST_SKEW:
        turned = _turned(page, degrees, judge, _STEPPED * legibility)
        # The long strokes of a slanting hand may pass for the direction of its lines.
        turned = turned if turned and _longest(turned.lines) > _longest(page.lines) else None
    if turned:
        return turned
    if flip in (UPRIGHT, None):
        return as_it_lies._replace(lines=_looked_over(page, writing, judge, legibility))
    return as_it_lies._replace(lines=_all_lines(page.flipped(flip or UPRIGHT), judge, legibility))


def _longest(lines: list[Line]) -> int:
    return sum(line.written_frames for line in fullest(lines))


def _sheet_of(gray: Array) -> tuple[Sheet, float]:
    cleaned, stroke = _cleaned(gray)
    return Sheet.of(cleaned, stroke=stroke), stroke


def _cleaned(gray: Array) -> tuple[Array, float]:
    stroke = stroke_width(gray)
    cleaned = without_rules(gray, stroke)
    return cleaned, stroke if cleaned is gray else stroke_width(cleaned)


def _turned(page: Sheet, degrees: float, judge: Judge, legibility_as_it_is: float) -> Analysis | None:
    """None if turning the page level does not help."""
    sheet = levelled(page.gray, degrees)
    if Writing(sheet.ink).lacks_usable(sheet.lines):
        return None
    flip, legibility = judge.way_up(sheet.lines)
    if flip and judge.leads(legibility, legibility_as_it_is):
        is_oblique = LARGEST_SKEW < abs(degrees) < 90 - LARGEST_SKEW
        return Analysis(page.ink, _all_lines(sheet.flipped(flip), judge, legibility), is_oblique, legibility)
    if legibility_as_it_is:
        return None
    # Either side of a sideways page may be its top.
    sheets = [sheet, sheet.flipped(Orientation(2))] if is_steep(degrees) else [sheet]
    return Analysis(page.ink, joined(*(own.on_page(own.lines) for own in sheets)), is_fragment=True)


def _all_lines(sheet: Sheet, judge: Judge, legibility: float) -> list[Line]:
    return sheet.on_page(_looked_over(sheet, Writing(sheet.ink), judge, legibility))


def _looked_over(upright: Sheet, writing: Writing, judge: Judge, legibility: float) -> list[Line]:
    """Its lines, with what the line finder missed and without what it mistook for writing."""
    sheet = with_initials_set(upright, judge)
    lines = with_missed_lines(sheet, writing, judge, legibility)
    inserted = inserted_lines(replace(sheet, lines=lines), judge, legibility)
    return [*without_pictures(lines, sheet.ink, judge, legibility), *inserted]
