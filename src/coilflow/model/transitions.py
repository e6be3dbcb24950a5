"""What it costs, in money and time, to run one coil right after another.

The arithmetic is written once, with operators that work on two coils and on arrays of all pairs alike.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coilflow.model.coils import Coil, Value
from coilflow.model.counters import Counter
from coilflow.model.wildcards import PairPatterns

Matrix = NDArray[np.float64]
Column = Callable[[str], tuple[Any, Any]]
"""Gives an attribute's old and new values."""
ROUNDING = 1e-9
REMEMBERED = 50_000


class Transition(NamedTuple):
    cost: float = 0.0  # infinite: forbidden
    hours: float = 0.0
    dummy: bool = False
    ends_runs: int = 0  # a bit for each of the rule set's counters whose attribute changes
    # The part of the first three that also holds across a roll change:
    lasting_cost: float = 0.0
    lasting_hours: float = 0.0
    lasting_dummy: bool = False


FREE = Transition()


class Band(NamedTuple):
    """A step's limits where the smaller of the two coils' values in its `band_by` is at most `up_to`."""

    up_to: float
    max_up: float = math.inf
    max_down: float = math.inf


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
    # By old and new value, in place of `change` and `hours`. A value may hold wildcards.
    pairs: Mapping[tuple[Value, Value], Transition] = field(default_factory=dict, hash=False)
    _patterns: PairPatterns = field(init=False, repr=False, compare=False)
    hard: bool = False  # what would need a dummy coil is forbidden; without limits, any change is
    percent: bool = False  # of the smaller value
    band_by: str = ""
    bands: tuple[Band, ...] = ()  # rising; above the last, `max_up` and `max_down` hold
    overlap: tuple[str, ...] = ()  # two columns, low and high, whose ranges must meet
    min_run: float = 0.0  # tonnes
    short_run_cost: float = 0.0  # per missing tonne
    max_run: float = math.inf
    despite_rolls: bool | None = None  # None: the scenario does not say, and a roll change lifts the step

    @property
    def dearest_change(self) -> float:
        return max([self.change, *(pair.cost for pair in self.pairs.values())])

    def __post_init__(self) -> None:
        object.__setattr__(self, "_patterns", PairPatterns(self.pairs))

    def pair_for(self, old: Value, new: Value) -> Transition | None:
        """The row of `pairs` that holds. Only a row that names it twice holds between equal values."""
        if (old, new) in self.pairs or old == new:
            return self.pairs.get((old, new))
        pattern = self._patterns.closest(old, new)
        return self.pairs[pattern] if pattern else None

    def price_of(self, old: Value, new: Value) -> tuple[float, float]:
        """Cost and hours by `pairs`, or else by `change` and `hours`."""
        return (self.pair_for(old, new) or (FREE if old == new else Transition(self.change, self.hours)))[:2]

    @property
    def longest_change(self) -> float:
        return max([self.hours, *(pair.hours for pair in self.pairs.values())])

    @property
    def limited(self) -> bool:
        return self.max_up < math.inf or self.max_down < math.inf or bool(self.bands)

    @property
    def numeric(self) -> bool:
        return bool(self.up or self.down or self.limited)

    @property
    def numbers(self) -> tuple[str, ...]:
        """The columns that must hold numbers."""
        return (*[self.attribute] * self.numeric, *[self.band_by] * bool(self.bands), *self.overlap)

    def rise(self, column: Column) -> Any:
        old, new = column(self.attribute)
        if not self.percent:
            return new - old
        smaller = _smaller(old, new)
        return (new - old) * 100 / (smaller + ROUNDING * (smaller == 0))

    def beyond(self, column: Column, differs: Any, rise: Any) -> Any:
        """Whether the step needs a dummy coil or, if it is hard, is forbidden."""
        if not self.limited and not self.overlap:
            return differs & self.hard
        outside = (rise > self.max_up + ROUNDING) | (-rise > self.max_down + ROUNDING)
        if self.bands:
            size = _smaller(*column(self.band_by))
            for up_to, max_up, max_down in reversed(self.bands):
                over = (rise > max_up + ROUNDING) | (-rise > max_down + ROUNDING)
                outside = ((size <= up_to) & over) | ((size > up_to) & outside)
        if self.overlap:
            (old_low, new_low), (old_high, new_high) = map(column, self.overlap)
            outside = outside | (new_low > old_high + ROUNDING) | (old_low > new_high + ROUNDING)
        return outside


def _smaller(old: Any, new: Any) -> Any:
    return old * (old <= new) + new * (old > new)


@dataclass(frozen=True)
class RuleSet:
    name: str = ""
    steps: tuple[Rule, ...] = ()
    dummy_cost: float = 0.0
    dummy_hours: float = 0.0

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for rule in self.steps for name in (rule.attribute, *rule.numbers)))

    @cached_property
    def lasting(self) -> "RuleSet":
        """The steps that a roll change does not lift."""
        steps = tuple(replace(rule, despite_rolls=False) for rule in self.steps if rule.despite_rolls)
        return replace(self, steps=steps)

    @property
    def takes_time(self) -> bool:
        return bool(self.dummy_hours or any(rule.longest_change for rule in self.steps))

    @cached_property
    def counters(self) -> tuple[Counter, ...]:
        return tuple(
            Counter(
                f"the run of one {rule.attribute}",
                most=rule.max_run,
                least=rule.min_run,
                price=rule.short_run_cost,
                run_of=rule.attribute,
            )
            for rule in self.steps
            if rule.min_run or rule.max_run < math.inf
        )

    def kind(self, coil: Coil) -> tuple[Value, ...]:
        """The rules cannot tell coils of one kind apart."""
        kinds = self._kinds
        known = kinds.get(coil.name)
        if known is None or known[0] is not coil:
            if len(kinds) > REMEMBERED:
                kinds.clear()
            known = kinds[coil.name] = (coil, tuple(map(coil.value, self.columns)))
        return known[1]

    def between(self, before: Coil, after: Coil) -> Transition:
        kinds = self.kind(before), self.kind(after)
        if kinds[0] == kinds[1] and not self._prices_repeats:
            return FREE
        known = self._known
        if (found := known.get(kinds)) is None:
            if len(known) > REMEMBERED:
                known.clear()
            cost, hours, dummy, banned, ends_runs = self._judged(
                lambda name: (before.value(name), after.value(name)),
                Rule.price_of,
            )
            lasting = self.lasting.between(before, after) if self.lasting.steps else FREE
            found = Transition(math.inf if banned else cost, hours, bool(dummy), ends_runs, *lasting[:3])
            known[kinds] = found
        return found

    def why_forbidden(self, before: Coil, after: Coil) -> str:
        """Empty if the pair is allowed."""
        for rule in self.steps:
            if RuleSet(steps=(rule,)).between(before, after).cost == math.inf:
                if rule.overlap:
                    return f"their ranges from {rule.overlap[0]} to {rule.overlap[1]} do not overlap"
                old, new = (_shown(coil.value(rule.attribute)) for coil in (before, after))
                fault = "is beyond the limit" if rule.limited else "is not allowed"
                return f"the step in {rule.attribute} from {old} to {new} {fault}"
        return ""

    def matrices(self, coils: Sequence[Coil]) -> tuple[Matrix, Matrix, NDArray[np.int64]]:
        """Cost, hours and `ends_runs` of `between` for all pairs: the row's coil first, the column's next."""
        numeric = {name for rule in self.steps for name in rule.numbers}
        values = {name: [coil.value(name) for coil in coils] for name in self.columns}
        numbers = {name: _as_numbers(each, name in numeric) for name, each in values.items()}
        cost, hours, _, banned, ends_runs = self._judged(
            lambda name: (numbers[name][:, None], numbers[name][None, :]),
            lambda rule, *_: _listed(rule, values[rule.attribute]),
        )
        zeros = np.zeros((len(coils), len(coils)))
        return np.where(banned, np.inf, cost + zeros), hours + zeros, ends_runs + zeros.astype(np.int64)

    @cached_property
    def _known(self) -> dict[tuple[tuple[Value, ...], tuple[Value, ...]], Transition]:
        return {}

    @cached_property
    def _prices_repeats(self) -> bool:
        return any(old == new for rule in self.steps for old, new in rule.pairs)

    @cached_property
    def _kinds(self) -> dict[str, tuple[Coil, tuple[Value, ...]]]:
        return {}

    def _judged(self, column: Column, listed: Callable[[Rule, Any, Any], Any]) -> tuple[Any, ...]:
        cost: Any = 0.0
        hours: Any = 0.0
        dummy: Any = False
        banned: Any = False
        for rule in self.steps:
            old, new = column(rule.attribute)
            differs, rise = old != new, rule.rise(column) if rule.numeric else 0.0
            if rule.pairs:
                change, time = listed(rule, old, new)
                cost, hours = cost + change, hours + time
            elif rule.change or rule.hours:
                cost, hours = cost + rule.change * differs, hours + rule.hours * differs
            if rule.up or rule.down:
                cost = cost + rise * ((rise > 0) * (rule.up + rule.down) - rule.down)
            if rule.hard:
                banned = banned | rule.beyond(column, differs, rise)
            elif rule.limited or rule.overlap:
                dummy = dummy | rule.beyond(column, differs, rise)
        runs = (column(counter.run_of) for counter in self.counters)
        ends_runs = sum((old != new) * (1 << bit) for bit, (old, new) in enumerate(runs))
        return cost + self.dummy_cost * dummy, hours + self.dummy_hours * dummy, dummy, banned, ends_runs


def _shown(value: Value) -> str:
    return repr(value) if isinstance(value, str) else f"{value:g}"


def _listed(rule: Rule, values: Sequence[Value]) -> Matrix:
    """Cost and hours for all pairs of the values, looked up once for each pair of distinct ones."""
    distinct = list(dict.fromkeys(values))
    table = np.zeros((2, len(distinct), len(distinct)))
    for (row, old), (column, new) in product(enumerate(distinct), repeat=2):
        table[:, row, column] = rule.price_of(old, new)
    codes = _as_numbers(values, numeric=False).astype(int)
    return table[:, codes[:, None], codes]


def _as_numbers(values: Sequence[Value], numeric: bool) -> Matrix:
    if numeric:
        return np.array(values, dtype=float)
    codes: dict[Value, int] = {}
    return np.array([codes.setdefault(value, len(codes)) for value in values], dtype=float)
