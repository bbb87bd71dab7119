"""`text`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from indexer.base.errors import UsageError
from search_app.cli.options import PATH, collection_options, json_option, opened
from search_app.cli.output import print_json, progress_display, say
from search_app.reports.wording import counted

if TYPE_CHECKING:
    from search_app.service.articles import Articles


@click.command()
@click.argument("pages", nargs=-1, metavar="[PAGE]...")
@click.option(
    "--format",
    "form",
    type=click.Choice(["txt", "alto", "page", "hocr", "pdf"]),
    default="txt",
    show_default=True,
    help="A PDF has the scan, with its text as a searchable layer.",
)
@click.option("--article", "articles", multiple=True, metavar="ID", help="The text of this article. Repeatable.")
@click.option("--document", default="", metavar="ID", help="The pages of this book or issue.")
@click.option("--out", type=PATH, metavar="DIR", help="Write a file for each page. A name in .pdf gives one PDF.")
@click.option("--overwrite", is_flag=True, help="Replace different files of the same names.")
@collection_options
@json_option
def text(
    pages: tuple[str, ...],
    form: str,
    articles: tuple[str, ...],
    document: str,
    out: Path | None,
    overwrite: bool,
    store: str | None,
    collection: str,
    as_json: bool,
) -> None:
    """Give the text of these pages, or of all: from corrections, transcripts, OCR or the network."""
    from search_app.service.pages import text_as_json

    if as_json and (out or form != "txt"):
        raise UsageError("--json prints the lines and their words, and takes no --format or --out")
    if articles and (pages or document or out or form != "txt"):
        raise UsageError("--article gives plain text or JSON, and takes no pages, --format or --out")
    with opened(store, collection) as chosen:
        pages += tuple(page.id for page in chosen.catalogue.document(document).pages) if document else ()
        records = [] if articles else chosen.pages.chosen(pages)
        if articles:
            _print_articles(chosen.articles, articles, as_json)
        elif out and out.suffix.lower() == ".pdf" and form == "pdf" and not out.is_dir():
            chosen.pages.write_pdf(records, out, overwrite)
            say(f"Wrote {counted(len(records), 'page')} to {out}.")
        elif out:
            with progress_display() as progress:
                chosen.pages.write_texts(records, form, out, overwrite, progress)
            say(f"Wrote the text of {counted(len(records), 'page')} to {out}.")
        elif as_json:
            for page in records:
                print_json(text_as_json(chosen.pages.text(page)))
        elif form != "txt" and (len(records) > 1 or (form == "pdf" and sys.stdout.isatty())):
            raise UsageError(f"--format {form} makes a file for each page; give a folder for them with --out")
        else:
            for number, page in enumerate(records):
                data = chosen.pages.text_file(page, form)
                click.echo(data if form == "pdf" else "\f" * bool(number) + data.decode(), nl=False)


def _print_articles(articles: "Articles", ids: tuple[str, ...], as_json: bool) -> None:
    for number, article in enumerate(articles.chosen(ids)):
        if as_json:
            print_json(articles.as_json(article) | {"text": articles.text(article.id)})
        else:
            click.echo("\f" * bool(number) + articles.text(article.id), nl=False)


COMMANDS = [text]
