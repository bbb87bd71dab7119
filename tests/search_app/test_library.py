"""What the library adds to searching: texts, saved searches, tables and pictures."""

import pickle
import runpy
import sys
from pathlib import Path

import wordspot
from tests.helpers import write_page
from tests.ocr_samples import write


def test_from_scans_to_a_chart_and_on_to_texts_and_saved_searches(tmp_path, monkeypatch, capsys):
    write_page(tmp_path / "scans/1.png", "the <b> fever came to the harbour\nand the fever stayed")
    write_page(tmp_path / "scans/2.png", "no fever in the harbour\nwhen evening comes\nall is calm")
    write(tmp_path / "pages.csv", "page,date\n1,1891\n2,1892")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WORDSPOT_STORE", str(tmp_path / "store"))
    monkeypatch.setattr(sys, "argv", ["", "scans", "pages.csv", "chart.png", "fever", "harbour"])
    runpy.run_path(str(Path(__file__).parents[2] / "examples/scans_to_chart.py"))
    assert "1892" in capsys.readouterr().out and (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")

    with wordspot.Collection("example") as pages:
        pages.correct("1", pages.text("1").lines[0].number, "the <b> fever came to the harbour")
        answer = pages.search("fever", threshold=0.5)
        assert sorted(wordspot.to_pandas(answer)["page"]) == ["1", "1", "2"]
        assert list(wordspot.to_pandas(pages.count("fever", by="year"))["matches"]) == [2, 1]
        assert (answer._repr_html_().count("<img"), "<b>" in answer._repr_html_()) == (3, False)
        assert pickle.loads(pickle.dumps(answer)).hits == answer.hits
        assert all(picture.width > picture.height for picture in pages.pictures(answer.hits))
        assert [article.id for article in pages.articles()] == ["1", "2"] and "evening" in pages.article_text("2")
        assert [own.article.id for own in pages.related("1")] == ["2"]
        second = pages.split_article("2", "2", pages.text("2").lines[1].number)
        _, first, _ = pages.articles()
        assert pages.article_text(first.id).strip() == pages.text("2").lines[0].text
        third = pages.split_article(second, "2", pages.text("2").lines[2].number)
        pages.retitle_article(third, "Calm")
        assert [(own.title, pages.article_text(own.id).strip()) for own in pages.articles(third)] == [
            ("Calm", "all is calm")
        ]
        pages.join_articles(second, third)
        assert pages.article_text(second).split() == ["when", "evening", "comes", "all", "is", "calm"]
        pages.write_text("out", "2", format="alto")
        assert "evening" in (tmp_path / "out/2.xml").read_text()
        pages.save_search("fevers", "fever", owner="ada")
        assert [len(pages.run_saved("fevers")) for _ in range(2)] == [3, 0]
        pages.remove_saved("fevers")
        assert pages.saved_searches() == []
