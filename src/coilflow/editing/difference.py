"""What differs between two plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from coilflow.editing.commitments import departures
from coilflow.editing.plan import Plan
from coilflow.model.costs import TERMS

NOTICED_HOURS = 0.25
"""An order that ends within so long of its old time counts as unchanged."""


class TermChange(NamedTuple):
    name: str  # as in kpis.json
    label: str
    before: float
    after: float


class OrderChange(NamedTuple):
    order: str
    before: float | None  # when it is finished, in hours from the second plan's start; None: not in it
    after: float | None
    hours_late: float  # afterwards

    @property
    def delay(self) -> float:
        return 0.0 if self.before is None or self.after is None else self.after - self.before


@dataclass(frozen=True)
class Difference:
    title: str
    before: Plan
    after: Plan
    notes: tuple[str, ...] = ()  # what else had to change
    warnings: tuple[str, ...] = ()  # those of the notes that are about a lock or a promised date

    @classmethod
    def between(cls, title: str, before: Plan, after: Plan, notes: Sequence[str] = ()) -> "Difference":
        warnings = tuple(departures(before, after))
        return cls(title, before, after, (*warnings, *notes), warnings)

    @property
    def cost(self) -> float:
        """How much dearer the second plan is."""
        return self.after.cost.total - self.before.cost.total

    @property
    def contribution(self) -> float:
        """How much more the second plan earns, after its cost."""
        return self.after.contribution - self.before.contribution

    @cached_property
    def terms(self) -> list[TermChange]:
        """Those that either plan has."""
        pairs = ((t, self.before.cost.get(t.name, 0.0), self.after.cost.get(t.name, 0.0)) for t in TERMS)
        return [TermChange(term.name, term.label, old, new) for term, old, new in pairs if old or new]

    @cached_property
    def turned_late(self) -> list[OrderChange]:
        """The latest first."""
        old = self.before.orders
        names = (n for n, end in self.after.orders.items() if end.late and not (n in old and old[n].late))
        return sorted(map(self._change, names), key=lambda each: -each.hours_late)

    @cached_property
    def turned_on_time(self) -> list[OrderChange]:
        new = self.after.orders
        names = (n for n, end in self.before.orders.items() if end.late and n in new and not new[n].late)
        return list(map(self._change, names))

    @cached_property
    def orders(self) -> list[OrderChange]:
        """Those that are added, dropped or end at another time; the most delayed first."""
        changes = map(self._change, {**self.before.orders, **self.after.orders})
        noticed = (c for c in changes if c.before is None or c.after is None or abs(c.delay) >= NOTICED_HOURS)
        return sorted(noticed, key=lambda each: (each.before is not None, -each.delay))

    @property
    def pushed_back(self) -> list[OrderChange]:
        return [each for each in self.orders if each.delay > 0]

    @cached_property
    def resequenced(self) -> set[tuple[str, str]]:
        """Coil and line of each operation of the second plan that is new there, or follows another coil."""

        def followers(plan: Plan) -> set[tuple[str, str, str]]:
            return {
                (each.coil, line, own[index - 1].coil if index else "")
                for line, own in plan.lines.items()
                for index, each in enumerate(own)
            }

        return {(coil, line) for coil, line, _ in followers(self.after) - followers(self.before)}

    def _change(self, order: str) -> OrderChange:
        old, new = self.before.orders.get(order), self.after.orders.get(order)
        was = old.finished - self._shift if old else None
        return OrderChange(order, was, new.finished if new else None, new.hours_late if new else 0.0)

    @cached_property
    def _shift(self) -> float:
        return self.after.basis.hours_since(self.before.basis)
