"""Results as pandas tables, and as pictures in a notebook."""

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, is_dataclass
from html import escape
from typing import Any

from PIL.Image import Image

from indexer.base.errors import UsageError
from search_app.retrieval.query.model import Answer, Count, Hit

_PICTURED = 50  # hits of one answer


def to_pandas(results: Answer | Count | Iterable[object]) -> Any:
    """A DataFrame with a row for each hit, bucket or other result. A part gives columns such as `hit.page`."""
    try:
        import pandas
    except ImportError as error:
        raise UsageError("tables need pandas; install wordspot[notebook]") from error
    if isinstance(results, Count):
        numbers, buckets = ("matches", "estimate", "low", "high"), results.estimates or {"all": results.total}
        return pandas.DataFrame([{"key": key} | {n: getattr(own, n) for n in numbers} for key, own in buckets.items()])
    rows: Iterable[Any] = results.hits if isinstance(results, Answer) else results
    return pandas.json_normalize([asdict(row) if is_dataclass(row) else row for row in rows])  # type: ignore[arg-type]


def pictured(answer: Answer, pictures: Callable[[Sequence[Hit]], list[Image]]) -> Answer:
    """The answer stays plain data, so its way to the pictures lies beside its fields."""
    shown = _PicturedAnswer(**vars(answer))
    object.__setattr__(shown, "_pictures", pictures)
    return shown


class _PicturedAnswer(Answer):
    __slots__ = ("_pictures",)
    _pictures: Callable[[Sequence[Hit]], list[Image]]

    def __reduce__(self) -> tuple[Any, ...]:
        return Answer, tuple(vars(self).values())

    def _repr_html_(self) -> str:
        hits = self.hits[:_PICTURED]
        rows = (
            f'<tr><td><img alt="" src="{_address(picture)}"></td><td>{hit.score:.2f}</td>'
            f'<td>{escape(hit.page)}</td><td dir="auto">{escape(hit.snippet or hit.reading)}</td></tr>'
            for hit, picture in zip(hits, self._pictures(hits), strict=True)
        )
        return f"<table><caption>{self.matches:,} matches</caption>{''.join(rows)}</table>"


def _address(picture: Image) -> str:
    data = io.BytesIO()
    picture.thumbnail((400, 60))
    picture.save(data, "PNG")
    return f"data:image/png;base64,{base64.b64encode(data.getvalue()).decode()}"
