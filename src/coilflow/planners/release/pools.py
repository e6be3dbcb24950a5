"""Groups of parallel lines that share work. The release counts their time together, and picks no line."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from coilflow.model.situation import Situation
from coilflow.planners.experience import Experience
from coilflow.planners.release.orders import Order, Part, usable_share

_MOST_POOLS = 8
"""Per stage, beside those of all lines that are linked. The largest by tonnes are kept."""

Lines = tuple[str, ...]


class Load(NamedTuple):
    """Work that a part brings to a pool, in tonnes of the pool's usual work."""

    pool: Lines
    step: int
    tonnes: float


class Pools:
    """A pool takes the work of every order whose lines at a stage all belong to it."""

    def __init__(self, situation: Situation, orders: Sequence[Order], seen: Mapping[str, Experience]) -> None:
        self._situation = situation
        site = self._site = situation.scenario.site
        parts = [part for order in orders for part in order.parts]
        hours = np.ma.masked_invalid([part.way.hours_per_t for part in parts]).mean(axis=0)
        self._hours_per_t = np.maximum(hours.filled(1.0), 1e-9)  # of each line's usual work
        self._rates = {  # usual tonnes an hour, on one base
            name: situation.scenario.planning.long.utilisation * usable_share(line, seen[name], usual) / usual
            for (name, line), usual in zip(site.lines.items(), self._hours_per_t.tolist(), strict=True)
        }
        tonnes: dict[Lines, float] = defaultdict(float)
        for part in parts:
            for step in part.steps:
                tonnes[step.lines] += part.tonnes
        self.all = [pool for stage in site.stages for pool in self._of_stage(stage.name, tonnes)]
        self._taking = {lines: [pool for pool in self.all if set(lines) <= set(pool)] for lines in tonnes}

    def loads(self, part: Part) -> list[Load]:
        relative = (part.way.hours_per_t / self._hours_per_t).tolist()
        loads = []
        for index, step in enumerate(part.steps):
            mean = sum([relative[self._site.line_index[name]] for name in step.lines]) / len(step.lines)
            loads += [Load(pool, index, part.tonnes * mean) for pool in self._taking[step.lines]]
        return loads

    def capacity(self, pool: Lines, start: float, end: float) -> float:
        """Usual tonnes between two times, after the work that the lines have taken on."""
        total = 0.0
        for name in pool:
            line = self._situation.lines[name]
            starts = (max(start, free) for free in line.free)
            total += self._rates[name] * sum(
                [line.calendar.uptime(each, end) for each in starts if each < end]
            )
        return total

    def rate(self, pool: Lines) -> float:
        """Usual tonnes an hour, while all its lines work."""
        return sum([self._rates[name] * self._site.lines[name].bases for name in pool])

    def _of_stage(self, stage: str, tonnes: Mapping[Lines, float]) -> list[Lines]:
        asked = [lines for lines in tonnes if self._site.lines[lines[0]].stage == stage]
        graph = nx.Graph((lines[0], other) for lines in asked for other in lines)
        linked = [
            tuple(n for n in self._site.lines if n in group) for group in nx.connected_components(graph)
        ]
        largest = sorted(asked, key=lambda lines: (-tonnes[lines], lines))[:_MOST_POOLS]
        return sorted({*linked, *largest})
