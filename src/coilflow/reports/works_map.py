"""A map of the works with a time slider, drawn in the page by `works-map.js`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from coilflow.model.clock import Clock
from coilflow.reports.timeline import clock_data


class MapStage(NamedTuple):
    name: str
    stock: Sequence[int]  # tonnes before it, by frame
    limit: float | None
    lines: Mapping[str, str]  # by frame, a digit: the place of the line's state in the legend


@dataclass(frozen=True, slots=True)
class WorksMap:
    clock: Clock
    step: float  # hours between two frames, of which the first is at the start
    stages: Sequence[MapStage]
    shipped: Sequence[int]  # tonnes so far, by frame
    legend: Sequence[tuple[str, str, str]]  # each state, with its ground and its ink
    shift: float  # hours
    bottlenecks: Sequence[str]  # by shift

    def data(self) -> dict[str, object]:
        return {
            "type": "map",
            "clock": clock_data(self.clock, [self.step * len(self.shipped)]),
            "step": self.step,
            "stages": [each._asdict() | {"lines": [*each.lines.items()]} for each in self.stages],
            "shipped": self.shipped,
            "legend": self.legend,
            "shift": self.shift,
            "bottlenecks": self.bottlenecks,
        }
