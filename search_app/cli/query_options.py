"""The options that make up a query."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from indexer.base.errors import QueryError, UsageError
from search_app.cli.options import PATH, together

if TYPE_CHECKING:
    from search_app.retrieval.query.model import Filters, Query

_REGION = "PAGE:x0,y0,x1,y1"
_FILTERS = "pages", "articles", "documents", "date_from", "date_to", "where"
filter_options = together(
    click.option("--page", "pages", multiple=True, metavar="ID", help="Only on this page. Repeatable."),
    click.option("--article", "articles", multiple=True, metavar="ID", help="Only in this article. Repeatable."),
    click.option("--document", "documents", multiple=True, metavar="ID", help="Only in this document. Repeatable."),
    click.option("--from", "date_from", default="", metavar="DATE", help="From this year, month or day on."),
    click.option("--to", "date_to", default="", metavar="DATE", help="Up to and including this year, month or day."),
    click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Only pages with this metadata. Repeatable."),
)
variants_option = click.option(
    "--variants/--no-variants",
    default=None,
    help="Find old spellings and Hebrew prefixes too (the default), or only the typed spelling.",
)
query_options = together(
    click.option(
        "--image",
        "images",
        multiple=True,
        type=PATH,
        metavar="FILE",
        help="A picture of the word. Repeatable.",
    ),
    click.option(
        "--region", "regions", multiple=True, metavar=_REGION, help="The word on an indexed page. Repeatable."
    ),
    click.option("--right", multiple=True, metavar=_REGION, help="A hit that was right. Repeatable."),
    click.option("--wrong", multiple=True, metavar=_REGION, help="A hit that was wrong. Repeatable."),
    click.option(
        "--method",
        metavar="NAME",
        help="fused (the default), patches, visterms or hog; for letters, profiles.",
    ),
    click.option("--unit", metavar="UNIT", help="word (the default), or letter: a letter or a part of a word."),
    click.option(
        "--threshold",
        type=float,
        metavar="SCORE",
        help="Leave out hits under this score. 0.5 keeps the matches.",
    ),
    click.option(
        "--font",
        "fonts",
        multiple=True,
        type=PATH,
        metavar="FILE",
        help="Draw a word of another script in this font.",
    ),
    variants_option,
    filter_options,
)


@contextmanager
def wrong_usage() -> Iterator[None]:
    """A fault in the options of a query has the exit status of wrong usage."""
    try:
        yield
    except QueryError as error:
        raise UsageError(str(error)) from error


def build_filters(where: tuple[str, ...], **others: Any) -> "Filters":
    from search_app.retrieval.query.model import Filters

    metadata = defaultdict(list)
    for condition in where:
        column, equals, value = condition.partition("=")
        if not equals:
            raise UsageError(f"--where {condition}: write it as COLUMN=VALUE, such as publication=Hamagid")
        metadata[column.casefold()].append(value)
    return Filters(metadata=metadata, **others)


def build_query(text: tuple[str, ...], **options: Any) -> "Query":
    """An option that was not given keeps the query's own default."""
    from search_app.retrieval.query.model import Query, Region

    filters = build_filters(**{name: options.pop(name) for name in _FILTERS})
    with wrong_usage():
        options |= {name: [*map(Region.parse, options.get(name, ()))] for name in ("regions", "right", "wrong")}
        given = {name: value for name, value in options.items() if value is not None}
        query = Query(" ".join(text), filters=filters, **given)
        query.check_options()
    return query
