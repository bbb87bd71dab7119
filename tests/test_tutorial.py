"""Follows docs/tutorial.md: saves its table, runs its commands, and compares the hits that it shows."""

import io
import re
import shlex
from pathlib import Path

from search_app.web import server
from search_app.web.app import create_app
from tests.helpers import all_found, run
from wordspot import Region

TUTORIAL = (Path(__file__).parent.parent / "docs" / "tutorial.md").read_text("utf-8")
PASSWORD = "a long password"


def regions_in(output):
    return [Region.parse(line.split("\t")[1]) for line in output.splitlines()]


def test_the_tutorial_leads_from_scans_to_a_site(tmp_path, monkeypatch):
    visits = []

    def visit(service, options, listener):
        """Stands for the server's endless loop: a stranger searches, and then a colleague."""
        client, search = create_app(service, options).test_client(), "/api/search?q=harbour&threshold=0.5"
        visits.append((client.get(search), client.get(search, auth=("colleague", PASSWORD))))

    listen = server.listen
    monkeypatch.setattr(server, "listen", lambda host, port: listen("127.0.0.1", 0))  # port 8000 may be taken
    monkeypatch.setattr("search_app.cli.commands.serve.run_site", visit)
    monkeypatch.setenv("WORDSPOT_STORE", str(tmp_path / "store"))
    monkeypatch.chdir(tmp_path)

    for kind, block in re.findall(r"^```(\w*)\n(.*?)^```", TUTORIAL, re.DOTALL | re.MULTILINE):
        if kind == "csv":
            Path("pages.csv").write_text(block, "utf-8")
        elif kind == "sh":
            for line in block.splitlines():
                program, *arguments = shlex.split(line)
                assert program == "wordspot"
                monkeypatch.setattr("sys.stdin", io.StringIO(PASSWORD))
                last = run(*arguments)
                assert last.status == 0 and "warning" not in last.err, f"{line}\n{last.err}"
        else:  # the hits of the command before; scores and exact boxes change with the network
            shown, found = regions_in(block), regions_in(last.out)
            assert len(found) == len(shown) and all_found(found, shown), f"{line}\n{last.out}"

    (stranger_at_home, _), (stranger, colleague) = visits
    assert stranger.status_code == 401
    for answer in (stranger_at_home, colleague):
        assert {hit["publication"] for hit in answer.json["hits"]} == {"Harbour Gazette", "Letters"}
    assert Path("lighthouse.png").exists() and Path("harbour.zip").exists()
