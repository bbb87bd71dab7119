"""`demo`."""

import shlex
from pathlib import Path

import click

from search_app.cli.options import PATH, opened, store_option
from search_app.cli.output import progress_display, say
from search_app.cli.search import print_hits


@click.command()
@click.option(
    "--folder",
    type=PATH,
    metavar="DIR",
    help="Where the sample pages and the sheet go. Default: your data directory.",
)
@store_option
@click.option("--collection", default="demo", metavar="NAME", show_default=True, help="The collection.")
def demo(folder: Path | None, store: str | None, collection: str) -> None:
    """Make sample pages in English and Hebrew, index them, and search them."""
    from indexer.store.location import default_folder
    from search_app.demo import index_demo
    from search_app.retrieval.engine import search
    from search_app.retrieval.query import MATCH, Query, Region
    from search_app.sheet import write_sheet

    folder = folder or default_folder().with_name("demo")
    where = shlex.join(["--collection", collection, *(["--store", store] if store and "@" not in store else [])])
    with opened(store, collection) as pages:
        say(f"Making sample pages in {folder / 'pages'}. The first run also compiles, for half a minute.")
        with progress_display() as progress:
            made, _ = index_demo(pages, folder / "pages", progress)
        box = next(box for text, box in made[0].words if text == "lighthouse")
        hits = []
        for words, query in (
            (
                f"--region {made[0].id}:{','.join(map(str, box))}",
                Query(regions=[Region(made[0].id, box)], threshold=MATCH),
            ),
            ("harbour", Query("harbour", threshold=MATCH)),
            ("ירושלים", Query("ירושלים", threshold=MATCH)),
        ):
            say(f"$ wordspot search {where} --threshold {MATCH} {words}")
            print_hits(answer := search(pages, query))
            hits += answer.hits
        write_sheet(pages, hits, folder / "hits.png")
        say(f"See these hits in {folder / 'hits.png'}")


COMMANDS = [demo]
