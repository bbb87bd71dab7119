import re
from pathlib import Path

import click
import pytest

import wordspot
from search_app.cli.main import wordspot as root
from tests.helpers import write_page

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)


def commands(group=root, prefix="wordspot"):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, f"{prefix} {name}")
        else:
            yield pytest.param(f"{prefix} {name}", command, id=name)


@pytest.mark.parametrize(("name", "command"), list(commands()))
def test_every_command_and_option_is_documented(name, command):
    options = [flag for option in command.params for flag in option.opts if flag.startswith("--")]
    assert [word for word in [name.removeprefix("wordspot "), *options] if word not in MANUAL] == []


def test_every_public_name_is_documented():
    methods = [name for name in vars(wordspot.Collection) if not name.startswith("_")]
    page = (ROOT / "docs" / "library.md").read_text("utf-8")
    assert [name for name in [*wordspot.__all__, *methods] if f"`{name}" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_library_example_runs(tmp_path, monkeypatch, capsys):
    write_page(tmp_path / "scans" / "1.png", "new orders came today\nand more orders will come")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text("utf-8"), re.DOTALL)[1], {})
    assert capsys.readouterr().out.count("('1', ") == 2
