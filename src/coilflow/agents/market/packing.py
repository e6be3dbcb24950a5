"""Between the messages' plain tuples and the arrays that agents compute with."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from coilflow.agents.market.messages import Column, Sequences
from coilflow.planners.search.tables import CHOICES, NEVER, NONE, Table

if TYPE_CHECKING:
    from coilflow.agents.market.book import LotBook

_DIGITS = 9
"""Enough for times and prices, and half as long on the wire."""


def as_column(values: Table) -> Column:
    values = np.clip(values, -NEVER, NEVER)
    scale = 10.0 ** (_DIGITS - np.ceil(np.log10(np.maximum(np.abs(values), 1e-12))))
    return tuple((np.round(values * scale) / scale).tolist())


def as_sequences(written: Table) -> Sequences:
    """From the search's way of writing sequences down: a row for each line, which begins with its length."""
    return tuple(tuple(row[1 : row[0] + 1].tolist()) for row in written)


def written_from(sequences: Sequence[Sequence[int] | Table], width: int) -> Table:
    written = np.zeros((len(sequences), width), np.int64)
    for row, entries in zip(written, sequences, strict=True):
        row[0] = len(entries)
        row[1 : len(entries) + 1] = entries
    return written


def by_stage(book: "LotBook", written: Table) -> dict[int, Sequences]:
    """The sequences of all lines, with each stage's lots numbered as in its messages."""
    number = np.zeros(len(book.tasks), int)
    sequences = {}
    for stage, own in book.at.items():
        number[own] = np.arange(len(own))
        rows = (row[1 : row[0] + 1] for row in written[book.lines_of(stage)])
        sequences[stage] = tuple(tuple(_renumbered(row, number).tolist()) for row in rows)
    return sequences


def in_one_table(book: "LotBook", sequences: Mapping[int, Sequences], width: int) -> Table:
    """The reverse of `by_stage`."""
    rows = [np.zeros(0, int)] * len(book.stage_of)
    for stage, own in book.at.items():
        for line, entries in enumerate(sequences[stage], book.lines_of(stage).start):
            rows[line] = _renumbered(np.array(entries, int), own)
    return written_from(rows, width)


def reachable(book: "LotBook", sequences: Mapping[int, Sequences]) -> dict[int, Sequences]:
    """Without the places that a lot cannot reach from the one that it has at the stage before."""
    line_of = np.full(len(book.tasks), NONE)
    kept = {}
    for stage, own in book.at.items():
        rows = []
        for line, row in enumerate(sequences[stage], book.lines_of(stage).start):
            entries = np.array(row, int)
            tasks = own[entries // CHOICES]
            previous = book.tasks["previous"][tasks]
            fed = (previous == NONE) | ((line_of[previous] != NONE) & book.feeds[line_of[previous], line])
            line_of[tasks[fed]] = line
            rows.append(tuple(entries[fed].tolist()))
        kept[stage] = tuple(rows)
    return kept


def _renumbered(entries: Table, numbers: Table) -> Table:
    return np.asarray(numbers[entries // CHOICES] * CHOICES + entries % CHOICES)
