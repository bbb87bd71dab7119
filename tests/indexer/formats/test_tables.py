import csv
import io
from contextlib import suppress

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from indexer.base.errors import InputError
from indexer.formats.catalogues.languages import named_language
from indexer.formats.catalogues.page_tables import TableReader, by_page
from indexer.formats.decoding import decode
from indexer.formats.tables import read_boxed_rows, read_table, read_word_list
from tests.ocr_samples import write
from tests.office_samples import ods, xlsx


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.csv"
    return lambda content: write(path, content)


def metadata(path, encoding="", order=""):
    warnings = []
    return TableReader(encoding, order, warnings.append).metadata(path), warnings


@given(
    st.lists(st.text('aé א,;"\t\n', min_size=1).map(str.strip), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([[], [["Our pages"], []]]),
)
def test_a_table_reads_the_same_however_it_is_saved(table, titles, delimiter, encoding, top):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([*top, ["PAGE", " Title"], ["", ""], *enumerate(titles)])
    rows = read_table(table(text.getvalue().encode(encoding)), ["page"])
    assert [cells for _, cells in rows] == [{"page": str(n), "title": title} for n, title in enumerate(titles)]


@given(st.text('1,.;"\t\n-e\0', max_size=40))
def test_no_table_crashes(table, body):
    with suppress(InputError):
        assert all(len(box) == 4 for _, box, _ in read_boxed_rows(table("page,x0,y0,x1,y1\n" + body)))


TITLES = {
    "cp1255": ["המגיד", "חדשות מן העיר", "מכתב אל העורך"],
    "cp862": ["המגיד", "חדשות מן העיר", "מכתב אל העורך"],
    "cp1252": ["Der Erzähler", "Grüße aus Köln", "Über die Straße"],
    "mac_roman": ["Société générale", "Lettre à un ami", "La fête du village"],
    "cp1251": ["Новости", "Письмо в редакцию", "Жизнь города"],
}


def titles_table(titles, delimiter=";"):
    return "".join(f"{page}{delimiter}{title}\r\n" for page, title in [("page", "title"), *enumerate(titles)])


def titles_in(path, encoding=""):
    pages, warnings = metadata(path, encoding)
    return [cells["title"] for cells in pages.values()], warnings


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("encoding", TITLES)
def test_a_code_page_is_found_and_the_guess_is_shown(table, encoding, delimiter):
    path = table(titles_table(TITLES[encoding], delimiter).encode(encoding))
    titles, [warning] = titles_in(path)
    assert titles == TITLES[encoding]
    assert next(word for word in titles[0].split() if not word.isascii()) in warning
    assert titles_in(path, encoding) == (titles, [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("given", ["", "windows-1255"])
def test_hebrew_in_unicode_is_read_whatever_code_page_is_given(table, encoding, given):
    assert titles_in(table(titles_table(TITLES["cp1255"]).encode(encoding)), given) == (TITLES["cp1255"], [])


def test_one_word_is_never_misread_in_silence(table, caplog):
    path = table("page;title\n1;המגיד".encode("cp1255"))
    [title], [warning] = titles_in(path)
    assert f"which gives {title!r}" in warning
    assert titles_in(path, "windows-1255") == (["המגיד"], [])
    [word] = read_word_list(table("המגיד".encode("cp1255")))
    assert f"which gives {word!r}" in caplog.text


@given(st.text(st.characters(exclude_categories=["Cs", "Cc"], exclude_characters="\ufeff")))
@example("a +AGEAYgBj- b ~{<:Ky~}")
@example("GIF89a, café")
@example("a,b\n" * 60_000 + "שלום")
def test_utf8_is_read_as_it_is(text):
    assert decode(text.encode(), "t") == text


def test_a_stray_byte_is_refused_with_its_line(table):
    with pytest.raises(InputError, match="line 3: cut short, or not utf-8"):
        metadata(table("page,title\n1,עמוד ראשון\n2,caf".encode() + b"\xe9"))


@pytest.mark.parametrize("workbook", [xlsx, lambda rows: ods([["Notes"]], rows)])
def test_a_workbook_is_read_as_it_is(table, workbook):
    rows = [["Our pages"], ["Page", "Date", "Title"], [12, 1892, "המגיד"], ["0013", "1901-02-03", "a; b"]]
    pages = {"12": {"date": "1892", "title": "המגיד"}, "0013": {"date": "1901-02-03", "title": "a; b"}}
    assert metadata(table(workbook(rows))) == (pages, [])
    with pytest.raises(InputError, match="not a workbook"):
        metadata(table(workbook(rows)[:200]))


@pytest.mark.parametrize(
    ("cell", "kept", "message"),
    [
        ("01/02/1892", {}, "line 2: 01/02/1892 may be 1892-02-01 or 1892-01-02"),
        ("26/09/92", {"date": "", "date as written": "26/09/92"}, "line 2: '26/09/92' is not a date"),
    ],
)
def test_a_cell_that_is_no_certain_date_is_named(table, cell, kept, message):
    pages, [warning] = metadata(table(f"page,date\na,{cell}\nb,1892"))
    assert (pages, message in warning) == ({"a": kept, "b": {"date": "1892"}}, True)


def test_a_month_that_may_be_a_range_is_named(table):
    pages, [warning] = metadata(table("page,date\na,1892-09\nb,1910-11"))
    assert (pages["b"]["date"], "line 3: 1910-11 is read as a month" in warning) == ("1910-11", True)


def test_the_order_of_day_and_month_is_given_or_proven(table):
    assert metadata(table("page,date\na,01/02/1892"), order="mdy")[0]["a"]["date"] == "1892-01-02"
    pages, [warning] = metadata(table("page,date\na,01/02/1892\nb,26/09/1892"))
    assert pages["a"]["date"] == "1892-02-01"
    assert "1892-02-01" in warning


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('page,title\na,"open\nb,shut', "line 2: a quotation mark"),
        ("page,title\na,one, two", "more cells"),
        ("page,title\na,one\na,two", "another row"),
        ("file,title\na,one", "names the columns"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(table, content, message):
    with pytest.raises(InputError, match=message):
        metadata(table(content))


def test_boxes_keep_bare_quotes_and_read_local_numbers(table):
    rows = read_boxed_rows(table('page\tx0\ty0\tx1\ty1\ttext\np\t1\t2\t3\t4\t"So\np\t1\t2\t3\t4\t"it"'))
    assert [cells["text"] for _, _, cells in rows] == ['"So', '"it"']
    assert read_boxed_rows(table("Page;X0;Y0;X1;Y1\np;10,6;20;1.300;40"))[0][1] == (11, 20, 1300, 40)
    assert read_word_list(table('"the";9\r\nאת\t7\r\n'.encode("utf-16"))) == ["the", "את"]


def test_a_language_is_named_by_its_code_or_in_words():
    names = {"he": "heb he-IL Hebrew עברית", "yi": "Yiddish יידיש ייִדיש", "de": "ger Deutsch", "bn": "Bengali"}
    names |= {"la": "Latin", "el": "Greek", "fa": "Persian", "ar": "العربية", "fr": "français", "": "und mul he,yi"}
    assert {code: set(map(named_language, own.split())) for code, own in names.items()} == {c: {c} for c in names}


def test_rows_find_their_pages_as_people_name_them():
    warnings, rows = [], {"V1\\0001.TIF": "file", "v1.zip": "folder", "12": "zeros", "0001": "twice"}
    paired = by_page(
        "t", rows, {name: name for name in ("v1/0001", "v2/0001", "v2/0012")}, "", warnings.append, folders=True
    )
    assert paired == [("v1/0001", "folder"), ("v1/0001", "file"), ("v2/0012", "zeros")]
    assert warnings == ["t: no image for 1 of its pages, such as 0001"]
