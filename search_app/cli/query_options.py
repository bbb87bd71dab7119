"""The options that make up a query."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from indexer.base.errors import QueryError, UsageError
from search_app.cli.options import PATH, together

if TYPE_CHECKING:
    from search_app.retrieval.query.model import Filters, Query

_REGION = "PAGE:x0,y0,x1,y1"
filter_options = together(
    click.option("--page", "pages", multiple=True, metavar="ID", help="Only on this page. Repeatable."),
    click.option("--article", "articles", multiple=True, metavar="ID", help="Only in this article. Repeatable."),
    click.option("--from", "date_from", default="", metavar="DATE", help="From this year, month or day on."),
    click.option("--to", "date_to", default="", metavar="DATE", help="Up to and including this year, month or day."),
    click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Only pages with this metadata. Repeatable."),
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
        default="fused",
        metavar="NAME",
        help="fused (the default), patches, visterms or hog; for letters, profiles.",
    ),
    click.option(
        "--unit", default="word", metavar="UNIT", help="word (the default), or letter: a letter or a part of a word."
    ),
    click.option(
        "--threshold",
        default=0.0,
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
    click.option("--variants", is_flag=True, help="Also find old spellings, and Hebrew words with their prefixes."),
    filter_options,
)


def build_filters(
    pages: tuple[str, ...], articles: tuple[str, ...], date_from: str, date_to: str, where: tuple[str, ...]
) -> "Filters":
    from search_app.retrieval.query.model import Filters

    metadata = defaultdict(list)
    for condition in where:
        column, equals, value = condition.partition("=")
        if not equals:
            raise UsageError(f"--where {condition}: write it as COLUMN=VALUE, such as publication=Hamagid")
        metadata[column.casefold()].append(value)
    return Filters(pages=pages, articles=articles, date_from=date_from, date_to=date_to, metadata=metadata)


def build_query(
    text: tuple[str, ...],
    images: tuple[Path, ...],
    method: str,
    unit: str,
    threshold: float,
    fonts: tuple[Path, ...],
    variants: bool,
    sort: str = "score",
    **options: Any,
) -> "Query":
    from search_app.retrieval.query.model import Query, Region

    try:
        regions = [Region.parse(region) for region in options.pop("regions")]
        right = [Region.parse(region) for region in options.pop("right")]
        wrong = [Region.parse(region) for region in options.pop("wrong")]
        query = Query(
            " ".join(text),
            regions=regions,
            images=images,
            right=right,
            wrong=wrong,
            filters=build_filters(**options),
            threshold=threshold,
            method=method,
            unit=unit,
            fonts=fonts,
            variants=variants,
            sort=sort,
        )
        query.check_options()
    except QueryError as error:
        raise UsageError(str(error)) from error
    return query
