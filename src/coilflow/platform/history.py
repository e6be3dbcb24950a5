"""The record of what happened, kept from the same facts as the floor."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from statistics import median

from coilflow.model.calendars import merged
from coilflow.model.floor.facts import (
    Awarded,
    Contract,
    Fact,
    Finished,
    Planned,
    Resumed,
    RollsChanged,
    Slot,
    Started,
    Stopped,
)
from coilflow.model.schedule import Award, Downtime, Operation, Plan
from coilflow.model.step import CHANGE


class History:
    def __init__(self) -> None:
        self.plans: list[Plan] = []
        self._operations: list[Operation] = []
        self._awards: list[tuple[int, Award]] = []
        self._stops: list[Downtime] = []
        self.awarded = 0
        self.transition_cost = 0.0  # of all awards so far
        self._awarded: dict[str, tuple[int, Award]] = {}
        self._started: dict[str, tuple[Started, int]] = {}  # with its set of rolls
        self._rolls: Counter[str] = Counter()
        self._stopped: dict[tuple[str, str], float] = {}

    def note(self, fact: Fact) -> None:
        match fact:
            case Awarded():
                for award in fact.awards:
                    self.awarded += 1
                    self.transition_cost += award.transition_cost
                    self._awarded[award.coil] = (self.awarded, award)
            case Started():
                self._rolls[fact.line] += fact.rolls == CHANGE
                self._started.update(dict.fromkeys(fact.coils, (fact, self._rolls[fact.line])))
            case RollsChanged():
                self._rolls[fact.line] += 1
            case Finished():
                for coil in fact.coils:
                    started, rolls = self._started.pop(coil)
                    self._operations.append(
                        Operation(coil, fact.line, started.at, fact.at, started.batch, rolls)
                    )
                    if awarded := self._awarded.pop(coil, None):  # none if it was running at the start
                        self._awards.append(awarded)
            case Stopped():
                self._stopped.setdefault((fact.line, fact.cause), fact.at)
            case Resumed() if (fact.line, fact.cause) in self._stopped:
                start = self._stopped.pop((fact.line, fact.cause))
                self._stops.append(Downtime(fact.line, start, fact.at, fact.cause))
            case Planned():
                operations = tuple(self._as_operations(fact.slots))
                self.plans.append(Plan(fact.at, operations, fact.round_costs, _hour_prices(fact.contracts)))

    def operations(self, ended_after: float = -math.inf) -> tuple[Operation, ...]:
        first = bisect_right(self._operations, ended_after, key=attrgetter("end"))
        return tuple(sorted(self._operations[first:], key=attrgetter("start", "end")))

    def awards(self) -> tuple[Award, ...]:
        """Those that were carried out: a breakdown or a cancellation takes others back."""
        return tuple(award for _, award in sorted(self._awards))

    def downtime(self, planned: Iterable[Downtime], end: float) -> tuple[Downtime, ...]:
        unended = (Downtime(line, start, end, cause) for (line, cause), start in self._stopped.items())
        return without_overlap(stop for stop in (*planned, *self._stops, *unended) if stop.start < end)

    def _as_operations(self, slots: Sequence[Slot]) -> Iterator[Operation]:
        changes: dict[str, list[float]] = defaultdict(list)
        for start, line in sorted((slot.start, slot.line) for slot in slots if slot.new_rolls):
            changes[line].append(start)
        for slot in slots:
            rolls = self._rolls[slot.line] + bisect_right(changes[slot.line], slot.start)
            yield Operation(slot.coil, slot.line, slot.start, slot.end, slot.batch, rolls)


def _hour_prices(contracts: Iterable[Contract]) -> dict[str, float]:
    """By line, the median of what an hour's delay would cost the lots that hold its places."""
    prices = defaultdict(list)
    for contract in contracts:
        prices[contract.line].append(max(0.0, contract.hour_price))
    return {line: median(own) for line, own in prices.items()}


def without_overlap(stops: Iterable[Downtime]) -> tuple[Downtime, ...]:
    """Merges a line's stops of one cause. Where two causes overlap, the time goes to the earlier stop."""
    joined = [
        Downtime(line, start, end, cause)
        for (line, cause), group in groupby(sorted(stops, key=_kind), _kind)
        for start, end in merged((stop.start, stop.end) for stop in group)
    ]
    rows: list[Downtime] = []
    for stop in sorted(joined):
        if rows and rows[-1].line == stop.line and rows[-1].end > stop.start:
            stop = stop._replace(start=rows[-1].end)
        if stop.end > stop.start:
            rows.append(stop)
    return tuple(sorted(rows, key=lambda stop: (stop.start, stop.line)))


def _kind(stop: Downtime) -> tuple[str, str]:
    return stop.line, stop.cause
