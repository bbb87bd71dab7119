"""The text layer of a searchable PDF comes back from the two common readers."""

import shutil
import subprocess

import pypdfium2
import pytest
from PIL import Image

from indexer.base.orientation import UPRIGHT
from indexer.formats.text import PageText, TextBlock, TextLine, TextWord
from indexer.formats.viewing_copies import make_view
from indexer.formats.writers.searchable_pdf import PdfPage, searchable_pdf
from indexer.language.folding import is_right_to_left
from tests.conftest import need

LINES = ["ſpes ⁊ amoꝛ", "שלום לכל העיר", "كتاب في الطب", "धर्म क्षेत्रे कुरु", "தமிழ் மொழி இது", "λόγος Слово বাংলা"]


def page(text):
    """Its words touch."""
    starts = [100, 400, 700][:: -1 if is_right_to_left(text) else 1]
    words = [TextWord((x, 100, x + 305, 160), word, 1) for x, word in zip(starts, text.split(), strict=True)]
    line = TextLine(0, (100, 100, 1005, 160), words, "network", is_right_to_left(text))
    return PdfPage(PageText("p", 1200, 300, [TextBlock("", "", [line])]), make_view(Image.new("L", (120, 30))), UPRIGHT)


@pytest.fixture(scope="module")
def book():
    return searchable_pdf(list(map(page, LINES)), "A book")


def test_pdfium_reads_every_script(book):
    read = [own.get_textpage().get_text_range().split() for own in pypdfium2.PdfDocument(book)]
    assert read == [line.split() for line in LINES]


def test_poppler_reads_every_script(book):
    need(shutil.which("pdftotext"), "pdftotext, of poppler-utils")
    text = subprocess.run(["pdftotext", "-", "-"], input=book, capture_output=True, check=True).stdout.decode()
    assert text.translate(dict.fromkeys(range(0x202A, 0x202F))).split() == " ".join(LINES).split()
