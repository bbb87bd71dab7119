"""Articles, columns and rows, as they are found on bare scans and corrected afterwards."""

from collections import Counter

import numpy as np
import pytest
from lxml import etree
from PIL import Image, ImageChops, ImageDraw, ImageFont, ImageOps

import wordspot
from indexer.collection.collection import StoredCollection
from indexer.formats.ocr.dialects import read_ocr
from indexer.store.location import open_store
from search_app.service.service import Service
from tests.helpers import noto_fonts, rescan, run
from tests.newspapers import Newspaper
from wordspot import Filters

HARBOUR = ["The harbour master reported that the vessel", "had arrived with timber and barley from the"]
STORM = ["northern islands before the winter storms", "and several merchants waited for the govern-"]
LOAN = ["ment to lend them the price of the cargo", "at a lower rate than their rivals offered"]


def sheet(size, *columns, step=56):
    """Each column is its left, its top and its lines."""
    image = Image.new("L", size, 240)
    for x, top, lines in columns:
        for number, line in enumerate(lines):
            font = ImageFont.truetype(noto_fonts()["NotoSerif-Regular"], 34)
            ImageDraw.Draw(image).text((x, top + number * step), line, 25, font)
    return image


def indexed(folder, pages, **options):
    for name, image in pages.items():
        (folder / "scans" / name).parent.mkdir(parents=True, exist_ok=True)
        image.save(folder / "scans" / name)
    collection = wordspot.Collection("default", store=folder / "store")
    collection.index(folder / "scans", adapt=False, **options)
    return collection


def found(collection, text):
    return [hit.page for hit in collection.search_all(text)]


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """A front page, its truth, and an export of it."""
    folder, page = tmp_path_factory.mktemp("paper"), Newspaper(8, columns=4, rows=46)
    indexed(folder, {"p1.png": page.image}, language="en").export_to(folder / "export")
    return folder, page


@pytest.fixture
def articles(paper, tmp_path):
    wordspot.Collection("default", store=tmp_path).import_from(paper[0] / "export")
    return Service.open(tmp_path).collection("default").articles


def article_at(articles, box):
    x, y = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    holding = (
        a["article"]
        for a in articles
        for b in a["blocks"]
        if b["box"][0] < x < b["box"][2] and b["box"][1] < y < b["box"][3]
    )
    return next(holding, "")


def test_a_newspaper_has_its_articles_with_their_headlines_and_text(paper):
    page, where = paper[1], ("--store", paper[0] / "store")
    listed = run("articles", "--json", *where).json
    pairs = Counter((line.article, article_at(listed, line.box)) for line in page.lines)
    assert len(listed) == max(line.article for line in page.lines) > 1
    assert pairs[0, ""] == 1  # the masthead
    assert sum(count for _, count in pairs.most_common(len(listed))) > 0.97 * len(page.lines)
    for true, name in (pair for pair, _ in pairs.most_common(len(listed))):
        headline = " ".join(line.text for line in page.lines if (line.article, line.kind) == (true, "heading"))
        assert (
            next(own["title"] for own in listed if own["article"] == name).lower().split()[:2] == headline.split()[:2]
        )
        read = run("text", "--article", name, *where).out.lower()
        places = [
            read.find(line.text)
            for line in page.lines
            if (line.article, line.kind) == (true, "text") and len(line.text) > 25
        ]
        assert [place for place in places if place >= 0] == sorted(place for place in places if place >= 0) != []


def test_exports_carry_the_blocks_in_their_order(paper):
    where = "--store", paper[0] / "store"
    kinds = {line["block"]: line["kind"] for line in run("text", "--json", *where).json[0]["lines"]}
    alto, page = (read_ocr(run("text", "--format", form, *where).out.encode()).pages[0] for form in ("alto", "page"))
    assert [extent for extent, _ in alto.order] == [extent for extent, _ in page.order]
    assert [kind or "text" for _, kind in page.order] == list(kinds.values())
    assert (page.image, len(page.element.findall(".//{*}Baseline"))) == (
        "p1.png",
        len(page.element.findall(".//{*}TextLine")),
    )
    assert b"BASELINE" in etree.tostring(alto.element)


def test_a_page_that_is_named_as_an_article_stands_for_all_of_them(articles, tmp_path):
    collection = wordspot.Collection("default", store=tmp_path)
    assert collection.count("the", filters=Filters(articles=["p1"])).matches == collection.count("the").matches
    assert 0 < collection.count("the", filters=Filters(articles=["p1/1"])).matches < collection.count("the").matches
    assert articles.blocks("p1") == [("p1", (0, 0, *paper_size(collection)))]
    assert run("related", "p1", "--store", tmp_path).status == 0


def paper_size(collection):
    [page] = collection.pages()
    return page.width, page.height


def test_a_page_of_an_earlier_release_gets_its_articles_when_it_is_refitted(paper, tmp_path, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("indexer.pipeline.committing.with_blocks", lambda page, *_: page)
        collection = indexed(tmp_path, {"p1.png": paper[1].image}, language="en")
    service = Service.open(tmp_path / "store").collection("default")
    service.corrections.correct("p1", 5, "a corrected line", "ada")
    assert [article.id for article in service.articles.chosen()] == ["p1"]
    collection.refit()
    assert [article.id for article in service.articles.chosen()][:2] == ["p1/1", "p1/2"]


def test_corrected_articles_outlast_a_refit_a_new_scan_and_an_export(articles, paper, tmp_path):
    def state(store):
        service = Service.open(store).collection("default").articles
        return [
            (own.id, own.title if own.id == new else "", round(len(service.text(own.id)), -3))
            for own in service.chosen()
        ]

    first, second, *_ = before = [article.id for article in articles.chosen()]
    sizes = [len(articles.text(name).split()) for name in (first, second)]
    articles.join(first, second)
    assert len(articles.text(first).split()) == sum(sizes)
    page, block = max(articles.text_blocks(first), key=lambda own: len(own[1].lines))
    new = articles.split(first, page, block.lines[3].number)
    articles.retitle(new, "Fire at the  mill")
    assert articles.text(new).startswith(block.lines[3].text) and articles.get(new).title == "Fire at the mill"
    assert {article.id for article in articles.chosen()} == {*before, new} - {second}
    collection, corrected = wordspot.Collection("default", store=tmp_path), state(tmp_path)
    assert {hit.article for hit in collection.search_all("the")} <= {*before, new, "p1"} - {second}
    collection.refit()
    rescan(paper[0] / "scans/p1.png", zoom=0.9, to=tmp_path / "new/p1.jpg")
    assert collection.index(tmp_path / "new", again=True).replaced == 1
    collection.export_to(tmp_path / "export")
    wordspot.Collection("default", store=tmp_path / "other").import_from(tmp_path / "export")
    assert state(tmp_path / "other") == corrected


def test_an_article_runs_on_to_the_next_page(paper, tmp_path):
    page = paper[1]
    second = page.image.copy()  # its first article loses its headline
    for line in page.lines[1:]:
        if line.article == 1 and line.box[1] <= next(own.box[1] for own in page.lines if own.kind == "text"):
            ImageDraw.Draw(second).rectangle(np.add(line.box, (-9, -9, 9, 9)).tolist(), 240)
    indexed(tmp_path, {"p1.png": page.image, "p2.png": second}, language="en")
    [running_on] = [own for own in run("articles", "--json", "--store", tmp_path / "store").json if own["pages"][1:]]
    assert running_on["article"].startswith("p1/") and running_on["title"]
    assert (
        Service.open(tmp_path / "store").collection("default").pages.cite("", None, running_on["article"]).leaves
        == "p1, p2"
    )


def test_words_and_phrases_run_on_to_the_next_column_and_page(tmp_path):
    (tmp_path / "pages.csv").write_text("page,article\nletter/1,a\nletter/2,a\n")
    pages = {"letter/1.png": sheet((900, 240), (60, 50, HARBOUR)), "letter/2.png": sheet((900, 240), (60, 50, STORM))}
    pages |= {
        "letter/3.png": sheet((900, 240), (60, 50, LOAN)),
        "letter/5.png": sheet((900, 240), (60, 50, STORM[::-1])),
    }
    pages["book.png"] = sheet((1800, 400), (60, 50, [*HARBOUR, *HARBOUR, STORM[1]]), (940, 50, [*LOAN, *HARBOUR]))
    collection = indexed(tmp_path, pages, metadata=tmp_path / "pages.csv")
    assert sorted(found(collection, "government")) == ["book", "letter/2"]
    assert found(collection, '"from the northern islands"') == ["letter/1"]
    collection.refit()
    assert sorted(found(collection, "government")) == ["book", "letter/2"]
    assert [own["article"] for own in run("articles", "--json", "--store", tmp_path / "store").json] == [
        "book",
        "a",
        "letter/3",
        "letter/5",
    ]


@pytest.mark.parametrize("form", ["page", "alto"])
def test_the_order_that_the_ocr_states_wins(tmp_path, form):
    boxes = [(50, 40, 850, 170), (930, 40, 1750, 170), (50, 300, 850, 430), (930, 300, 1750, 430)]
    words, order = ["harbour", "northern", "lend", "Appendix"], [3, 0, 1, 2]
    image = sheet(
        (1800, 480),
        *(
            (x + 10, y + 10, lines)
            for (x, y, *_), lines in zip(boxes, [HARBOUR, STORM, LOAN, ["Appendix and notes"]], strict=True)
        ),
    )
    if form == "page":
        refs = "".join(f'<RegionRefIndexed index="{order.index(n)}" regionRef="r{n}"/>' for n in range(4))
        regions = "".join(
            f'<TextRegion id="r{n}"><Coords points="{a},{b} {c},{d}"/></TextRegion>'
            for n, (a, b, c, d) in enumerate(boxes)
        )
        markup = (
            f"<PcGts><Page><ReadingOrder><OrderedGroup>{refs}</OrderedGroup></ReadingOrder>{regions}</Page></PcGts>"
        )
    else:
        blocks = (
            f'<TextBlock ID="r{n}" IDNEXT="r{(1, 2, 9, 0)[n]}" HPOS="{a}" VPOS="{b}" WIDTH="{c - a}" HEIGHT="{d - b}"/>'
            for n, (a, b, c, d) in enumerate(boxes)
        )
        markup = f"<alto><Layout><Page>{''.join(blocks)}</Page></Layout></alto>"
    (tmp_path / "scans").mkdir()
    (tmp_path / "scans/1.xml").write_text(markup)
    indexed(tmp_path, {"1.png": image})
    text = run("text", "--store", tmp_path / "store").out
    assert sorted(words, key=text.index) == [words[number] for number in order]


def test_a_phrase_runs_along_a_row_and_the_text_goes_row_by_row(tmp_path):
    surnames = ["Anderson", "Baker", "Chamberlain", "Dawson", "Edwards", "Fox"]
    forenames = ["Margaret", "John Henry", "Ann", "Elizabeth Mary", "Thomas", "William"]
    trades = ["servant", "carpenter", "widow", "cook", "shoemaker", "clerk"]
    image = sheet((1400, 480), (60, 50, surnames), (560, 50, forenames), (1100, 50, trades), step=64)
    collection = indexed(tmp_path, {"1.png": image})
    assert all(found(collection, f'"{a} {b}"') for a, b in zip(surnames, forenames, strict=True))
    assert found(collection, '"Baker carpenter"~2') and not found(collection, '"Baker Chamberlain" OR "Baker Henry"')
    rows = run("text", "--store", tmp_path / "store").out.splitlines()
    assert [row.split("\t") for row in rows] == [list(row) for row in zip(surnames, forenames, trades, strict=True)]
    [page] = StoredCollection(open_store(tmp_path / "store"), "default").snapshot().generation.pages()
    assert len(page.rows) == 6 and page.articles == ["1"]


def test_a_quotation_joins_only_lines_that_follow_each_other(tmp_path):
    collection = indexed(tmp_path, {"1.png": sheet((900, 420), (60, 50, [*HARBOUR, *STORM, *LOAN]))})
    corrections = Service.open(tmp_path / "store").collection("default").corrections
    corrections.correct("1", 0, HARBOUR[0], "ada")
    corrections.correct("1", 5, LOAN[1], "ada")
    assert [hit.snippet for hit in collection.search_all("vessel")] == [f"{HARBOUR[0][4:]} had arrived with timber and"]


def with_stamp(image):
    stamp = Image.new("RGB", image.size, "white")
    ImageDraw.Draw(stamp).ellipse((200, 20, 520, 340), outline=(110, 70, 180), width=9)
    ImageDraw.Draw(stamp).text(
        (230, 90), "STATE\nOFFICE", (110, 70, 180), ImageFont.truetype(noto_fonts()["NotoSans-Bold"], 76)
    )
    return ImageChops.multiply(image.convert("RGB"), stamp)


def with_leaders(image):
    for top in range(50, 300, 56):
        ImageDraw.Draw(image).text((830, top), ". " * 30, 25, ImageFont.truetype(noto_fonts()["NotoSerif-Regular"], 34))
    return image


def test_stamps_leaders_negatives_and_show_through(tmp_path):
    def page():
        return sheet((1500, 380), (60, 50, [*HARBOUR, *STORM, LOAN[0]]))

    ghost = ImageOps.mirror(page()).point(lambda level: 240 - (240 - level) // 6)
    pages = {"stamp.png": with_stamp(page()), "leaders.png": with_leaders(page()), "back.png": ghost}
    pages["negative.png"] = ImageOps.expand(ImageOps.invert(page()), 200, 245)
    pages["docket.png"] = ImageChops.darker(ghost, sheet((1500, 380), (60, 100, ["Received the first of March"])))
    collection = indexed(tmp_path, pages)
    for word in ("arrived", "islands", "several", "vessel"):
        assert sorted(found(collection, word)) == ["leaders", "negative", "stamp"]
    assert found(collection, "Received") == ["docket"]
