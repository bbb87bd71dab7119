"""A newspaper's issues by the calendar."""

import calendar
from collections import defaultdict

from babel.dates import get_day_names
from flask import Blueprint, render_template, request

from search_app.service.catalogue import Document
from search_app.web.languages import language
from search_app.web.search_params import whole_number
from search_app.web.site import current_catalogue

blueprint = Blueprint("calendar", __name__)


@blueprint.get("/calendar")
def year() -> str:
    catalogue, publication = current_catalogue(), request.args.get("publication", "")
    first = catalogue.documents_of(publication)[:1]
    chosen = whole_number("year", 0, least=0, most=9999) or (int(first[0].date[:4] or 0) if first else 0)
    by_date = defaultdict[str, list[Document]](list)
    for document in catalogue.documents_of(publication, chosen) if chosen else ():
        by_date[document.date].append(document)
    week = calendar.Calendar(calendar.SUNDAY if language() == "he" else calendar.MONDAY)
    days = set(filter(_is_day, by_date))
    months = sorted({int(day[5:7]) for day in days})
    names = get_day_names("narrow", locale=language())
    return render_template(
        "calendar.html",
        catalogue=catalogue,
        publications=catalogue.publications,
        year=chosen,
        months={f"{chosen:04}-{month:02}": week.monthdayscalendar(chosen, month) for month in months},
        weekdays=[names[day] for day in week.iterweekdays()],
        by_date=dict(by_date),
        without_day=[document for date, own in by_date.items() if date not in days for document in own],
    )


def _is_day(period: str) -> bool:
    """One that the calendar shows, which a Julian leap day may not be."""
    return len(period) == len("1892-09-26") and (period[5:] != "02-29" or calendar.isleap(int(period[:4])))
