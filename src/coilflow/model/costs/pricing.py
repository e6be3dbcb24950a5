"""What the cost terms read of a schedule, each worked out once."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from coilflow.model.calendars import Calendar
from coilflow.model.costs.consumption import Draw, Running, draws, running_by_line
from coilflow.model.costs.deliveries import Delivery, deliveries
from coilflow.model.costs.standing import Duty, duties
from coilflow.model.outcome import Outcome
from coilflow.model.pace import Pace, speeds_of
from coilflow.model.schedule import Operation, by_coil, by_line
from coilflow.model.step import LineState
from coilflow.model.turns import Turn, calendars, coil_at, turns


class CostTerm(NamedTuple):
    name: str  # its key in kpis.json
    label: str
    items: Callable[["Pricing"], Iterable[float]]  # amounts of money, whose sum is the term
    running: bool = False  # listed only where a line has `energy` or `quality`


class Pricing:
    def __init__(self, outcome: Outcome, period: float = math.inf) -> None:
        """Only what starts within `period` counts."""
        self.outcome = _within(outcome, period) if period < math.inf else outcome
        self.period = period
        self.closes = min(period, outcome.scenario.horizon)  # what is unfinished counts until then

    @cached_property
    def sequences(self) -> Mapping[str, list[Operation]]:
        """Every line of the site, in flow order."""
        worked = by_line(self.outcome.operations)
        return {name: worked.get(name, []) for name in self.outcome.scenario.site.lines}

    @cached_property
    def journeys(self) -> Mapping[str, list[Operation]]:
        """Every coil's operations, in order."""
        done = by_coil(self.outcome.operations)
        return {name: done.get(name, []) for name in self.outcome.coils}

    @cached_property
    def calendars(self) -> Mapping[str, Calendar]:
        return calendars(self.outcome.scenario, self.outcome.downtime)

    @cached_property
    def paces(self) -> Mapping[str, Pace]:
        events = self.outcome.scenario.events
        return {name: Pace(calendar, speeds_of(events, name)) for name, calendar in self.calendars.items()}

    @cached_property
    def turns(self) -> Mapping[str, list[Turn]]:
        """By line; a batch line has none."""
        site, records = self.outcome.scenario.site, self.outcome.coils
        return {
            name: [] if site.lines[name].batch else list(turns(site, records, each, self.calendars[name]))
            for name, each in self.sequences.items()
        }

    def states(self) -> Iterator[LineState]:
        """Of all lines, after each coil."""
        return (turn.after for own in self.turns.values() for turn in own)

    @cached_property
    def deliveries(self) -> Mapping[str, Delivery]:
        """By coil; a cancelled one has none."""
        return {each.coil: each for each in deliveries(self.outcome, self.journeys, self.period)}

    @cached_property
    def finished_tonnes(self) -> Mapping[str, float]:
        """By finished coil, after all yield loss."""
        site, coils = self.outcome.scenario.site, self.outcome.coils
        finished = (name for name, each in self.deliveries.items() if each.finished is not None)
        return {name: coil_at(site, coils[name], len(site.stages)).weight for name in finished}

    @cached_property
    def margin(self) -> float:
        """What the finished coils earn."""
        margin_of, coils = self.outcome.scenario.margin_of, self.outcome.coils
        return math.fsum(
            tonnes * margin_of(coils[name].coil) for name, tonnes in self.finished_tonnes.items()
        )

    @cached_property
    def duties(self) -> Mapping[str, Duty]:
        """By continuous line."""
        return duties(self.outcome, self.sequences, self.journeys, self.period)

    @cached_property
    def final_standing(self) -> Mapping[str, float]:
        """By continuous line, its hours after its final coil while it is still needed."""
        return {
            name: self.calendars[name].uptime(each.last_end, each.ends) for name, each in self.duties.items()
        }

    @cached_property
    def draws(self) -> list[Draw]:
        return list(draws(self.outcome, self.turns, self.calendars))

    @cached_property
    def running(self) -> Mapping[str, Running]:
        """By line; empty unless the scenario sets energy or quality."""
        return running_by_line(self.outcome, self.draws) if self.outcome.scenario.has_running_costs else {}


def _within(outcome: Outcome, period: float) -> Outcome:
    """Without later starts and cancellations."""
    coils = {
        name: replace(record, cancelled=None) if (record.cancelled or 0.0) > period else record
        for name, record in outcome.coils.items()
    }
    operations = tuple(each for each in outcome.operations if each.start < period)
    return replace(outcome, coils=coils, operations=operations)
