"""A search's filters in the reader's words."""

from contextlib import suppress

from flask_babel import gettext as _

from indexer.base.errors import NotFoundError
from search_app.service.quality import NOISE_LIMITS
from search_app.web.site import current_catalogue, current_collection
from search_app.web.template_filters import column_name, date_in_words, date_of


def noise_choices() -> dict[str, str]:
    under = {f"noise-under={limit}": _("under %(limit)s%%", limit=limit) for limit in NOISE_LIMITS}
    return under | {f"noise-over={limit}": _("%(limit)s%% or more", limit=limit) for limit in NOISE_LIMITS}


def filter_menus() -> list[tuple[str, dict[str, str]]]:
    """The label of each list of filters, and what its choices are called."""
    catalogue = current_catalogue()
    columns = catalogue.choices | ({"font": catalogue.fonts} if catalogue.fonts else {})
    menus = [(column_name(name), {f"{name}={value}": value for value in values}) for name, values in columns.items()]
    return menus + [(_("OCR noise"), noise_choices())] * catalogue.has_ocr


def chip(name: str, value: str) -> tuple[str, str]:
    """A filter's label, and its value."""
    if name in ("from", "to"):
        return _("From") if name == "from" else _("To"), date_in_words(value)
    if name == "where":
        column, _equals, text = value.partition("=")
        return (_("OCR noise"), noise_choices()[value]) if value in noise_choices() else (column_name(column), text)
    with suppress(NotFoundError):
        if name == "document":
            document = current_catalogue().document(value)
            return _("Within"), ", ".join(filter(None, (document.title, date_of(document))))
        if name == "article":
            return _("Within"), current_collection().articles.get(value).title or _("one article")
    return _("Page") if name == "page" else column_name(name), value
