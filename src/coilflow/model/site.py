"""A site has stages, and a stage has lines."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from coilflow.model.batches import Batch
from coilflow.model.calendars import Calendar, Shift, Span, merged, next_up
from coilflow.model.coils import GRAM, Coil, Value
from coilflow.model.counters import Counter
from coilflow.model.energy import EnergyUse
from coilflow.model.quality import Quality
from coilflow.model.rules.base import LineRule
from coilflow.model.step import AS_NEEDED, KEEP, LineState, LineTerms, Work, batch_hours, step
from coilflow.model.transitions import FREE, Matrix, RuleSet, Transition

Kind = TypeVar("Kind", bound=LineRule)


@dataclass(frozen=True, slots=True)
class Breakdowns:
    mtbf: float
    mttr: float
    spread: float | None = None  # given: repair times are log-normal, with this standard deviation over mean
    repairs: tuple[float, ...] = ()  # given: each repair is one of these, scaled so that the mean is `mttr`


@dataclass(frozen=True, slots=True)
class ProductStop:
    """A planned window in which a line starts no coil of one product."""

    product: str
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Running:
    """A coil of the table, or a batch of them, that is on the line at the start."""

    coils: tuple[str, ...]
    remaining: float  # hours of work


@dataclass(frozen=True)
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
    cost_per_t: float = 0.0  # of processing
    energy: EnergyUse | None = None
    quality: Quality | None = None
    last_coil: Coil | None = None  # finished at the start; only its attributes count
    running: tuple[Running, ...] = ()
    line_rules: tuple[LineRule, ...] = ()
    unstaffed: tuple[Span, ...] = ()  # off-shift time of a furnace whose batches run on unattended

    def rule(self, kind: type[Kind]) -> Kind | None:
        return next((rule for rule in self.line_rules if isinstance(rule, kind)), None)

    @property
    def is_continuous(self) -> bool:
        return self.terms.bridge < math.inf

    @cached_property
    def counters(self) -> tuple[Counter, ...]:
        """A batch's limits or else the rule set's runs come first, as `step` expects."""
        own = self.batch.counters() if self.batch else self.rules.counters
        return (*own, *(counter for rule in self.line_rules for counter in rule.counters()))

    @cached_property
    def terms(self) -> LineTerms:
        given = [self.batch.terms()] if self.batch else [rule.terms() for rule in self.line_rules]
        return LineTerms.of(self.counters, self.setup, {k: v for terms in given for k, v in terms.items()})

    def opening_state(self) -> LineState:
        return LineState.opening(self.last_coil, self.counters)

    def work(self, coil: Coil) -> Work:
        return Work(self.duration(coil), [counter.amount(coil) for counter in self.counters])

    def take(
        self, before: LineState, coil: Coil, ready: float, calendar: Calendar, rolls: int = AS_NEEDED
    ) -> LineState:
        """`step` for a serial line: the state after the coil, with its times and costs."""
        after = LineState(coil, levels=[0.0] * len(before.levels))
        change, closed = self.transition(before.last, coil), self.closed_to(coil)
        step(self.terms, calendar.spans, closed, before, change, self.work(coil), ready, rolls, after)
        after.rolls = before.rolls + after.new_rolls
        return after

    def remaining(self, coil: Coil) -> float | None:
        """The hours of work left on a coil that is running here at the start; None for any other."""
        return next((each.remaining for each in self.running if coil.name in each.coils), None)

    def under_way(self, coil: Coil, remaining: float, calendar: Calendar) -> LineState:
        """The state after a coil that is running at the start. It wears the rolls, and costs nothing."""
        after = self.take(LineState.opening(None, self.counters), coil, 0.0, Calendar(), KEEP)
        after.start, after.end, after.broken = (
            min(0.0, remaining - after.end),
            calendar.finish(0.0, remaining),
            0,
        )
        return after

    def hours_for(self, coils: Sequence[Coil]) -> float:
        """Hours of work for a coil or a batch."""
        hours = self.duration(coils[0])
        return batch_hours(self.terms, hours, sum(coil.weight for coil in coils)) if self.batch else hours

    def takes_together(self, coils: Sequence[Coil]) -> bool:
        """Whether the coils may be one batch: they are of one kind, and within every limit."""
        if not self.batch:
            return len(coils) == 1
        within = all(sum(map(counter.amount, coils)) <= counter.most + GRAM for counter in self.counters)
        return within and len({*map(self.batch_kind, coils)}) == 1

    def closed_to(self, coil: Coil) -> Sequence[Span]:
        """When the coil may not start here, though work that has begun goes on."""
        if not self.product_stops:
            return self.unstaffed
        stops = ((stop.start, stop.end) for stop in self.product_stops if stop.product == coil.product)
        return merged([*stops, *self.unstaffed])

    def closed_to_any(self, coils: Sequence[Coil]) -> Sequence[Span]:
        return merged(span for coil in coils for span in self.closed_to(coil))

    def is_closed_between(self, coil: Coil, now: float, start: float) -> bool:
        return any(opens > now and closes <= start for closes, opens in self.closed_to(coil))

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
        hours = coil.weight / self.tonnes_per_hour if self.tonnes_per_hour else math.inf
        for rule in self.line_rules:
            hours = rule.duration(coil, hours)
        return hours

    def mwh(self, coil: Coil) -> float:
        return self.energy.kwh_per_t * coil.weight / 1000 if self.energy else 0.0

    @property
    def setup_mw(self) -> float:
        return self.energy.setup_kw / 1000 if self.energy else 0.0

    def quality_loss(self, coil: Coil) -> float:
        """The money that this line is expected to lose by spoiling the coil."""
        return self.quality.risk_for(coil) * self.quality.loss_per_t * coil.weight if self.quality else 0.0

    def fee(self, coil: Coil) -> float:
        """What the coil costs here, whenever it runs: processing and quality."""
        return self.cost_per_t * coil.weight + self.quality_loss(coil)

    def broken_limits(self, coil: Coil) -> list[str]:
        return [
            attribute
            for attribute, (low, high) in self.limits.items()
            if (value := coil.value(attribute)) != "" and not low <= float(value) <= high
        ]

    def takes(self, coil: Coil) -> bool:
        """Whether the coil could run here at all: alone in a batch, or first on new rolls."""
        for counter in self.counters:
            if counter.amount(coil) > counter.most + GRAM:
                return False
        return self.duration(coil) < math.inf and not (self.limits and self.broken_limits(coil))

    def may_feed(self, line: str) -> bool:
        return self.feeds is None or line in self.feeds

    def open_to(self, coil: Coil, moment: float) -> float:
        """The first time from `moment` on at which the line is not closed to the coil."""
        return next_up(self.closed_to(coil), moment)

    def batch_kind(self, coil: Coil) -> tuple[Value, ...]:
        """Coils may share a batch when this is equal, which includes their time in the furnace."""
        same = self.batch.same if self.batch else ()
        return (self.duration(coil), *(coil.value(attribute) for attribute in same))

    def transition(self, before: Coil | None, after: Coil) -> Transition:
        """A line's first coil is free, and so is every batch."""
        if before is None or self.batch:
            return FREE
        change = self.rules.between(before, after)
        return change._replace(hours=change.hours + self.setup) if self.setup else change

    def transition_matrices(self, coils: Sequence[Coil]) -> tuple[Matrix, Matrix]:
        """Cost and hours of `transition` for all pairs: the row's coil first, the column's next."""
        if self.batch:
            return RuleSet().matrices(coils)[:2]
        cost, hours, _ = self.rules.matrices(coils)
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
class MaxWait:
    """A coil that stays longer in a warehouse costs so much, once."""

    time: float
    cost_per_t: float


@dataclass(frozen=True, slots=True)
class Stage:
    name: str
    lines: tuple[Line, ...]
    wait: float = 0.0
    stock: Stock = field(default_factory=Stock)
    max_wait: MaxWait | None = None
    yield_loss: float = 0.0  # the share of a coil's weight that this stage cuts off

    def deliver(self, coil: Coil) -> Coil:
        """The coil as it leaves this stage."""
        if not self.yield_loss:
            return coil
        lost = coil.weight * self.yield_loss
        return replace(coil, weight=coil.weight - lost, lost_t=coil.lost_t + lost)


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

    @cached_property
    def line_index(self) -> Mapping[str, int]:
        return {name: index for index, name in enumerate(self.lines)}

    def stage_of(self, line: str) -> int:
        return self.stage_index[self.lines[line].stage]

    def gap(self, stage: int) -> float:
        """The least time between a coil's previous operation and its start at this stage."""
        return self.stages[stage].wait + self.transport.trip
