import re
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from indexer.collection.articles import ARTICLE
from indexer.collection.collection import StoredCollection
from indexer.pipeline.sources.discovery import discover
from indexer.store.location import open_store
from tests.helpers import run, write_page
from tests.ocr_samples import alto, hocr, write

METS = """<mets xmlns:x="http://www.w3.org/1999/xlink">
<dmdSec ID="D"><mods><titleInfo><title>The Post</title></titleInfo><dateIssued>1892-09-26</dateIssued></mods></dmdSec>
<fileSec><file ID="I1"><FLocat x:href="file://./MASTER/1.jp2"/></file><file ID="I2"><FLocat x:href="2.jp2"/></file>
<file ID="A1"><FLocat x:href="file://./ALTO/a.xml"/></file><file ID="A2"><FLocat x:href="ALTO/b.xml"/></file></fileSec>
<structMap><div><div TYPE="page"><fptr FILEID="I1"/><fptr FILEID="A1"/></div>
<div TYPE="page"><fptr FILEID="I2"/><fptr FILEID="A2"/><div ID="PA"><area FILEID="A2" BEGIN="B0"/></div></div></div>
</structMap><structMap><div TYPE="ISSUE" DMDID="D">
<div ID="art1" TYPE="ARTICLE" LABEL="Storm"><area FILEID="A1" BEGIN="B0"/><area FILEID="A1" BEGIN="gone"/></div>
<div ID="art2" TYPE="ARTICLE"><area FILEID="A1" BEGIN="B1"/></div></div></structMap>
<structLink><smLink x:from="art1" x:to="PA"/></structLink></mets>"""
OLIVE = {
    f"Document/{n}/Pg00{n}.xml": f"""<XMD-PAGE><Meta ISSUE_DATE="03/09/1901" PUBLICATION="POST" PAGE_WIDTH="50"
    PAGE_HEIGHT="40" SOURCE_RESOLUTION="72" IMAGES_RESOLUTION="144"/>
    <Entity ID="Ar{n}" {link}><Name>Part {n}</Name></Entity></XMD-PAGE>"""
    for n, link in ((1, ""), (2, 'CONTINUATION_FROM="Ar1"'))
} | {
    f"Document/{n}/Ar{n}.xml": """<XMD-entity><Primitive BOX="0 0 50 40"><L/><Q BOX="1 1 9 9">har</Q>
    <Q BOX="9 1 11 9">-</Q><L/><q BOX="1 11 9 19">bour</q><QW>harbour</QW></Primitive></XMD-entity>"""
    for n in (1, 2)
}
LINES = [[("one", (0, 0, 500, 100))], [("two", (0, 400, 500, 500))]]
ISSUE = {"mets.xml": METS, "ALTO/a.xml": alto(LINES), "ALTO/b.xml": alto(LINES)}


def write_issue(folder, files, images=("1", "2", "Pg001", "Pg002")):
    for name, content in files.items():
        write(folder / "xml" / name, content)
    (folder / "pages").mkdir(exist_ok=True)
    for name in images:
        Image.new("1", (200, 160)).save(folder / "pages" / f"{name}.png")


def articles(found):
    return {page.id: [zone.article for zone in page.markup(200, 160).zones or []] for page in found.pages}


def test_mets_articles_run_over_pages_and_never_clash_between_issues(tmp_path):
    for issue in "ab":
        write_issue(tmp_path / issue, ISSUE, "12")
    found = discover([tmp_path])
    assert articles(found) == {
        f"{issue}/pages/{page}": [f"{issue}/pages/1:{name}" for name in names]
        for issue in "ab"
        for page, names in ((1, ["art1", "art2"]), (2, ["art1"]))
    }
    assert found.pages[0].metadata == {"title": "The Post", "publication": "The Post", "date": "1892-09-26"}
    assert found.pages[1].articles["a/pages/1:art1"]["title"] == "Storm"
    assert (found.skipped, ["gone" in warning for warning in found.warnings]) == ([], [True, True])


def test_mets_reads_nothing_outside_the_folders_given(tmp_path):
    write(tmp_path / "private.xml", alto(LINES))
    write_issue(tmp_path / "a", {"mets.xml": METS.replace("ALTO/b.xml", "../../private.xml")}, "12")
    found = discover([tmp_path / "a"])
    assert found.pages[1].markup(200, 160).words is None
    assert "not in the folders given" in found.warnings[0]


def test_mets_pages_that_share_an_ocr_file_take_its_pages_in_turn(tmp_path):
    write_issue(tmp_path, {"mets.xml": METS.replace("b.xml", "a.xml"), "ALTO/a.xml": hocr(LINES[:1], LINES[1:])}, "12")
    assert [page.markup(200, 160).words[0].text for page in discover([tmp_path]).pages] == ["one", "two"]


def test_olive_parts_are_one_article(tmp_path):
    write_issue(tmp_path, OLIVE, ["Pg001", "Pg002"])
    found = discover([tmp_path / "pages"], prefix="x/", ocr=tmp_path / "xml")
    assert articles(found) == {"x/Pg001": ["x/Pg001:Ar1"], "x/Pg002": ["x/Pg001:Ar1"]}
    assert found.pages[1].articles == {"x/Pg001:Ar1": {"title": "Part 1", "date": "1901-09-03", "publication": "POST"}}
    words = [(word.text, word.box, word.continues) for word in found.pages[0].markup(200, 160).words]
    assert words == [("har-", (2, 2, 22, 18), True), ("bour", (2, 22, 18, 38), False)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("issue")


@given(st.data(), st.sampled_from(["", "0", "-1", "nan", "1e99", "../x", "Ar2", "A1", "1 2 3"]))
def test_no_faulty_attribute_costs_a_page(folder, data, value):
    files = ISSUE | OLIVE
    name = data.draw(st.sampled_from(sorted(files)))
    start, end = data.draw(st.sampled_from([found.span(1) for found in re.finditer('="(.*?)"', files[name])]))
    write_issue(folder, files | {name: files[name][:start] + value + files[name][end:]})
    assert len(articles(discover([folder]))) == 4


def test_ocr_tables_and_snippets_reach_the_search(store, name, tmp_path):
    scans, where = tmp_path / "scans", ["--store", store, "--collection", name]
    words = write_page(scans / "001.png", "boats lie in the har-\nbour when evening comes")
    write_page(scans / "002.png", "another evening has come")
    write(scans / "001.xml", alto([words[:5], words[5:]], size=None))
    rows = "Page;Date;Language;Shelf;Article;Title\n1;26.09.1892;English;A;;\n2;1901;fr;B;late;Dusk"
    zones = write(tmp_path / "a.tsv", "page,x0,y0,x1,y1,article,title\n001,0,0,2000,900,boats,Boats")
    tables = ["--metadata", write(tmp_path / "m.csv", rows.encode("utf-16")), "--articles", zones]
    assert run("index", scans, *tables, *where).status == 0

    def hits(*query):
        return run("search", *query, "--threshold", 0.5, "--json", *where).json[0]["hits"]

    [hit] = hits("harbour")
    assert (len(hit["boxes"]), hit["article"]) == (2, "boats")
    assert hit["snippet"] == "boats lie in the harbour when evening comes"
    assert "the [harbour] when" in run("search", "harbour", *where).out
    late = [(hit["article"], hit["snippet"]) for hit in hits("evening", "--where", "shelf=b")]
    assert late == [("late", "another evening has come")]
    assert [hit["page"] for hit in hits("evening", "--to", "1899")] == ["001"]
    with closing(open_store(store)) as opened:
        stored = StoredCollection(opened, name)
        assert stored.records.get(ARTICLE, "boats").value == {"title": "Boats", "date": "1892-09-26"}
        assert stored.snapshot().page("002").language == "fr"
    assert run("index", scans, "--json", *where).json[0]["unchanged"] == 2
