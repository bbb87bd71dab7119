"""IIIF Image API 3, level 2."""

from flask import Blueprint, Response, redirect, request
from flask.typing import ResponseReturnValue

from search_app.service.limits import LONGEST_IMAGE_SIDE
from search_app.web.image_api import QUALITIES, parse_request
from search_app.web.linked_data import IMAGE_3, address, linked_data
from search_app.web.site import current_collection, current_page, site

blueprint = Blueprint("iiif_images", __name__, url_prefix="/iiif/<name:name>/image/<name:page_id>")
TILE = 512


@blueprint.get("")
def service(name: str, page_id: str) -> ResponseReturnValue:
    return redirect(address("iiif_images.information", page_id=page_id), 303)


@blueprint.get("/info.json")
def information(name: str, page_id: str) -> Response:
    page = current_page(page_id)
    factors = [2**level for level in range(((max(page.width, page.height) - 1) // TILE).bit_length() + 1)]
    sizes = [{"width": -(-page.width // factor), "height": -(-page.height // factor)} for factor in reversed(factors)]
    body = {
        "id": address("iiif_images.service", page_id=page_id),
        "type": "ImageService3",
        "protocol": "http://iiif.io/api/image",
        "profile": "level2",
        "width": page.width,
        "height": page.height,
        "maxWidth": LONGEST_IMAGE_SIDE,
        "maxHeight": LONGEST_IMAGE_SIDE,
        "sizes": [size for size in sizes if max(size.values()) <= LONGEST_IMAGE_SIDE],
        "tiles": [{"width": TILE, "height": TILE, "scaleFactors": factors}],
        "extraQualities": QUALITIES[1:],
        "extraFeatures": ["mirroring", "sizeUpscaling"],
    }
    return linked_data(IMAGE_3, body)


@blueprint.get("/<region>/<size>/<rotation>/<file>")
def image(name: str, page_id: str, region: str, size: str, rotation: str, file: str) -> Response:
    page = current_page(page_id)
    params = parse_request(page.width, page.height, region, size, rotation, file)
    if page.revision in request.if_none_match:
        response = Response(status=304)
    else:
        response = Response(current_collection().pages.image(page, params), mimetype=f"image/{params.format.lower()}")
    response.set_etag(page.revision)
    # The site's own addresses name the page's revision, so what they give never changes.
    seconds = 30 * 86_400 if request.args.get("v") == page.revision else 300
    response.headers["Cache-Control"] = "private, no-cache" if site().options.private else f"public, max-age={seconds}"
    return response
