"""A timed plan with its price. It never changes: an edit gives another."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from coilflow.analysis.faults import faults
from coilflow.analysis.figures import SECOND
from coilflow.analysis.line_faults import broken_rules
from coilflow.editing.basis import Basis, Place, Timed
from coilflow.editing.steps import Steps
from coilflow.model.costs import Pricing, priced
from coilflow.model.findings import Finding, error
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Operation
from coilflow.model.step import LineState
from coilflow.model.turns import Turn, turns


class OrderEnd(NamedTuple):
    finished: float  # the horizon if it is unfinished
    hours_late: float  # the most of its coils
    last_coil: str

    @property
    def late(self) -> bool:
        return self.hours_late >= SECOND


class Breach(NamedTuple):
    """A hard rule that a coil breaks on a line."""

    coil: str
    line: str
    finding: Finding


class Plan:
    def __init__(
        self,
        basis: Basis,
        timed: Timed,
        locks: Iterable[Place] = (),
        holds: Mapping[Place, float] | None = None,
    ) -> None:
        """`holds` are times before which an operation is not to start, so that its line runs without gaps."""
        self.basis, self.lines, self.steps, self.holds = basis, timed.lines, timed.steps, dict(holds or {})
        self.journeys: dict[str, list[Operation]] = {name: [] for name in basis.records}
        for own in self.lines.values():
            for operation in own:
                self.journeys[operation.coil].append(operation)
        self.locks = frozenset(place for place in locks if self.operation(*place))
        pricing = _SummedPricing(self)
        self.cost, self.deliveries = priced(pricing), pricing.deliveries

    @classmethod
    def as_given(
        cls,
        basis: Basis,
        operations: Iterable[Operation] = (),
        locks: Iterable[Place] = (),
        holds: Mapping[Place, float] | None = None,
    ) -> "Plan":
        """With the operations' own times, which needs no engine."""
        pricing = Pricing(Outcome(basis.scenario, "check", basis.records, tuple(operations)))
        steps = {name: Steps.of(basis.site.lines[name], own) for name, own in pricing.turns.items()}
        return cls(basis, Timed(dict(pricing.sequences), steps), locks, holds)

    def __repr__(self) -> str:
        return f"<Plan of {self.basis.scenario.name!r}: cost {self.cost.total:,.2f}>"

    @property
    def operations(self) -> list[Operation]:
        """Line by line, each in its order."""
        return list(chain.from_iterable(self.lines.values()))

    def operation(self, coil: str, line: str) -> Operation | None:
        return next((each for each in self.journeys.get(coil, ()) if each.line == line), None)

    def turns(self, line: str) -> Iterator[Turn]:
        """Of a line that runs one coil at a time."""
        return turns(self.basis.site, self.basis.records, self.lines[line], self.basis.calendars[line])

    def locked_starts(self) -> dict[Place, float]:
        return {place: each.start for place in self.locks if (each := self.operation(*place))}

    def with_locks(self, locks: Iterable[Place]) -> "Plan":
        plan = copy.copy(self)
        plan.locks = frozenset(place for place in locks if self.operation(*place))
        return plan

    @cached_property
    def outcome(self) -> Outcome:
        operations = tuple(sorted(self.operations, key=lambda each: (each.start, each.end)))
        last = max([self.basis.scenario.horizon, *(each.end for each in operations)])
        downtime = tuple(stop for stop in self.basis.downtime if stop.start < last)
        return Outcome(self.basis.scenario, "check", self.basis.records, operations, downtime)

    @cached_property
    def orders(self) -> Mapping[str, OrderEnd]:
        horizon, ends = self.basis.scenario.horizon, {}
        for order, coils in self.basis.orders.items():
            own = [self.deliveries[coil.name] for coil in coils]
            finished, last = max((horizon if d.finished is None else d.finished, d.coil) for d in own)
            ends[order] = OrderEnd(finished, max(each.hours_late for each in own), last)
        return ends

    @cached_property
    def breaches(self) -> list[Breach]:
        """What an edit can break, found quickly. `faults` looks at every rule."""
        return [*self._unfinished(), *self._out_of_sequence()]

    @cached_property
    def faults(self) -> list[Finding]:
        """As `check` finds them."""
        return faults(self.outcome)

    def _out_of_sequence(self) -> Iterator[Breach]:
        label = self.basis.scenario.clock.label
        for name, steps in self.steps.items():
            last = max((index for index, broken in enumerate(steps.broken) if broken), default=-1)
            for turn in islice(self.turns(name), last + 1):
                for cause, remedy in broken_rules(self.basis.site.lines[name], turn.before, turn.after):
                    cause = f"at {label(turn.operation.start)} {turn.coil.name} {cause}"
                    yield Breach(turn.coil.name, name, error(f"line {name}", cause, remedy))

    def _unfinished(self) -> Iterator[Breach]:
        for name, delivery in self.deliveries.items():
            if delivery.finished is None and (
                left := self.basis.records[name].steps[len(self.journeys[name]) :]
            ):
                cause = f"it finds no way through {self.basis.site.stages[left[0].stage].name}"
                yield Breach(name, "", error(f"coil {name}", cause, "Check the warehouses' limits."))


class _SummedPricing(Pricing):
    """The model's cost terms, with the sums that the engine has for each line in place of a walk along it."""

    def __init__(self, plan: Plan) -> None:
        basis, self._steps = plan.basis, plan.steps
        super().__init__(Outcome(basis.scenario, "check", basis.records, tuple(plan.operations)))
        self.sequences, self.journeys, self.calendars = plan.lines, plan.journeys, basis.calendars
        drawing = (name for name, line in basis.site.lines.items() if line.setup_mw and not line.batch)
        self.turns = {name: list(plan.turns(name)) for name in drawing}

    def states(self) -> Iterator[LineState]:
        return iter(self._sums)

    @cached_property
    def _sums(self) -> list[LineState]:
        return [steps.summed() for steps in self._steps.values()]
