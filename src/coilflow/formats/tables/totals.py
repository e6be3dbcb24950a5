"""Rows of totals, which are not data."""

import math
import re
from collections.abc import Sequence

from coilflow.formats.tables.grid import Grid, text_of
from coilflow.formats.values.numbers import readings

TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|totaal|sum|suma|somme|(gesamt|zwischen)?summe|gesamt(ergebnis)?|ergebnis"
    r"|insgesamt|\N{GREEK CAPITAL LETTER SIGMA}|∑)(?![\w-])",
    re.IGNORECASE,
)
_STARS = re.compile(r"\*+")  # how the printed list of an ERP marks a total


def totals_rows(grid: Grid, body: Sequence[int], labels: Sequence[int], figures: Sequence[int]) -> set[int]:
    """Rows that say `Total` and name nothing else, and a last row that adds up the others.

    `labels` are the positions of the columns of names, and `figures` those of the required numbers.
    """
    totals = set()
    for index in body:
        row = grid.rows[index]
        word = row[0] or next((cell for cell in row if cell != ""), "")
        says_so = isinstance(word, str) and (TOTAL.match(word) or (labels and _STARS.fullmatch(word)))
        if says_so and "" in row and all(row[position] in ("", word) for position in labels):
            totals.add(index)
        elif index == body[-1]:
            unnamed = labels and len(body) > 2 and all(row[position] == "" for position in labels)
            above = [each for each in body[:-1] if each not in totals] if says_so or unnamed else []
            if any(_adds_up(grid, above, index, position) for position in figures):
                totals.add(index)
    return totals


def _adds_up(grid: Grid, above: Sequence[int], last: int, position: int) -> bool:
    total, *parts = (readings(text_of(grid.rows[index][position])) for index in (last, *above))
    # The parts may have been rounded for show.
    return any(total) and any(
        math.isclose(sum(part.under(mark) or 0 for part in parts), total.under(mark) or 0, rel_tol=1e-3)
        for mark in ("point", "comma")
    )
