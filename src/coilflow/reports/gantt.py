"""A Gantt chart. The page paints it on a canvas, which stays quick with any number of bars."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from coilflow.model.clock import Clock
from coilflow.reports.palette import PALETTE
from coilflow.reports.timeline import clock_data

Kind = Literal[
    "work",
    "set-up",
    "dummy coil",
    "roll change",
    "stop",
    "breakdown",
    "maintenance",
    "blocked",
    "off shift",
    "holiday",
]


class Row(NamedTuple):
    name: str
    group: str = ""  # neighbours of one group share a heading
    lanes: int = 1


class Bar(NamedTuple):
    row: str
    start: float
    end: float
    label: str = ""
    kind: Kind = "work"
    lane: int | None = None  # None: the row's whole height
    tags: tuple[str, ...] = ()  # one per colouring; without them, bars of one label share a colour
    facts: tuple[tuple[str, str], ...] = ()  # name and value, for its hover
    names: tuple[str, ...] = ()  # what finds it, besides its label; a click looks for the first


@dataclass(frozen=True, slots=True)
class Colouring:
    """One way to colour the bars of work. A tag without a fixed colour takes one from the palette."""

    name: str
    fixed: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Gantt:
    rows: Sequence[Row]
    bars: Sequence[Bar]
    colourings: Sequence[Colouring] = ()
    clock: Clock | None = None  # given: times are hours from the start, shown as site-local time
    unit: str = "h"
    search: str = ""  # the prompt of the search box; empty: no box
    title: str = ""

    def data(self) -> dict[str, object]:
        """Texts and lists recur from bar to bar, so each is stored once and named by its position."""
        pool: dict[Hashable, int] = {}

        def pooled(value: Hashable) -> int:
            return pool.setdefault(value, len(pool))

        rows = {row.name: index for index, row in enumerate(self.rows)}
        bars = [
            (
                rows[bar.row],
                round(float(bar.start), 6),
                round(float(bar.end), 6),
                bar.lane,
                *map(pooled, (bar.label, bar.kind, bar.tags or (bar.label,), bar.facts, bar.names)),
            )
            for bar in self.bars
        ]
        return {
            "type": "gantt",
            "rows": self.rows,
            "bars": bars,
            "pool": list(pool),
            "colourings": [list(each.fixed.items()) for each in self.colourings] or [[]],
            "palette": PALETTE,
            "clock": clock_data(self.clock, (time for bar in self.bars for time in (bar.start, bar.end))),
            "unit": self.unit,
        }
