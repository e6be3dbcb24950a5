"""What it costs, in money and time, to run one coil right after another."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coilflow.model.coils import Coil, Value

Matrix = NDArray[np.float64]
ROUNDING = 1e-9


class Transition(NamedTuple):
    cost: float = 0.0
    hours: float = 0.0
    dummy: bool = False


FREE = Transition()


@dataclass(frozen=True, slots=True)
class Rule:
    """One of a rule set's `steps`."""

    attribute: str
    change: float = 0.0
    hours: float = 0.0
    up: float = 0.0
    down: float = 0.0
    max_up: float = math.inf
    max_down: float = math.inf
    # By old and new value, in place of `change` and `hours`.
    pairs: Mapping[tuple[Value, Value], Transition] = field(default_factory=dict, hash=False)

    @property
    def dearest_change(self) -> float:
        return max([self.change, *(pair.cost for pair in self.pairs.values())])

    @property
    def longest_change(self) -> float:
        return max([self.hours, *(pair.hours for pair in self.pairs.values())])

    @property
    def numeric(self) -> bool:
        return bool(self.up or self.down or self.max_up < math.inf or self.max_down < math.inf)


@dataclass(frozen=True, slots=True)
class RuleSet:
    name: str = ""
    steps: tuple[Rule, ...] = ()
    dummy_cost: float = 0.0
    dummy_hours: float = 0.0

    def kind(self, coil: Coil) -> tuple[Value, ...]:
        """Coils of one kind follow each other for free."""
        return tuple(coil.value(rule.attribute) for rule in self.steps)

    def between(self, before: Coil, after: Coil) -> Transition:
        cost, hours, too_far = 0.0, 0.0, False
        olds, news = before.attributes, after.attributes
        for rule in self.steps:
            try:
                old, new = olds[rule.attribute], news[rule.attribute]
            except KeyError:  # a blank cell, or a column with a meaning of its own
                old, new = before.value(rule.attribute), after.value(rule.attribute)
            if old == new:
                continue
            if rule.pairs and (pair := rule.pairs.get((old, new))):
                cost, hours = cost + pair.cost, hours + pair.hours
            else:
                cost, hours = cost + rule.change, hours + rule.hours
            if rule.numeric:
                rise = float(new) - float(old)
                cost += rise * rule.up if rise > 0 else -rise * rule.down
                too_far = too_far or rise > rule.max_up + ROUNDING or -rise > rule.max_down + ROUNDING
        if too_far:
            return Transition(cost + self.dummy_cost, hours + self.dummy_hours, True)
        return Transition(cost, hours) if cost or hours else FREE

    def matrices(self, coils: Sequence[Coil]) -> tuple[Matrix, Matrix]:
        """Cost and hours of `between` for all pairs: the row's coil first, the column's next."""
        cost, hours = np.zeros((2, len(coils), len(coils)))
        too_far = np.zeros(cost.shape, dtype=bool)
        for rule in self.steps:
            values = _as_numbers([coil.value(rule.attribute) for coil in coils], rule.numeric)
            rise = values[None, :] - values[:, None]
            if rule.pairs:
                listed = _listed(rule, [coil.value(rule.attribute) for coil in coils])
                cost += listed[0]
                hours += listed[1]
            elif rule.change or rule.hours:
                differs = rise != 0
                cost += rule.change * differs
                hours += rule.hours * differs
            if rule.numeric:
                cost += np.where(rise > 0, rule.up, -rule.down) * rise
                too_far |= (rise > rule.max_up + ROUNDING) | (rise < -rule.max_down - ROUNDING)
        return cost + self.dummy_cost * too_far, hours + self.dummy_hours * too_far


def _listed(rule: Rule, values: Sequence[Value]) -> Matrix:
    """Cost and hours for all pairs of the values, looked up once for each pair of different ones."""
    distinct, unlisted = list(dict.fromkeys(values)), Transition(rule.change, rule.hours)
    table = np.zeros((2, len(distinct), len(distinct)))
    for (row, old), (column, new) in permutations(enumerate(distinct), 2):
        table[:, row, column] = rule.pairs.get((old, new), unlisted)[:2]
    codes = _as_numbers(values, numeric=False).astype(int)
    return table[:, codes[:, None], codes]


def _as_numbers(values: Sequence[Value], numeric: bool) -> Matrix:
    if numeric:
        return np.array(values, dtype=float)
    codes: dict[Value, int] = {}
    return np.array([codes.setdefault(value, len(codes)) for value in values], dtype=float)
