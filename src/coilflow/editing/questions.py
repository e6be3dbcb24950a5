"""New orders that are like one the works has: as a rush order, and for a date to promise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from coilflow.editing.basis import FIRM_PROMISE, Basis, Timed
from coilflow.editing.difference import Difference
from coilflow.editing.insertion import insert_order
from coilflow.editing.plan import Plan
from coilflow.editing.sequences import Sequences
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.writing import event_keys
from coilflow.model.coils import GRAM
from coilflow.model.events import Rush

MOST_COILS = 500
_FIRST_WAIT = 6.0  # hours; each further option waits twice as long


@dataclass(frozen=True)
class NewOrder:
    """So many tonnes like another order's coil of middle weight, from the beginning of its route."""

    like: str
    tonnes: float
    name: str = ""
    release: float = 0.0
    due: float = math.inf
    priority: float | None = None  # None: as that coil's

    def named(self, basis: Basis) -> "NewOrder":
        taken = {record.coil.order for record in basis.records.values()}
        if self.name in taken:
            raise refusal("", f"there is an order {quoted(self.name)} already", "Give it another name.")
        free = (name for number in count(1) if (name := f"NEW{number}") not in taken)
        return replace(self, name=self.name or next(free))

    def event(self, basis: Basis) -> dict[str, Any]:
        return self._event(basis, promised=False)

    def _event(self, basis: Basis, promised: bool) -> dict[str, Any]:
        coils = sorted(basis.order(self.like), key=lambda coil: coil.weight)
        model, name = coils[len(coils) // 2], self.named(basis).name
        if not GRAM < self.tonnes <= MOST_COILS * model.weight:
            raise refusal("", f"the tonnes must be above 0, and at most {MOST_COILS * model.weight:,.0f}")
        number = math.ceil(self.tonnes / model.weight - GRAM)
        weight = round(self.tonnes / number, 3)
        attributes = {key: value for key, value in model.attributes.items() if key != FIRM_PROMISE}
        typical = replace(
            model,
            order=name,
            weight=weight,
            next_stage="",
            last_line="",
            release=self.release,
            due=self.due,
            priority=model.priority if self.priority is None else self.priority,
            attributes=attributes | ({FIRM_PROMISE: "yes"} if promised else {}),
        )
        new = tuple(replace(typical, name=f"{name}-{index}") for index in range(1, number + 1))
        return event_keys(Rush(self.release, new), basis.scenario.clock)


@dataclass(frozen=True)
class Promise:
    """One way to fit a new order in, with every other coil in its present order."""

    order: NewOrder
    difference: Difference

    @property
    def finished(self) -> float:
        """Hours from the start."""
        return self.difference.after.orders[self.order.name].finished

    @property
    def harmless(self) -> bool:
        """It makes no order late, delays no locked work, and breaks no further rule."""
        step = self.difference
        return not (step.turned_late or step.warnings) and len(step.after.breaches) <= len(
            step.before.breaches
        )

    def confirmed(self) -> Plan:
        """The plan with the order due at the next full hour, and marked as promised."""
        before, after = self.difference.before, self.difference.after
        clock = before.basis.scenario.clock
        hour = clock.hours(clock.moment(self.finished + 1 - 1e-6).replace(minute=0, second=0, microsecond=0))
        basis = before.basis.with_events([replace(self.order, due=hour)._event(before.basis, promised=True)])
        return Plan(basis, Timed(after.lines, after.steps), after.locks, after.holds)


def promises(plan: Plan, wanted: NewOrder) -> Iterator[Promise]:
    """From the soonest on, each waiting longer, up to the first that harms no other order."""
    order = wanted.named(plan.basis)
    basis = plan.basis.with_events([order.event(plan.basis)])
    coils = [coil.name for coil in basis.orders[order.name]]
    last, wait = max((each.end for each in plan.operations), default=0.0), 0.0
    while True:
        sequences = Sequences(plan, basis)
        insert_order(sequences, coils, order.release + wait)
        after, _ = sequences.retimed()
        promise = Promise(order, Difference.between(f"{order.tonnes:,g} t like {order.like}", plan, after))
        yield promise
        if promise.harmless or order.release + wait > last:
            return
        wait = 2 * wait or _FIRST_WAIT


def worth_showing(options: list[Promise]) -> list[Promise]:
    """By date, without those that are later than another and no better."""

    def harm(option: Promise) -> tuple[int, int, int, float]:
        return (
            len(option.difference.after.breaches),
            len(option.difference.warnings),
            len(option.difference.turned_late),
            -option.difference.contribution,
        )

    kept: list[Promise] = []
    for option in sorted(options, key=lambda each: (round(each.finished, 2), harm(each))):
        if not kept or harm(option) < harm(kept[-1]):
            kept.append(option)
    return kept
