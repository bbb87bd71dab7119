"""The site keeps what is uploaded, byte for byte."""

import io
import zipfile

from indexer.collection import originals
from search_app.service.service import Service
from search_app.web.app import create_app
from search_app.web.site import Options
from tests.helpers import rescan, run, write_page
from tests.search_app.web.conftest import log_in
from tests.search_app.web.test_desk import ended, post


def test_a_librarian_gets_back_every_master_that_was_uploaded(opened, store, name, tmp_path, monkeypatch):
    monkeypatch.setattr(originals, "_PART_BYTES", 300_000)
    app, where = create_app(Service(opened), Options()), ("--store", store, "--collection", name)
    librarian, corrector = app.test_client(), app.test_client()
    log_in(librarian, "lea"), log_in(corrector, "ada")
    master, better, other = tmp_path / "דף.tif", tmp_path / "דף.png", tmp_path / "other" / "דף.png"
    write_page(master, "the meadow lies by the river\nand a shepherd keeps it")
    write_page(other, "the meadow lies by the river\nand a gardener keeps it")
    rescan(master, to=better)
    write_page(second := tmp_path / "2.tif", "boats lie in the harbour")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(second, "2.tif")

    def upload(*files, **fields):
        answer = post(librarian, "/scans", scans=[(io.BytesIO(f.read_bytes()), f.name) for f in files], **fields)
        return ended(librarian, answer.request.path.rpartition("/")[2])["report"]

    def get(path, client=librarian, **more):
        return client.get(path, query_string={"collection": name, **more})

    upload(master, tmp_path / "all.zip", title=name, language="en")
    assert upload(better, into=name)["replaced"] == 1
    assert upload(other, into=name)["skipped"] == ["page דף is already another page; name a volume for the new one"]
    backup = tmp_path / "backup.zip"
    for command in (
        ["export", backup],
        ["remove", "--all", "--purge"],
        ["import", backup],
        ["refit"],
        ["remove", "דף"],
        ["restore"],
    ):
        assert run(*command, *where).status == 0
    assert (get("/originals/דף").data, get("/originals/all/2").data) == (better.read_bytes(), second.read_bytes())
    earlier = get("/pages/דף").text.rpartition("file=")[2][:32]
    assert get("/originals/דף", file=earlier).data == master.read_bytes()
    assert (get("/originals/דף", corrector).status_code, "/originals/" in get("/pages/דף", corrector).text) == (
        403,
        False,
    )
    run("remove", "דף", "all/2", "--purge", *where)
    assert opened.collection_store(name).files.names(originals.ORIGINAL_FILES) == []
