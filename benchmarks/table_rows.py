"""How many pairs of names a phrase finds in a register, of those whose two names are each a match.

python benchmarks/table_rows.py SET STORE

The store holds the set, in a collection of its name. A pair is two words with capitals that follow each other on a
line of the truth, or that are all of two lines of which one stands right below the other, as in a narrow cell.
"""

import argparse
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

import wordspot
from search_app.reports.evaluation.trials import TrueText, read_true_texts

_NAME = re.compile(r"[^\W\d_]{3,}")


def name_pairs(lines: Sequence[TrueText]) -> Iterator[tuple[TrueText, TrueText]]:
    names = [[line._replace(text=word) for word in re.findall(r"\w+", line.text)] for line in lines]
    pairs = [own[:2] for own in names if len(own) > 1]
    for above, below in pairwise(names):
        if len(above) == len(below) == 1 and above[0].page == below[0].page:
            (x0, y0, x1, y1), (u0, v0, u1, _) = above[0].box, below[0].box
            pairs += [[*above, *below]] * (u0 < x1 and x0 < u1 and 0 < v0 - y0 < 2 * (y1 - y0))
    return ((a, b) for a, b in pairs if all(_NAME.fullmatch(own.text) and own.text[0].isupper() for own in (a, b)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", type=Path)
    parser.add_argument("store")
    options = parser.parse_args()
    collection = wordspot.Collection(options.set.name, store=options.store)
    matches = cache(lambda text: list(collection.search_all(text)))

    def is_found(text: str, line: TrueText) -> bool:
        x0, y0, x1, y1 = line.box
        boxes = (hit.box for hit in matches(text) if hit.page == line.page)
        return any(2 * x0 <= u0 + u1 <= 2 * x1 and 2 * y0 <= v0 + v1 <= 2 * y1 for u0, v0, u1, v1 in boxes)

    pairs = name_pairs(read_true_texts(options.set / "lines.tsv"))
    matched = [(a, b) for a, b in pairs if is_found(a.text, a) and is_found(b.text, b)]
    missed = [(a, b) for a, b in matched if not is_found(f'"{a.text} {b.text}"', a)]
    print(f"The phrase finds {len(matched) - len(missed)} of {len(matched)} pairs. Some that it misses:")
    print(*(f"{a.page} {a.box} {a.text} {b.text}" for a, b in missed[:12]), sep="\n")


if __name__ == "__main__":
    main()
