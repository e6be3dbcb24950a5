"""Line, bar and dot charts, drawn in the page by Plotly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from coilflow.model.clock import Clock
from coilflow.reports.palette import PALETTE, RED
from coilflow.reports.timeline import clock_data

Style = Literal["line", "dashed", "step", "area", "bars", "dots", "line and dots", "marks"]
"""A `step` or an `area` holds each value until the next x. `marks` are level strokes, for a bar's target."""


@dataclass(frozen=True, slots=True)
class Series:
    name: str
    x: Sequence[float] | Sequence[str]  # text makes an axis of categories
    y: Sequence[float | None]  # None leaves a gap
    style: Style = "line"
    colour: str = ""  # empty: the palette's next
    notes: Sequence[str] = ()  # per point, for its hover
    ranges: Sequence[tuple[float, float]] = ()  # per point, the low and high end of a whisker


@dataclass(frozen=True, slots=True)
class Limit:
    """A level drawn across a chart; left out if it is not finite."""

    name: str
    value: float
    colour: str = RED


@dataclass(frozen=True, slots=True)
class Chart:
    title: str
    series: Sequence[Series]
    x_title: str = ""
    y_title: str = ""
    limits: Sequence[Limit] = ()
    clock: Clock | None = None  # given: x is hours from the start, shown as site-local time
    x_range: tuple[float, float] | None = None
    stacked: bool = False  # of bars
    height: int = 250  # pixels
    from_zero: bool = False  # the y axis includes zero, as it does anyway for bars and areas

    def data(self) -> dict[str, object]:
        numbers = [x for series in self.series for x in series.x if not isinstance(x, str)]
        return {
            "type": "chart",
            "series": [
                _series(each, PALETTE[index % len(PALETTE)]) for index, each in enumerate(self.series)
            ],
            "xTitle": self.x_title,
            "yTitle": self.y_title,
            "limits": [
                (each.name, each.value, each.colour) for each in self.limits if math.isfinite(each.value)
            ],
            "clock": clock_data(self.clock, [*numbers, *(self.x_range or ())]),
            "xRange": self.x_range,
            "stacked": self.stacked,
            "fromZero": self.from_zero,
        }


def _series(series: Series, colour: str) -> dict[str, object]:
    return {
        "name": series.name,
        "x": [x if isinstance(x, str) else _short(x) for x in series.x],
        "y": [_short(y) for y in series.y],
        "style": series.style,
        "colour": series.colour or colour,
        "notes": list(series.notes),
        "ranges": [(_short(low), _short(high)) for low, high in series.ranges],
    }


def _short(number: float | None) -> float | None:
    return float(f"{number:.8g}") if number is not None and math.isfinite(number) else None
