import shutil

import pytest
from PIL import Image

from indexer.collection.collection import STATE, StoredCollection
from indexer.collection.lease import Lease
from indexer.formats.scans import scan_files as scans
from indexer.pipeline import rebuilding
from indexer.store.location import open_store
from tests.helpers import all_found, occurrences, rescan, write_page
from wordspot import Collection, StoreError


@pytest.fixture
def collection(store, name):
    with Collection(name, store=store) as opened:
        yield opened


def matched_pages(collection, word):
    return sorted(hit.page for hit in collection.search(word, threshold=0.5).hits)


def test_a_collection_follows_its_folder(collection, tmp_path):
    write_page(tmp_path / "a.png", "the garden gate\nstands open today")
    write_page(tmp_path / "כרך 2" / "b.jpg", "a window over\nthe quiet garden")
    (tmp_path / "broken.jpg").write_bytes(b"\xff\xd8 not a picture")
    report = collection.index(tmp_path)
    assert (report.added, [skipped.file for skipped in report.skipped]) == (2, [str(tmp_path / "broken.jpg")])
    assert matched_pages(collection, "garden") == ["a", "כרך 2/b"]

    rescan(tmp_path / "a.png")
    report = collection.index(tmp_path)
    assert (report.added, report.replaced, report.unchanged) == (0, 1, 1)
    assert matched_pages(collection, "garden") == ["a", "כרך 2/b"]

    assert collection.remove("a") == 1
    assert (matched_pages(collection, "gate"), collection.status().pages) == ([], 1)


def test_two_images_never_share_an_id(collection, tmp_path):
    write_page(tmp_path / "one" / "1.png", "the first volume")
    write_page(tmp_path / "one" / "1.tif", "the same name")
    write_page(tmp_path / "two" / "1.png", "the second volume")
    assert len(collection.index(tmp_path / "one").skipped) == 1
    assert "--prefix" in collection.index(tmp_path / "two").skipped[0].reason
    collection.index(tmp_path / "two", prefix="two/")
    assert matched_pages(collection, "volume") == ["1", "two/1"]


def test_given_boxes_replace_the_candidates_and_are_kept(collection, tmp_path):
    words = write_page(tmp_path / "scans" / "p.png", "green apples and red apples\nfall from the trees")
    rows = ["page\tx0\ty0\tx1\ty1", *("\t".join(map(str, ["p", *box])) for _, box in words[:2])]
    (tmp_path / "boxes.tsv").write_text("\n".join(rows))
    collection.index(tmp_path / "scans", boxes=tmp_path / "boxes.tsv")
    assert collection.index(tmp_path / "scans").unchanged == 1
    assert [hit.box for hit in collection.search("apples").hits] == [words[1][1], words[0][1]]


def test_a_collection_that_began_blank_is_refitted_as_it_grows(collection, store, name, tmp_path):
    Image.new("L", (400, 300), 240).save(tmp_path / "blank.png")
    collection.index(tmp_path)
    assert collection.search("river").hits == []
    truth = {
        str(n): write_page(tmp_path / f"{n}.png", "by the river we sat down\nand the river ran", seed=n)
        for n in range(3)
    }
    collection.index(tmp_path)
    assert StoredCollection(open_store(store), name).manifest().generation == 2
    assert collection.status().languages == ["en"]
    wanted = occurrences(truth, "river")
    assert all_found(collection.search(regions=wanted[:1], top=6).hits, wanted)


def test_a_method_is_added_without_the_original_files(collection, tmp_path):
    truth = {"p": write_page(tmp_path / "scans" / "p.png", "one summer follows another\nand summer ends in rain")}
    collection.index(tmp_path / "scans")
    shutil.rmtree(tmp_path / "scans")
    collection.refit(methods=["hog"])
    wanted = occurrences(truth, "summer")
    assert all_found(collection.search(regions=wanted[:1], method="hog", top=2).hits, wanted)


def test_a_word_is_found_in_writing_without_gaps(collection, tmp_path):
    text = "ויאמר המלך אל העם לאמר\nשמעו דבר המלך הגדול היום\nוכל העם ענו את המלך"
    truth = {"p": write_page(tmp_path / "p.png", text, look="script", word_gap=0.0)}
    collection.index(tmp_path)
    wanted = occurrences(truth, "המלך")
    assert all_found(collection.search("המלך", top=3).hits, wanted)
    assert all_found(collection.search(regions=wanted[:1], top=3).hits, wanted)


def test_a_rebuild_shuts_out_writers_and_a_newer_format_is_refused(collection, store, name, tmp_path):
    write_page(tmp_path / "p.png", "a single line of print")
    collection.index(tmp_path)
    stored = StoredCollection(open_store(store), name)
    with Lease(stored, "refit", alone=True):
        with pytest.raises(StoreError, match="busy with `refit`"):
            collection.index(tmp_path)
        assert matched_pages(collection, "single") == ["p"]
    stored.records.update(STATE, "manifest", lambda manifest: manifest | {"format": 99})
    with pytest.raises(StoreError, match="upgrade Wordspot"):
        collection.search("single")


def test_untouched_files_are_not_read_again(collection, tmp_path, monkeypatch):
    write_page(tmp_path / "a.png", "the garden gate")
    collection.index(tmp_path)  # too soon after the writing for its stamp to be trusted
    monkeypatch.setattr(scans, "_SETTLING_SECONDS", 0)
    collection.index(tmp_path)
    read = []
    monkeypatch.setattr(scans, "file_digest", lambda file, digest=scans.file_digest: read.append(file) or digest(file))
    assert (collection.index(tmp_path).unchanged, read) == (1, [])
    rescan(tmp_path / "a.png")
    assert (collection.index(tmp_path).replaced, len(read)) == (1, 1)


def test_a_refit_resumes_and_is_shared_out(collection, store, name, tmp_path, monkeypatch):
    monkeypatch.setattr("indexer.entries.describing.BATCH_PAGES", 1)
    for page in "abcd":
        write_page(tmp_path / f"{page}.png", "the garden gate")
    collection.index(tmp_path)
    stored, described, describe = StoredCollection(open_store(store), name), [], rebuilding.entries_of

    def interrupt(stage, done, total):
        if stage == "Reindexing" and done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        collection.refit(progress=interrupt)
    monkeypatch.setattr(rebuilding, "entries_of", lambda *given: described.append(given[0].id) or describe(*given))
    collection.refit()
    assert (described, stored.manifest().generation) == (["d"], 2)

    collection.refit(part="1/2")
    assert stored.manifest().generation == 2
    write_page(tmp_path / "e.png", "the garden wall")
    collection.index(tmp_path / "e.png")
    collection.remove(described[-1])
    collection.refit(part="2/2")
    assert (stored.manifest().generation, len(described)) == (3, 1 + 5)
    assert matched_pages(collection, "garden") == sorted(page.id for page in collection.pages())
    assert collection.status().pages == 4
