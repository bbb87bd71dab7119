"""Fonts and Leaflet, served from the packages that bring them."""

from importlib.resources import files

from flask import Blueprint, Response, abort, send_file

from search_app.web.guards import open_to_all

blueprint = Blueprint("assets", __name__)
_ASSETS = {
    "leaflet.js": ("xstatic.pkg.leaflet", "data/leaflet.js", "text/javascript"),
    "leaflet.css": ("xstatic.pkg.leaflet", "data/leaflet.css", "text/css"),
    "garamond.ttf": ("fontpkg_eb_garamond", "files/EBGaramond[wght].ttf", "font/ttf"),
    "frank-ruhl.ttf": ("fontpkg_frank_ruhl_libre", "files/FrankRuhlLibre[wght].ttf", "font/ttf"),
}


@blueprint.get("/assets/<file>")
@open_to_all
def asset(file: str) -> Response:
    package, path, media_type = _ASSETS.get(file) or abort(404)
    return send_file(str(files(package).joinpath(path)), media_type, max_age=86_400)
