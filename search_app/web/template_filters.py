"""What templates use to write dates, counts and messages, and to show parts of pages."""

import re
from datetime import date
from typing import Protocol

from babel.dates import format_date
from flask import Flask
from flask_babel import gettext as _
from flask_babel import ngettext

from search_app.reports.wording import translatable
from search_app.web import clippings
from search_app.web.errors import for_visitors
from search_app.web.languages import language
from search_app.web.site import about

_STAGES = (
    translatable("Learning from a sample"),
    translatable("Indexing"),
    translatable("Reindexing"),
    translatable("Teaching"),
    translatable("Learning the hand"),
    translatable("Correcting"),
    translatable("Describing fonts"),
    translatable("Updating the filter"),
)
_COLUMNS = {
    "publication": translatable("Publication"),
    "title": translatable("Title"),
    "language": translatable("Language"),
    "font": translatable("Font"),
}


class Dated(Protocol):
    @property
    def date(self) -> str: ...
    @property
    def wording(self) -> str: ...


def install_filters(app: Flask) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(date=date_in_words, counted=counted, sentence=sentence, box=clippings.box_text)
    app.jinja_env.filters.update(stage=stage_name, leaf=leaf_name, column=column_name, for_visitors=for_visitors)
    app.jinja_env.filters.update(dated=date_of)
    app.jinja_env.globals.update(
        thumbnail=clippings.thumbnail, crop=clippings.crop, line_strips=clippings.strips, about=about
    )


def date_in_words(text: str) -> str:
    """`1892-09-26` is 26 September 1892, and so is a time on that day."""
    if re.fullmatch(r"[\d-]+/[\d-]+", text):
        return "–".join(map(date_in_words, text.split("/")))
    match = re.fullmatch(r"(\d{3,4})(?:-(0[1-9]|1[0-2])(?:-(\d\d)(?:T.*)?)?)?", text)
    if not match:
        return text
    year, month, day = (int(part or 0) for part in match.groups())
    name = month and format_date(date(2000, month, 1), "MMMM", language())
    if day:
        return _("%(day)s %(month)s %(year)s", day=day, month=name, year=year)
    return f"{name} {year}" if month else str(year)


def date_of(dated: Dated) -> str:
    """As the catalogue has it."""
    return dated.wording or date_in_words(dated.date)


def counted(number: int, noun: str) -> str:
    phrases = {
        "article": ngettext("%(count)s article", "%(count)s articles", number, count="{}"),
        "correction": ngettext("%(count)s correction", "%(count)s corrections", number, count="{}"),
        "document": ngettext("%(count)s document", "%(count)s documents", number, count="{}"),
        "entry": ngettext("%(count)s entry", "%(count)s entries", number, count="{}"),
        "file": ngettext("%(count)s file", "%(count)s files", number, count="{}"),
        "hit": ngettext("%(count)s hit", "%(count)s hits", number, count="{}"),
        "line": ngettext("%(count)s line", "%(count)s lines", number, count="{}"),
        "new hit": ngettext("%(count)s new hit", "%(count)s new hits", number, count="{}"),
        "occurrence": ngettext("%(count)s occurrence", "%(count)s occurrences", number, count="{}"),
        "verdict": ngettext("%(count)s verdict", "%(count)s verdicts", number, count="{}"),
        "page": ngettext("%(count)s page", "%(count)s pages", number, count="{}"),
    }
    return str(phrases[noun]).format(f"{number:,}")


def leaf_name(page_id: str) -> str:
    """What a page is called within its folder or file."""
    return page_id.rpartition("/")[2]


def stage_name(stage: str) -> str:
    return _(stage) if stage in _STAGES else _("Working")


def column_name(column: str) -> str:
    return _(_COLUMNS[column]) if column in _COLUMNS else column.capitalize()


def sentence(message: str) -> str:
    """An error's line as prose. One that ends in an example gets no full stop, which would seem a part of it."""
    needs_full_stop = ": " not in message and not message.endswith(".")
    return message[:1].upper() + message[1:] + ("." if needs_full_stop else "")
