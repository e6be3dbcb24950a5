"""Coils that no length of time would finish: behind a hard rule, or behind a warehouse full of such coils."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from coilflow.analysis.line_faults import broken_rules
from coilflow.model.calendars import Calendar
from coilflow.model.coils import GRAM, Coil
from coilflow.model.costs import Pricing
from coilflow.model.routes import Route

Left = Sequence[tuple[Coil, Route]]
"""Unfinished coils as they are now, each with the steps that it has ahead."""


class Stranding(NamedTuple):
    stage: int  # that the coil cannot pass
    reason: str


def stranded(pricing: Pricing, left: Left) -> dict[str, Stranding]:
    """By coil. Every coil is moved on for as long as any can, and those that remain are stranded."""
    floor = _LastMoves(pricing, left)
    while floor.move_all():
        pass
    return floor.obstacles


class _LastMoves:
    """It errs on the side of hope: a line that can take any coil is then taken to accept every other."""

    def __init__(self, pricing: Pricing, left: Left) -> None:
        self.pricing = pricing
        self.site = pricing.outcome.scenario.site
        self.left = left
        self.passed = {coil.name: 0 for coil, _ in left}  # steps
        self.moving: set[str] = set()  # lines
        self.obstacles: dict[str, Stranding] = {}
        # By stage, the tonnes of each coil that is in its warehouse and has not been moved on.
        self.stock: list[dict[str, float]] = [{} for _ in self.site.stages]
        for coil, ahead in left:
            if pricing.outcome.coils[coil.name].coil.release <= pricing.closes:
                self.stock[ahead[0].stage][coil.name] = coil.weight
        # A load that blocks its line has booked what room is left behind it, until a coil leaves there.
        self.booked_out = {
            self.site.stage_of(stop.line) + 1
            for stop in pricing.outcome.downtime
            if stop.cause == "blocked" and stop.end >= pricing.outcome.scenario.horizon
        }

    def move_all(self) -> bool:
        """Whether any coil moved."""
        before = sum(self.passed.values())
        self.obstacles = {}
        for coil, ahead in self.left:
            for index in range(self.passed[coil.name], len(ahead)):
                if reason := self._pass(coil, ahead[index:]):
                    self.obstacles[coil.name] = Stranding(ahead[index].stage, reason)
                    break
                self.passed[coil.name] += 1
                self.stock[ahead[index].stage].pop(coil.name, None)
                self.booked_out.discard(ahead[index].stage)
        return sum(self.passed.values()) > before

    def _pass(self, coil: Coil, ahead: Route) -> str:
        """Takes the coil through its next step, or says what prevents that."""
        faults = {name: self._fault(name, coil) for name in ahead[0].lines}
        if faults and all(faults.values()):
            return "; ".join(list(faults.values())[:3])
        if len(ahead) > 1 and (blockade := self._blockade(ahead[1].stage, coil)):
            return blockade
        self.moving.update(name for name, fault in faults.items() if not fault)
        return ""

    def _fault(self, name: str, coil: Coil) -> str:
        line = self.site.lines[name]
        if name in self.moving or line.batch:
            return ""
        turns = self.pricing.turns[name]
        before = turns[-1].after if turns else line.opening_state()
        broken = next(broken_rules(line, before, line.take(before, coil, 0.0, Calendar())), None)
        return f"on {name}, {coil.name} {broken[0]}" if broken else ""

    def _blockade(self, index: int, coil: Coil) -> str:
        stage = self.site.stages[index]
        held = self.stock[index]
        fits = stage.stock.room == math.inf or sum(held.values()) + coil.weight <= stage.stock.room + GRAM
        if not held or (fits and index not in self.booked_out):
            return ""
        return f"the warehouse before {stage.name} is full of coils that cannot go on, such as {min(held)}"
