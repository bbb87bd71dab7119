"""Collections as libraries deliver them: several files of one page, and tables that come later."""

import shutil

import pytest
from PIL import Image

import wordspot
from indexer.pipeline.sources.discovery import discover
from tests.helpers import rescan, run, write_page
from tests.ocr_samples import alto, write
from tests.office_samples import packed

FORM = "Name of the master {}\nand of the vessel in the harbour\nwitnessed on the same day"


def pages(folder, **options):
    found = discover([folder], **options)
    assert (found.warnings, found.skipped) == ([], [])
    return {page.id: len(page.copies) for page in found.pages}


@pytest.mark.parametrize(
    ("master", "copy"),
    [
        ("tiff/0001.tif", "access/0001.jpg"),
        ("0001.tif", "0001.jpg"),
        ("v1/p1_master.png", "v1/thumbs/p1_300px.jpg"),
        ("vault/a.png", "reading room/b.jpg"),
    ],
)
def test_a_master_stands_for_its_copy_and_takes_its_ocr_and_its_row(tmp_path, master, copy):
    words = write_page(tmp_path / master, FORM.format("Adams"))
    rescan(tmp_path / master, 0.5, to=tmp_path / copy)
    write((tmp_path / copy).with_suffix(".xml"), alto([words], size=None))
    found = discover([tmp_path], metadata=write(tmp_path / "m.csv", f"page,shelf\n{copy},A"))
    [page] = found.pages
    assert (page.origin, page.copies) == (str(tmp_path / master), [str(tmp_path / copy)])
    assert (page.has_ocr, page.metadata, found.warnings) == (True, {"shelf": "A"}, [])


def test_forms_that_differ_in_their_writing_are_two_pages(tmp_path):
    write_page(tmp_path / "tiff/1.tif", FORM.format("Adams"))
    write_page(tmp_path / "other.png", FORM.format("Quill"))
    rescan(tmp_path / "other.png", 0.6, to=tmp_path / "jpeg/1.jpg")
    (tmp_path / "other.png").unlink()
    assert pages(tmp_path) == {"jpeg/1": 0, "tiff/1": 0}


def test_one_other_page_in_a_long_series_of_copies_is_kept(tmp_path):
    for number in range(25):
        write_page(tmp_path / f"tiff/{number:02}.png", FORM.format("Adams" if number == 2 else f"No. {number}"))
        rescan(tmp_path / f"tiff/{number:02}.png", 0.6, to=tmp_path / f"jpeg/{number:02}.jpg")
    write_page(tmp_path / "tiff/02.png", FORM.format("Quill"))
    assert [name for name, copies in pages(tmp_path).items() if not copies] == ["jpeg/02", "tiff/02"]


def test_the_same_file_twice_is_one_page_unless_a_table_lists_both(tmp_path):
    write_page(tmp_path / "35.png", FORM)
    shutil.copy(tmp_path / "35.png", tmp_path / "36.png")
    assert pages(tmp_path) == {"35": 1}
    assert pages(tmp_path, metadata=write(tmp_path / "m.csv", "page,date\n35,1892\n36,1893")) == {"35": 0, "36": 0}


def test_a_small_frame_of_a_tiff_is_a_preview_only_if_it_has_the_shape_of_its_page(tmp_path):
    page = Image.new("L", (1500, 720), 200)
    page.resize((160, 77)).save(tmp_path / "a.tif", save_all=True, append_images=[page])
    page.save(tmp_path / "b.tif", save_all=True, append_images=[page.resize((400, 400))])
    assert list(pages(tmp_path)) == ["a", "b/1", "b/2"]
    assert discover([tmp_path]).pages[0].image().size == page.size


def test_a_workspace_gives_the_page_that_its_derived_images_came_from(tmp_path):
    write_page(tmp_path / "OCR-D-IMG/IMG_1.tif", FORM)
    (tmp_path / "OCR-D-BIN").mkdir()
    binarised = Image.open(tmp_path / "OCR-D-IMG/IMG_1.tif").convert("1", dither=0).rotate(1, expand=True)
    binarised.save(tmp_path / "OCR-D-BIN/FILE_7.IMG-BIN.png")
    names = "OCR-D-BIN/FILE_7.IMG-BIN.png", "OCR-D-IMG/IMG_1.tif"
    files = "".join(f'<file ID="{n}"><FLocat href="{name}"/></file>' for n, name in enumerate(names))
    page = '<div TYPE="page"><fptr FILEID="0"/><fptr FILEID="1"/></div>'
    structure = f'<structMap TYPE="PHYSICAL"><div>{page}</div></structMap>'
    write(tmp_path / "mets.xml", f"<mets><fileSec><fileGrp>{files}</fileGrp></fileSec>{structure}</mets>")
    assert pages(tmp_path) == {"OCR-D-IMG/IMG_1": 1}


@pytest.mark.parametrize("is_unpacked", [False, True])
def test_olive_describes_the_pages_of_the_issue_s_pdf(tmp_path, is_unpacked):
    sheets = [Image.new("L", (1000, 800), 250 - n) for n in (1, 2)]
    sheets[0].save(tmp_path / "issue.pdf", save_all=True, append_images=sheets[1:], resolution=400)
    files = {}
    for n, sheet in enumerate(sheets, 1):
        sheet.resize((300, 240)).save(tmp_path / "small.png")
        files[f"{n}/Img/Pg00{n}_120.png"] = (tmp_path / "small.png").read_bytes()
        files[f"{n}/Pg00{n}.xml"] = f"""<XMD-PAGE><Meta ISSUE_DATE="30/07/1863" PAGE_NO="{n}" PAGE_WIDTH="125"
        PAGE_HEIGHT="100" SOURCE_RESOLUTION="72" IMAGES_RESOLUTION="100" PAGE_THUMBNAIL_RESOLUTION="50"/>
        <Link SOURCE="issue.pdf"/>
        <Entity ID="Ar{n}" BOX="0 0 50 50"><Name>Untitled Ad</Name></Entity></XMD-PAGE>"""
        files[f"{n}/Ar{n}.xml"] = """<XMD-entity BOX="0 0 100 100"><Primitive BOX="0 0 100 100"><L/>
        <W BOX="60 10 90 20">_דוד</W><W BOX="30 10 50 20">מל</W><W BOX="20 10 30 20">ך</W></Primitive></XMD-entity>"""
    (tmp_path / "small.png").unlink()
    write(tmp_path / "Document.zip", packed(files))
    if is_unpacked:
        shutil.unpack_archive(tmp_path / "Document.zip", tmp_path / "Document")
    assert pages(tmp_path) == {"issue/1": 1 + is_unpacked, "issue/2": 1 + is_unpacked}
    page = discover([tmp_path]).pages[1]
    assert page.articles == {"issue/2:Ar2": {"date": "1863-07-30"}}
    words = [(word.text, word.box) for word in page.markup(1000, 800).words]
    assert words == [("דוד", (240, 40, 360, 80)), ("מלך", (80, 40, 200, 80))]


def test_a_master_that_comes_later_replaces_its_copy(tmp_path):
    scans, store = tmp_path / "scans", tmp_path / "store"
    write_page(tmp_path / "1.tif", FORM.format("Adams"))
    rescan(tmp_path / "1.tif", 0.6, to=scans / "jpeg/1.jpg")
    run("index", scans, "--store", store)
    shutil.copy(tmp_path / "1.tif", scans)
    done = run("index", scans, "--store", store, "--json")
    assert (done.json[0]["replaced"], done.json[0]["copies"]) == (1, {"jpeg/1": [str(scans / "jpeg/1.jpg")]})
    assert "passed over" in done.err
    assert run("index", scans, "--store", store, "--json").json[0]["unchanged"] == 1


def test_periods_are_filtered_sorted_and_counted_and_a_table_alone_mends_them(store, name, tmp_path):
    for page in ("1r", "2v", "10r"):
        write_page(tmp_path / f"{page}.png", FORM.format(page))
    with wordspot.Collection(name, store=store) as letters:
        letters.index(tmp_path, metadata=write(tmp_path / "m.csv", "page,date\n1r,0189\n2v,1755-06\n10r,1892"))
        report = letters.index(metadata=write(tmp_path / "m.csv", "page,date\n1r,[189-]\n2v,1755/6\n10r,at the fair"))
        assert (report.replaced, "line 4: 'at the fair' is not a date" in report.warnings[0]) == (3, True)

        def found(**options):
            return [hit.page for hit in letters.search("harbour", threshold=0.5, **options).hits]

        assert found(filters=wordspot.Filters(date_from="1895", date_to="1895")) == ["1r"]
        assert found(sort="date") == ["2v", "1r", "10r"]
        assert letters.count("harbour", by="year").buckets == {"1755": 1, "1890": 1, "": 1}
        listed = [(page.id, page.metadata["date as written"]) for page in letters.pages()]
        assert listed == [("1r", "[189-]"), ("2v", "1755/6"), ("10r", "at the fair")]
