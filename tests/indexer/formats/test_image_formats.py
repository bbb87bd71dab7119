import io

import numpy as np
import pypdfium2
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps

from indexer.base.errors import InputError
from indexer.formats.scans import images
from indexer.formats.viewing_copies import make_view, open_view
from indexer.pipeline.sources.discovery import discover
from indexer.rendering.pages import typeset_page
from tests.helpers import all_found, occurrences, run, write_page
from tests.ocr_samples import alto, hocr, write
from wordspot import Collection

TURN = Image.Transpose
STORED_AS = {2: TURN.FLIP_LEFT_RIGHT, 3: TURN.ROTATE_180, 4: TURN.FLIP_TOP_BOTTOM, 5: TURN.TRANSPOSE}
STORED_AS |= {6: TURN.ROTATE_90, 7: TURN.TRANSVERSE, 8: TURN.ROTATE_270}


def turned(image, orientation, path):
    exif = Image.Exif()
    exif[274] = orientation
    image.transpose(STORED_AS[orientation]).save(path, exif=exif)


def save_in_every_form(colour, folder):
    gray = colour.convert("L")
    bitonal, deep = gray.point(lambda level: 255 * (level > 140)).convert("1"), np.asarray(gray, np.uint16) * 257
    for name in ("plain.png", "עמוד.JPG", "wavelet.jp2", "web.webp"):
        colour.save(folder / name)
    colour.convert("CMYK").save(folder / "cmyk.jpg")
    colour.quantize(32).save(folder / "palette.png")
    Image.merge("LA", [Image.new("L", gray.size), ImageOps.invert(gray)]).save(folder / "alpha.png")
    ImageOps.invert(gray).save(folder / "microfilm.png")
    colour.save(folder / "jpeg.tif", compression="jpeg")
    bitonal.save(folder / "fax.tif", compression="group4")
    bitonal.save(folder / "white-is-zero.tif", tiffinfo={262: 0})
    Image.fromarray(deep).save(folder / "little.tif")
    Image.fromarray(deep.astype(">u2")).save(folder / "big.tif")
    Image.fromarray(65535 - deep).save(folder / "deep-white-is-zero.tif", tiffinfo={262: 0})
    Image.fromarray(deep >> 4).save(folder / "twelve.png")
    gray.save(folder / "book.tiff", save_all=True, append_images=[colour])
    turned(colour, 6, folder / "phone.jpg")
    pdf = io.BytesIO()
    gray.transpose(TURN.ROTATE_90).save(pdf, "PDF", resolution=217)
    with pypdfium2.PdfDocument(pdf) as document:
        document[0].set_rotation(90)
        document.save(folder / "rotated.pdf")


def test_every_form_of_a_page_gives_the_same_hits(store, name, tmp_path):
    image, words = typeset_page(["the harbour lies still", "ships leave the harbour"])
    save_in_every_form(image, tmp_path)
    for stray in ("Thumbs.db", "._plain.png", "__MACOSX/a.jpg", "notes.txt"):
        write(tmp_path / stray, "stray")
    with Collection(name, store=store) as collection:
        each = "\n".join(["page", *(file.name for file in tmp_path.iterdir())])  # or some would be copies of others
        report = collection.index(tmp_path, metadata=write(tmp_path / "each.csv", each))
        sizes = {page.id: (page.width, page.height) for page in collection.pages()}
        assert (report.added, report.skipped, set(sizes.values())) == (19, [], {image.size})
        assert {"book/1", "book/2", "rotated/1", "עמוד"} <= sizes.keys()
        wanted = occurrences(dict.fromkeys(sizes, words), "harbour")
        assert all_found(collection.search("harbour", top=len(wanted)).hits, wanted)


def test_both_pages_of_a_spread_are_searched(tmp_path):
    page, words = typeset_page(["the harbour lies still", "ships leave the harbour"])
    spread = Image.new("RGB", (2 * page.width + 30, page.height), (40, 30, 20))
    right = page.width + 30
    for left in (0, right):
        spread.paste(page, (left, 0))
    spread.save(tmp_path / "spread.jpg")
    words += [(text, (x0 + right, y0, x1 + right, y1)) for text, (x0, y0, x1, y1) in words]
    with Collection(store=tmp_path / "store") as collection:
        collection.index(tmp_path / "spread.jpg")
        assert all_found(collection.search("harbour", top=4).hits, occurrences({"spread": words}, "harbour"))


@pytest.mark.parametrize("suffix", ["jpg", "tif", "png", "webp"])
@pytest.mark.parametrize("orientation", STORED_AS)
def test_indexing_and_display_see_the_same_upright_page(tmp_path, suffix, orientation):
    upright = Image.new("L", (64, 32), 250)
    upright.paste(10, (0, 0, 16, 16))
    turned(upright, orientation, tmp_path / f"p.{suffix}")
    read = images.read_image(tmp_path / f"p.{suffix}")
    for image in (read, ImageOps.exif_transpose(open_view(make_view(read)))):
        assert np.abs(np.asarray(image.convert("L"), int) - np.asarray(upright)).mean() < 3


@given(st.sampled_from(["JPEG", "PNG", "TIFF", "JPEG2000", "WEBP"]), st.floats(0, 0.8))
def test_a_cut_image_is_refused_by_name(kind, share):
    whole = io.BytesIO()
    Image.fromarray(np.random.default_rng(0).integers(0, 255, (60, 60), np.uint8)).save(whole, kind)
    with pytest.raises(InputError, match="^cut: "):
        images.read_image(whole.getvalue()[: int(share * whole.tell())], "cut")


def test_too_many_pixels_are_refused_before_decoding():
    with pytest.raises(InputError, match="400 megapixels"):
        images.read_image(b"P5 30000 20000 255\n")


def test_a_thumbnail_in_a_tiff_is_no_page(tmp_path):
    small = Image.new("L", (8, 8))
    small.encoderinfo = {"tiffinfo": {254: 1}}
    Image.new("L", (80, 80)).save(tmp_path / "p.tif", save_all=True, append_images=[small])
    assert [page.id for page in discover([tmp_path]).pages] == ["p"]


def test_damaged_files_are_skipped_by_name_and_the_rest_is_indexed(tmp_path):
    scans, where = tmp_path / "scans", ["--store", tmp_path / "store"]
    for page in "abc":
        write_page(scans / f"{page}.png", "the quiet garden")
    Image.new("L", (300, 300), 255).save(scans / "blank.pdf")
    write(scans / "c.hocr", hocr([]))
    damaged = {"a.xml": alto([])[:-20], "b.hocr": "", "e.tif": "", "f.jpg": "", "mets.xml": "<mets><fileSec>"}
    damaged["d.pdf"] = (scans / "blank.pdf").read_bytes()[:300]
    for file, content in damaged.items():
        write(scans / file, content)
    done = run("index", scans, "--json", *where)
    assert (done.status, done.json[0]["added"]) == (3, 4)
    assert sorted(skipped["file"] for skipped in done.json[0]["skipped"]) == sorted(str(scans / f) for f in damaged)
    assert {hit["page"] for hit in run("search", "garden", "--top", 3, "--json", *where).json[0]["hits"]} == set("abc")
