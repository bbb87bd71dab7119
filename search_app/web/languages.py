"""The language of the interface: the one that the visitor chose, or else the browser's."""

import io
from functools import cache
from importlib.resources import files

from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.support import Translations
from flask import Flask, g, has_request_context, request
from flask_babel import Babel, Domain

from search_app.web.addresses import is_for_programs

LANGUAGES = {"en": "English", "he": "עברית"}
COOKIE = "wordspot-language"


def language() -> str:
    """A page asks for it with each of its hundreds of texts, so it is kept for the request."""
    if not has_request_context():
        return "en"
    if "language" not in g:
        g.language = "en" if is_for_programs() else _visitors_language()
    return g.language


def _visitors_language() -> str:
    chosen = request.cookies.get(COOKIE, "")
    return chosen if chosen in LANGUAGES else request.accept_languages.best_match(LANGUAGES, "en")


def install_languages(app: Flask) -> None:
    Babel(app, locale_selector=language).domain_instance = _Catalogues()
    app.jinja_env.globals.update(language=language, languages=LANGUAGES)


class _Catalogues(Domain):  # type: ignore[misc]
    def get_translations(self) -> Translations:
        return _translations(language())


@cache
def _translations(code: str) -> Translations:
    """Compiled when they are first needed, so that the project holds only the text that translators edit."""
    source, compiled = files("search_app.web") / "translations" / f"{code}.po", io.BytesIO()
    if not source.is_file():
        return Translations()
    with source.open("rb") as catalogue:
        write_mo(compiled, read_po(catalogue))
    compiled.seek(0)
    return Translations(compiled)
