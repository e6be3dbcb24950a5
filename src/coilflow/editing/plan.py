"""A timed plan with its price. It never changes: an edit gives another."""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from coilflow.analysis.faults import faults
from coilflow.analysis.figures import SECOND
from coilflow.analysis.line_faults import broken_rules
from coilflow.editing.basis import Basis, Timed
from coilflow.editing.steps import Steps
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.plans import Place
from coilflow.formats.scenario.references import rename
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
        self.cost = priced(pricing)  # of the whole plan, whatever the scenario's period
        self.deliveries = pricing.deliveries
        self.margin = pricing.margin if basis.has_margins else 0.0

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

    @classmethod
    def restored(
        cls,
        basis: Basis,
        file: object,
        operations: Sequence[Operation],
        locks: Iterable[Place],
        holds: Mapping[Place, float],
    ) -> "Plan":
        """From a file, which may have been changed."""
        seen = set[tuple[str, int]]()
        for coil, line, *_ in operations:
            steps = basis.records[coil].steps if coil in basis.records else ()
            stage = next((step.stage for step in steps if line in step.lines), None)
            if stage is None or (coil, stage) in seen:
                raise refusal(file, f"its scenario has no place for {quoted(coil)} on {quoted(line)}")
            seen.add((coil, stage))
        return cls.as_given(basis, operations, locks, holds)

    def __repr__(self) -> str:
        return f"<Plan of {self.basis.scenario.name!r}: cost {self.cost.total:,.2f}>"

    @property
    def operations(self) -> list[Operation]:
        """Line by line, each in its order."""
        return list(chain.from_iterable(self.lines.values()))

    @property
    def contribution(self) -> float:
        """Margin less cost."""
        return self.margin - self.cost.total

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

    def renamed(self, thing: str, old: str, new: str) -> "Plan":
        """With another name for a `line` or a `stage`."""
        written = self.basis.written.copy()
        rename(written, thing, old, new)

        def name(line: str) -> str:
            return new if (thing, line) == ("line", old) else line

        return Plan.as_given(
            Basis.read(written),
            [each._replace(line=name(each.line)) for each in self.operations],
            [(coil, name(line)) for coil, line in self.locks],
            {(coil, name(line)): time for (coil, line), time in self.holds.items()},
        )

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
            if delivery.finished is not None:
                continue
            record = self.basis.records[name]
            left_out = not self.journeys[name] and self.basis.scenario.is_optional(record.coil)
            if not left_out and (left := record.steps[len(self.journeys[name]) :]):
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
