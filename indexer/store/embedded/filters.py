"""A filter as a condition on the table `pages`."""

import json

from indexer.store.protocol import PageFilter

AMONG = "IN (SELECT value FROM json_each(?))"


def page_condition(generation: int, where: PageFilter) -> tuple[str, list[object]]:
    labelled = f"pages.number IN (SELECT page FROM labels WHERE kind = '{{}}' AND label {AMONG})"
    parts: list[tuple[str, object]] = [
        ("generation = ?", generation),
        (f"id {AMONG}", where.ids),
        (labelled.format("article"), where.articles),
        *((labelled.format("facet"), group) for group in where.facets),
        ("last_day >= ?", where.first_day),
        ("first_day <= ?", where.last_day),
        ("sequence > ?", where.after_sequence),
        ("sequence <= ?", where.last_sequence),
    ]
    used = [(clause, value) for clause, value in parts if value is not None]
    values = [json.dumps(value) if isinstance(value, tuple) else value for _, value in used]
    return " AND ".join(clause for clause, _ in used), values
