"""A schedule's cost by calendar week and line, from the one list of cost terms."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple

from coilflow.model.clock import Clock
from coilflow.model.costs import Cost, Pricing, priced
from coilflow.model.costs.deliveries import Delivery
from coilflow.model.costs.standing import Duty
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import by_line

WORKS = ""
"""In place of a line's name: all lines together, and the costs that belong to coils."""


class Week(NamedTuple):
    name: str  # such as 2026-W13
    start: float
    end: float


class Side(NamedTuple):
    tonnes: float  # that a line started; for the works, that were finished
    cost: Cost
    rule_breaks: int  # steps against a hard rule, which have no price
    margin: float = 0.0  # of the works' finished coils

    @property
    def contribution(self) -> float:
        return self.margin - self.cost.total

    def plus(self, other: "Side", times: int = 1) -> "Side":
        cost = Cost({name: money + times * other.cost.get(name, 0.0) for name, money in self.cost.items()})
        return Side(
            self.tonnes + times * other.tonnes,
            cost,
            self.rule_breaks + times * other.rule_breaks,
            self.margin + times * other.margin,
        )


def weeks_until(clock: Clock, end: float) -> Iterator[Week]:
    """From Monday at midnight by the site's clock. The first and the last are cut short."""
    start, day = 0.0, clock.moment(0).date()
    while start < end:
        year, number, weekday = day.isocalendar()
        day += timedelta(days=8 - weekday)
        week = Week(f"{year}-W{number:02}", start, min(end, clock.hours(datetime.combine(day, time()))))
        yield week
        start = week.end


def by_week(outcome: Outcome, weeks: list[Week]) -> list[dict[str, Side]]:
    """What each week added, by line and for the `WORKS`."""
    totals = [_until(outcome, week.end) for week in weeks]
    return [
        {name: side.plus(totals[index - 1][name], -1) if index else side for name, side in total.items()}
        for index, total in enumerate(totals)
    ]


class _OneLine(Pricing):
    """Without deliveries, the terms that belong to coils come to nothing."""

    @cached_property
    def deliveries(self) -> Mapping[str, Delivery]:
        return {}

    @cached_property
    def duties(self) -> Mapping[str, Duty]:
        """How long a line is needed depends on the other lines."""
        return {}


def _until(outcome: Outcome, end: float) -> dict[str, Side]:
    """As if the horizon lay at `end`."""
    begun = [each for each in outcome.operations if each.start < end]
    operations = tuple(each._replace(end=min(each.end, end)) for each in begun)
    named = {each.coil for each in operations}
    coils = {name: own for name, own in outcome.coils.items() if own.coil.release < end or name in named}
    whole = replace(
        outcome, scenario=replace(outcome.scenario, horizon=end), coils=coils, operations=operations
    )
    sequences, sides = by_line(operations), {}
    for line in outcome.scenario.site.lines:
        own = _OneLine(replace(whole, operations=tuple(sequences.get(line, ()))))
        tonnes = sum(coils[each.coil].coil.weight for each in own.outcome.operations)
        sides[line] = Side(tonnes, priced(own), sum(bool(state.broken) for state in own.states()))
    over = Counter(each.coil for each in begun if each.end <= end)
    finished = [name for name, steps in over.items() if steps >= len(coils[name].steps)]
    tonnes = sum(coils[name].coil.weight for name in finished)
    pricing = Pricing(whole)
    shipped = pricing.finished_tonnes
    margin = sum(shipped.get(name, 0.0) * whole.scenario.margin_of(coils[name].coil) for name in finished)
    breaks = sum(side.rule_breaks for side in sides.values())
    return sides | {WORKS: Side(tonnes, priced(pricing), breaks, margin)}
