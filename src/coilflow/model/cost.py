"""Cost = transition cost + lateness cost + running costs, which are 0 unless the scenario sets them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from coilflow.model.calendars import Calendar, Span
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Operation, by_coil, by_line
from coilflow.model.transitions import Transition


class Delivery(NamedTuple):
    """How a coil that was not cancelled ended."""

    coil: str
    finished: float | None
    hours_late: float
    cost: float


class Draw(NamedTuple):
    """Energy that a line draws evenly over a span."""

    line: str
    start: float
    end: float
    mwh: float


class Running(NamedTuple):
    mwh: float = 0.0
    co2_t: float = 0.0
    energy_cost: float = 0.0
    co2_cost: float = 0.0
    quality_cost: float = 0.0

    @property
    def cost(self) -> float:
        return self.energy_cost + self.co2_cost + self.quality_cost


class Cost(NamedTuple):
    transitions: float
    lateness: float
    running: float = 0.0

    @property
    def total(self) -> float:
        return self.transitions + self.lateness + self.running


def transitions(outcome: Outcome) -> Iterator[tuple[Operation, Operation, Transition]]:
    """Each pair of neighbours on a line, with what lies between them."""
    coils = outcome.coils
    for name, operations in by_line(outcome.operations).items():
        line = outcome.scenario.site.lines[name]
        if not line.batch:
            for before, after in pairwise(operations):
                yield before, after, line.transition(coils[before.coil].coil, coils[after.coil].coil)


def deliveries(outcome: Outcome) -> Iterator[Delivery]:
    scenario, done = outcome.scenario, by_coil(outcome.operations)
    for name, record in outcome.coils.items():
        if record.cancelled is None:
            operations = done.get(name, [])
            finished = operations[-1].end if operations and len(operations) >= len(record.steps) else None
            late = max(0.0, (scenario.horizon if finished is None else finished) - record.coil.due)
            yield Delivery(name, finished, late, late * scenario.lateness_rate(record.coil))


def draws(outcome: Outcome) -> Iterator[Draw]:
    """A line that is down draws nothing. A set-up is taken to lie right before its coil."""
    lines, stops = outcome.scenario.site.lines, defaultdict(list)
    for stop in outcome.downtime:
        stops[stop.line].append((stop.start, stop.end))
    calendars = {name: Calendar(stops[name]) for name, line in lines.items() if line.energy}
    for coil, line, start, end, *_ in outcome.operations:
        if line in calendars:
            yield from _spread(line, calendars[line], (start, end), lines[line].mwh(outcome.coils[coil].coil))
    for _, (_, line, start, *_), transition in transitions(outcome):
        if mwh := transition.hours * lines[line].setup_mw:
            began = calendars[line].start_for(start, transition.hours)
            yield from _spread(line, calendars[line], (began, start), mwh)


def _spread(line: str, calendar: Calendar, span: Span, mwh: float) -> Iterator[Draw]:
    (start, end), uptime = span, calendar.uptime(*span)
    if uptime <= 0:
        yield Draw(line, start, end, mwh)
        return
    for down, up in [*calendar.after(start), (end, end)]:
        if (until := min(down, end)) > start:
            yield Draw(line, start, until, mwh * (until - start) / uptime)
        if (start := max(start, up)) >= end:
            return


def running_by_line(outcome: Outcome) -> dict[str, Running]:
    """Empty unless the scenario has running costs."""
    scenario = outcome.scenario
    if not scenario.has_running_costs:
        return {}
    tariff, lines = scenario.tariff, scenario.site.lines
    mwh, co2, money, loss = (dict.fromkeys(lines, 0.0) for _ in range(4))
    for line, start, end, drawn in draws(outcome):
        mwh[line] += drawn
        co2[line] += drawn * tariff.co2.mean(start, end)
        money[line] += drawn * tariff.price.mean(start, end)
    for coil, line, *_ in outcome.operations:
        loss[line] += lines[line].quality_loss(outcome.coils[coil].coil)
    return {n: Running(mwh[n], co2[n], money[n], co2[n] * tariff.co2_price, loss[n]) for n in lines}


def cost_of(outcome: Outcome) -> Cost:
    return Cost(
        sum(transition.cost for _, _, transition in transitions(outcome)),
        sum(delivery.cost for delivery in deliveries(outcome)),
        sum(running.cost for running in running_by_line(outcome).values()),
    )
