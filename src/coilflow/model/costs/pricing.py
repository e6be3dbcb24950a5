"""What the cost terms read of a schedule, each worked out once."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from coilflow.model.calendars import Calendar
from coilflow.model.costs.consumption import Draw, Running, draws, running_by_line
from coilflow.model.costs.deliveries import Delivery, deliveries
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Operation, by_coil, by_line
from coilflow.model.step import LineState
from coilflow.model.turns import Turn, calendars, turns


class CostTerm(NamedTuple):
    name: str  # its key in kpis.json
    label: str
    items: Callable[["Pricing"], Iterable[float]]  # amounts of money, whose sum is the term
    running: bool = False  # listed only where a line has `energy` or `quality`


class Pricing:
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome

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
        return {each.coil: each for each in deliveries(self.outcome, self.journeys)}

    @cached_property
    def draws(self) -> list[Draw]:
        return list(draws(self.outcome, self.turns, self.calendars))

    @cached_property
    def running(self) -> Mapping[str, Running]:
        """By line; empty unless the scenario sets energy or quality."""
        return running_by_line(self.outcome, self.draws) if self.outcome.scenario.has_running_costs else {}
