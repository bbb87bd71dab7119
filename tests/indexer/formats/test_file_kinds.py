"""Scans are known by their content, in archives too, and none is passed over in silence."""

import io
import shutil
import subprocess
import zipfile

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from indexer.base.errors import InputError
from indexer.formats import archives
from indexer.formats.scans.images import pixel_height, read_image
from indexer.pipeline.sources.discovery import discover
from tests.conftest import need
from tests.ocr_samples import alto, write
from tests.pdf_samples import pdf, picture

GRAY = np.add.outer(np.arange(48) * 2, np.arange(64) * 2).astype(np.uint8) + 20
DEEP = GRAY.astype(np.uint16) * 257


def saved(form, **options):
    file = io.BytesIO()
    Image.fromarray(GRAY).save(file, form, **options)
    return file.getvalue()


def tiff(samples, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, samples, **options)
    return file.getvalue()


def heic():
    file = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(GRAY).convert("RGB")).save(file, quality=95)
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


KINDS = {form: saved(form) for form in ("PNG", "JPEG", "JPEG2000", "WEBP", "BMP", "GIF", "PPM", "AVIF", "TIFF")} | {
    "HEIC": heic(),
    "JPEG XL": imagecodecs.jpegxl_encode(DEEP),
    "16 bits, white is zero": tiff(~DEEP, photometric="miniswhite", byteorder=">"),
    "signed": tiff((DEEP.astype(int) - 32768).astype(np.int16)),
    "doubles": tiff(GRAY / 255, byteorder=">"),
    "planes in tiles": tiff(np.stack([DEEP] * 3), photometric="rgb", planarconfig="separate", tile=(16, 16)),
    "gray with alpha": tiff(np.dstack([DEEP, DEEP * 0 + 65535]), photometric="minisblack", extrasamples=[2]),
    "deep palette": tiff(GRAY.astype(np.uint16), colormap=np.tile(np.arange(65536, dtype=np.uint16) * 257, (3, 1))),
    "tagged as turned": tiff(~DEEP[::-1, ::-1], photometric="miniswhite", extratags=[(274, "H", 1, 3)]),
    "BigTIFF": tiff(GRAY, bigtiff=True, compression="zstd"),
}


def is_gray(image):
    """Signed samples have no fixed black, so the levels need only rise alike."""
    return image.size == (64, 48) and np.corrcoef(np.ravel(image.convert("L")), GRAY.ravel())[0, 1] > 0.9


@pytest.mark.parametrize("kind", KINDS)
def test_a_scan_is_known_by_its_content(tmp_path, kind):
    for name in ("00000001", "reel.002", "misnamed.pdf"):
        write(tmp_path / name, KINDS[kind])
    found = discover([tmp_path], metadata=write(tmp_path / "each.csv", "page\n00000001\nreel.002\nmisnamed"))
    assert ([page.id for page in found.pages], found.skipped) == (["00000001", "misnamed", "reel.002"], [])
    assert all(is_gray(page.image()) for page in found.pages)


@given(st.sampled_from(sorted(KINDS)), st.floats(0, 0.6))
def test_a_cut_file_is_refused_clearly(kind, share):
    with pytest.raises(InputError, match="cut.dat: "):
        read_image(KINDS[kind][: int(share * len(KINDS[kind]))], "cut.dat")


@pytest.mark.parametrize(("dpi", "height"), [((204, 98), 204 / 98), ((204, 196), 1), ((300, 1), 1), ((100, 200), 0.5)])
def test_oblong_pixels_are_known_by_the_resolution(dpi, height):
    assert pixel_height(read_image(saved("TIFF", dpi=dpi))) == pytest.approx(height)


def test_an_archive_is_read_as_a_folder(tmp_path):
    ocr, book = alto([[("harbour", (1, 2, 30, 20))]], (64, 48)), saved("PDF")
    files = {"scans/10.png": KINDS["PNG"], "scans\\2": KINDS["TIFF"], "ocr/2.xml": ocr, "../../book.pdf": book}
    write(tmp_path / "volume.cbz", zipped(files | {"__MACOSX/._10.png": "x", "notes.txt": "x"}))
    for given_path in (tmp_path, tmp_path / "volume.cbz"):
        found = discover([given_path])
        assert ([page.id for page in found.pages], found.skipped) == (
            ["volume/book/1", "volume/scans/2", "volume/scans/10"],
            [],
        )
        assert all(is_gray(page.image()) and page.digest() for page in found.pages)
        assert [word.text for word in found.pages[1].markup(64, 48).words] == ["harbour"]


def test_an_archive_that_unpacks_too_far_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "LARGEST_UNPACKED", 1_000_000)
    [skipped] = discover([write(tmp_path / "large.zip", zipped({"1.tif": bytes(3_000_000)}))]).skipped
    assert "large.zip: unpacks to 3 MB, which is over 200 times its size" in skipped.reason


def test_every_file_that_looks_like_a_scan_is_read_or_named(tmp_path):
    unread = {"camera.NEF": KINDS["TIFF"], "layers.psd": b"8BPS", "more.tar.gz": b"", "torn.zip": b"PK\x03\x04"}
    others = {"notes.txt": b"BMW and P1 2", "letter.docx": zipped({"[Content_Types].xml": "", "1.png": KINDS["PNG"]})}
    for name, content in (unread | others | {"1.heic": KINDS["HEIC"], "outer.zip": zipped({"in.zip": b""})}).items():
        write(tmp_path / name, content)
    found = discover([tmp_path])
    assert [page.id for page in found.pages] == ["1"]
    assert {skipped.file for skipped in found.skipped} == {
        str(tmp_path / name) for name in (*unread, "outer.zip/in.zip")
    }


def test_djvu_is_read_where_its_decoder_is_installed(tmp_path, monkeypatch):
    need(shutil.which("c44"), "DjVuLibre")
    subprocess.run(["c44", write(tmp_path / "page.pgm", KINDS["PPM"]), tmp_path / "book.djvu"], check=True)
    [page] = discover([tmp_path / "book.djvu"]).pages
    assert (page.id, is_gray(page.image())) == ("book/1", True)
    monkeypatch.setenv("PATH", "")
    assert "install DjVuLibre" in discover([tmp_path / "book.djvu"]).skipped[0].reason


TINT, MASK = picture(Image.new("L", (40, 40), 230)), picture(Image.new("1", (400, 100), 1))
WHOLE = "q 72 0 0 72 0 0 cm /I0 Do Q "
DRAWN = {
    "a plain scan": (pdf((72, 72), WHOLE, [TINT]), 40),
    "a mask in pieces": (pdf((72, 72), WHOLE + "q 72 0 0 18 0 0 cm /I1 Do Q", [TINT, MASK]), 400),
    "type over a background": (pdf((72, 72), WHOLE + "BT /F 9 Tf 5 30 Td (harbour) Tj ET", [TINT]), 300),
    "a layer with a hidden mask": (
        pdf((72, 72), WHOLE * 2, [picture(Image.new("L", (40, 40)), "/Mask 6 0 R"), MASK]),
        300,
    ),
}


@pytest.mark.parametrize("kind", DRAWN)
def test_a_pdf_is_drawn_for_its_finest_layer(tmp_path, kind):
    content, side = DRAWN[kind]
    assert discover([write(tmp_path / "scan.pdf", content)]).pages[0].image().size == (side, side)
