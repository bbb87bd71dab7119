"""Puts the site together from the modules in `routes`."""

import importlib
import pkgutil

from flask import Flask
from flask.json.provider import DefaultJSONProvider
from werkzeug.middleware.proxy_fix import ProxyFix

from search_app.service import limits
from search_app.service.service import Service
from search_app.web import routes
from search_app.web.addresses import LastNameConverter, NameConverter, served_at, this_page
from search_app.web.chips import chip
from search_app.web.editing import install_drafts
from search_app.web.errors import install_error_pages
from search_app.web.guards import install_guards
from search_app.web.languages import install_languages
from search_app.web.request_log import install_request_log
from search_app.web.site import NavEntry, Options, Site
from search_app.web.template_filters import install_filters


class _PlainJson(DefaultJSONProvider):
    ensure_ascii = sort_keys = False


def create_app(service: Service, options: Options) -> Flask:
    app = Flask(__name__)
    app.extensions["wordspot"] = site = Site(service, options)
    app.config.update(SECRET_KEY=site.service.secret, MAX_CONTENT_LENGTH=limits.LARGEST_UPLOAD)
    if options.guest:  # or a page elsewhere could act as the guest, by pointing its own name at this machine
        app.config["TRUSTED_HOSTS"] = ["127.0.0.1", "localhost"]
    app.json = _PlainJson(app)
    app.url_map.converters.update(name=NameConverter, last_name=LastNameConverter)
    install_request_log(app)
    install_languages(app)
    install_guards(app)
    install_error_pages(app)
    install_drafts(app)
    install_filters(app)
    app.jinja_env.globals.update(site=site, chip=chip, navigation=_add_routes(app), limits=limits, this_page=this_page)
    if options.url:
        app.wsgi_app = served_at(app.wsgi_app, options.url)  # type: ignore[method-assign, assignment]
    if options.behind_proxy:
        app.wsgi_app = ProxyFix(app.wsgi_app, x_for=1, x_proto=1, x_host=1, x_prefix=1)  # type: ignore[method-assign]
    site.service.desk.runner.wake()
    return app


def _add_routes(app: Flask) -> list[NavEntry]:
    navigation: list[NavEntry] = []
    for found in pkgutil.walk_packages(routes.__path__, f"{routes.__name__}."):
        if found.ispkg:
            continue
        module = importlib.import_module(found.name)
        app.register_blueprint(module.blueprint)
        navigation += getattr(module, "NAVIGATION", [])
    return sorted(navigation, key=lambda entry: entry.order)
