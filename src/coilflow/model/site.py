"""A site has stages, and a stage has lines."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from coilflow.model.calendars import Shift
from coilflow.model.coils import Coil, Value
from coilflow.model.energy import EnergyUse
from coilflow.model.quality import Quality
from coilflow.model.transitions import FREE, Matrix, RuleSet, Transition

GRAM = 1e-6
"""Weights closer than this, in tonnes, are the same."""


@dataclass(frozen=True, slots=True)
class Batch:
    max_coils: int
    cycle: float | None = None  # None: the coil table gives the time
    bases: int = 1
    max_t: float = math.inf
    same: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Breakdowns:
    mtbf: float
    mttr: float


@dataclass(frozen=True, slots=True)
class ProductStop:
    """A planned window in which a line starts no coil of one product."""

    product: str
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Line:
    name: str
    stage: str
    tonnes_per_hour: float | None = None
    batch: Batch | None = None
    setup: float = 0.0
    rules: RuleSet = field(default_factory=RuleSet)
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    feeds: tuple[str, ...] | None = None  # None: any line may come next
    breakdowns: Breakdowns | None = None
    shifts: tuple[Shift, ...] = ()
    product_stops: tuple[ProductStop, ...] = ()
    cost_per_t: float = 0.0  # the flow model's machine cost
    energy: EnergyUse | None = None
    quality: Quality | None = None

    @property
    def bases(self) -> int:
        return self.batch.bases if self.batch else 1

    def duration(self, coil: Coil) -> float:
        """Hours of work; infinite where neither the coil nor the line says."""
        if coil.hours:
            given = coil.hours.get(self.name, coil.hours.get(self.stage))
            if given is not None:
                return given
        if self.batch:
            return math.inf if self.batch.cycle is None else self.batch.cycle
        return coil.weight / self.tonnes_per_hour if self.tonnes_per_hour else math.inf

    def mwh(self, coil: Coil) -> float:
        return self.energy.kwh_per_t * coil.weight / 1000 if self.energy else 0.0

    @property
    def setup_mw(self) -> float:
        return self.energy.setup_kw / 1000 if self.energy else 0.0

    def quality_loss(self, coil: Coil) -> float:
        """The money that this line is expected to lose by spoiling the coil."""
        return self.quality.risk_for(coil) * self.quality.loss_per_t * coil.weight if self.quality else 0.0

    def broken_limits(self, coil: Coil) -> list[str]:
        return [
            attribute
            for attribute, (low, high) in self.limits.items()
            if (value := coil.value(attribute)) != "" and not low <= float(value) <= high
        ]

    def takes(self, coil: Coil) -> bool:
        if self.batch and coil.weight > self.batch.max_t + GRAM:
            return False
        return self.duration(coil) < math.inf and not (self.limits and self.broken_limits(coil))

    def may_feed(self, line: str) -> bool:
        return self.feeds is None or line in self.feeds

    def open_to(self, coil: Coil, moment: float) -> float:
        """The first time from `moment` on at which no product stop bars the coil."""
        for stop in sorted(self.product_stops, key=lambda stop: stop.start):
            if stop.product == coil.product and stop.start <= moment < stop.end:
                moment = stop.end
        return moment

    def batch_kind(self, coil: Coil) -> tuple[Value, ...]:
        """Coils may share a batch when this is equal, which includes their time in the furnace."""
        same = self.batch.same if self.batch else ()
        return (self.duration(coil), *(coil.value(attribute) for attribute in same))

    def transition(self, before: Coil | None, after: Coil) -> Transition:
        """A line's first coil is free, and so is every batch."""
        if before is None or self.batch:
            return FREE
        change = self.rules.between(before, after)
        return Transition(change.cost, change.hours + self.setup, change.dummy) if self.setup else change

    def transition_matrices(self, coils: Sequence[Coil]) -> tuple[Matrix, Matrix]:
        """Cost and hours of `transition` for all pairs: the row's coil first, the column's next."""
        if self.batch:
            return RuleSet().matrices(coils)
        cost, hours = self.rules.matrices(coils)
        return cost, hours + self.setup


@dataclass(frozen=True, slots=True)
class Stock:
    """The warehouse in front of a stage."""

    max_t: float = math.inf
    min_t: float = 0.0
    other_t: float = 0.0
    holding_cost: float | None = None  # the flow model's money per tonne and day; None: its default

    @property
    def room(self) -> float:
        """Tonnes of the coil table that fit."""
        return self.max_t - self.other_t


@dataclass(frozen=True, slots=True)
class Stage:
    name: str
    lines: tuple[Line, ...]
    wait: float = 0.0
    stock: Stock = field(default_factory=Stock)


@dataclass(frozen=True, slots=True)
class Transport:
    vehicles: int | None = None  # None: never short
    trip: float = 0.0
    cost: float = 0.0  # per trip, in a line's score of a bid


@dataclass(frozen=True)
class Site:
    stages: tuple[Stage, ...]
    transport: Transport = field(default_factory=Transport)

    @cached_property
    def lines(self) -> Mapping[str, Line]:
        return {line.name: line for stage in self.stages for line in stage.lines}

    @cached_property
    def stage_index(self) -> Mapping[str, int]:
        return {stage.name: index for index, stage in enumerate(self.stages)}

    def stage_of(self, line: str) -> int:
        return self.stage_index[self.lines[line].stage]

    def gap(self, stage: int) -> float:
        """The least time between a coil's previous operation and its start at this stage."""
        return self.stages[stage].wait + self.transport.trip
