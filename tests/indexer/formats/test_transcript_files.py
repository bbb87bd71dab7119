"""Transcripts as scholars and their tools save them."""

import pytest

from indexer.formats.archives import files_under
from indexer.formats.ocr.companion import Notes
from indexer.formats.ocr.ocr_page import ImageSize
from indexer.formats.transcripts.of_pages import read_page_transcripts
from tests.ocr_samples import write
from tests.office_samples import docx, open_document, packed, paragraphs

READ = {
    "book/1": "boats lie in the harbour when evning comes",
    "book/2": "",
    "book/3": "thc parish clerk keeps every register",
    "other/1": "quite another matter",
}
FIRST, LAST = "Boats lie in the harbour\nwhen evening comes", "The parish clerk\nkeeps every register"


def texts(folder, files):
    for name, content in files.items():
        write(folder / name, content)
    notes = Notes()
    found = read_page_transcripts(files_under(folder), dict.fromkeys(READ, ImageSize(9, 9)), READ.get, notes)
    return {page: own.text.strip() for page, (_, own) in found.items()}, [entry.reason for entry in notes.skipped]


def tei(body):
    return f'<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader>Title</teiHeader><text>{body}</text></TEI>'


@pytest.mark.parametrize(
    "files",
    [
        {"book.txt": f"{FIRST}\f\f{LAST}\n\f"},
        {"book.txt": f"{FIRST}\n{LAST}"},
        {"Book.docx": docx(paragraphs(f"{FIRST}\n{LAST}"))},
        {"book.odt": open_document("text", "".join(f"<text:p>{x}</text:p>" for x in f"{FIRST}\n{LAST}".split("\n")))},
        {"book.xml": tei("<pb/>{}<pb/><pb/>{}".format(*(text.replace("\n", "<lb/>") for text in (FIRST, LAST))))},
        {"book.pdf_page_1.txt": FIRST, "book.pdf_page_3.txt": LAST},
        {"export.zip": packed({"book/txt/0001_p001.txt": FIRST, "book/txt/0003_p003.txt": LAST})},
    ],
)
def test_a_book_s_pages_get_their_text(tmp_path, files):
    assert texts(tmp_path, files) == ({"book/1": FIRST, "book/3": LAST}, [])


def test_tei_gives_what_stands_on_the_page(tmp_path):
    body = """<pb facs="scans/3.png"/><p>The <choice><abbr>par.</abbr><expan>parish</expan></choice> <!-- sic -->
    <persName>clerk</persName><note>See above.</note> keeps re<lb break="no"/>gisters</p>"""
    assert texts(tmp_path, {"edition.xml": tei(body)})[0]["book/3"].split() == [
        "The",
        "par.",
        "clerk",
        "keeps",
        "re-",
        "gisters",
    ]


def test_word_gives_its_text_as_it_was_last_changed(tmp_path):
    changed = "<w:del><w:r><w:delText>rector</w:delText></w:r></w:del><w:ins><w:r><w:t>clerk</w:t></w:r></w:ins>"
    body = f"<w:p><w:r><w:t>the</w:t><w:br/></w:r>{changed}</w:p>"
    assert texts(tmp_path, {"3.docx": docx(body)}) == ({"book/3": "the\nclerk"}, [])


def test_a_file_that_cannot_be_used_is_named(tmp_path):
    found, reasons = texts(tmp_path, {"3.doc": b"\xd0\xcf", "2.docx": b"PK", "book.txt": "nothing that stands there"})
    assert (found, [reason.split(": ")[1][:14] for reason in reasons]) == (
        {},
        ["its text fits ", "cut short, loc", "cannot be read"],
    )
