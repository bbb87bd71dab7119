"""What templates use to write dates, counts and messages, and to show parts of pages."""

import calendar
import re

from flask import Flask

from search_app.reports.wording import counted
from search_app.web import clippings


def install_filters(app: Flask) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(date=date_in_words, counted=counted, sentence=sentence, box=clippings.box_text)
    app.jinja_env.globals.update(thumbnail=clippings.thumbnail, crop=clippings.crop)


def date_in_words(date: str) -> str:
    """`1892-09-26` is 26 September 1892, and so is a time on that day."""
    match = re.fullmatch(r"(\d{3,4})(?:-(0[1-9]|1[0-2])(?:-(\d\d)(?:T.*)?)?)?", date)
    if not match:
        return date
    year, month, day = (int(part or 0) for part in match.groups())
    return " ".join(str(part) for part in (day, calendar.month_name[month], year) if part)


def sentence(message: str) -> str:
    """An error's line as prose. One that ends in an example gets no full stop, which would seem a part of it."""
    needs_full_stop = ": " not in message and not message.endswith(".")
    return message[:1].upper() + message[1:] + ("." if needs_full_stop else "")
