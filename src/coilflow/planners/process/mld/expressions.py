"""Expressions over one hour's states, inputs and signals, written with Python's operators."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

TOLERANCE = 1e-5
"""A comparison that misses by less than this holds, so that a solver's rounding breaks no rule."""


class Expression:
    """A number in each hour. Add, subtract and compare freely; multiply by a number, signal or condition."""

    @property
    def known(self) -> bool:
        """Whether it follows from numbers and signals alone."""
        return False

    def __add__(self, other: Expression | float) -> Expression:
        return total([self, other])

    __radd__ = __add__

    def __sub__(self, other: Expression | float) -> Expression:
        return total([self, -other])

    def __rsub__(self, other: float) -> Expression:
        return total([other, -self])

    def __neg__(self) -> Expression:
        return self * -1.0

    def __mul__(self, other: Expression | float) -> Expression:
        if not isinstance(other, Expression):
            whole = total([self])
            return Sum(tuple((other * weight, part) for weight, part in whole.terms), other * whole.constant)
        pairs = ((self, other), (other, self))
        usable = [pair for pair in pairs if pair[0].known] or [
            p for p in pairs if isinstance(p[0], Condition)
        ]
        if not usable:
            raise TypeError("a product needs a number, a signal or a condition as one of its factors")
        return Product(*usable[0])

    __rmul__ = __mul__

    def __truediv__(self, other: float) -> Expression:
        return self * (1 / other)

    def __ge__(self, other: Expression | float) -> Condition:
        return NotNegative(total([self, -other]))

    def __le__(self, other: Expression | float) -> Condition:
        return NotNegative(total([other, -self]))

    def __gt__(self, other: Expression | float) -> Condition:
        return ~(self <= other)

    def __lt__(self, other: Expression | float) -> Condition:
        return ~(self >= other)

    def __bool__(self) -> bool:
        raise TypeError(
            "an expression has no truth value: use &, | and ~, and write a <= x <= b as two parts"
        )

    def positive_part(self) -> Expression:
        """The larger of this and 0."""
        return PositivePart(self)


class Condition(Expression):
    """True or false in each hour, and 1 or 0 as a number. Combine with `&`, `|` and `~`."""

    def __and__(self, other: Condition) -> Condition:
        return all_of([self, other])

    def __or__(self, other: Condition) -> Condition:
        return any_of([self, other])

    def __invert__(self) -> Condition:
        return self.part if isinstance(self, Not) else Not(self)


@dataclass(frozen=True, eq=False)
class Variable(Expression):
    """An input or a state."""

    name: str
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Boolean(Variable, Condition):
    low: float = 0.0
    high: float = 1.0


@dataclass(frozen=True, eq=False)
class Clock(Variable):
    """The state that counts how many hours on end, before this one, a condition has held."""


@dataclass(frozen=True, eq=False)
class Signal(Expression):
    name: str

    @property
    def known(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Sum(Expression):
    terms: tuple[tuple[float, Expression], ...]
    constant: float

    @cached_property
    def known(self) -> bool:
        return all(part.known for _, part in self.terms)


@dataclass(frozen=True, eq=False)
class Product(Expression):
    factor: Expression  # known, or a condition
    other: Expression

    @cached_property
    def known(self) -> bool:
        return self.factor.known and self.other.known


@dataclass(frozen=True, eq=False)
class PositivePart(Expression):
    part: Expression

    @property
    def known(self) -> bool:
        return self.part.known


@dataclass(frozen=True, eq=False)
class Excess(Expression):
    """A positive part that its price holds down, so that it needs no binary variable."""

    part: Expression


@dataclass(frozen=True, eq=False)
class NotNegative(Condition):
    part: Sum

    @property
    def known(self) -> bool:
        return self.part.known


@dataclass(frozen=True, eq=False)
class Not(Condition):
    part: Condition

    @property
    def known(self) -> bool:
        return self.part.known


@dataclass(frozen=True, eq=False)
class All(Condition):
    parts: tuple[Condition, ...]

    @cached_property
    def known(self) -> bool:
        return all(part.known for part in self.parts)


@dataclass(frozen=True, eq=False)
class ZeroOrOne(Condition):
    """A sum that the model's rules keep at 0 or 1. As a condition it needs no variable of its own."""

    part: Expression


@dataclass(frozen=True, eq=False)
class Safeguarded(Expression):
    """What the plant really does with a command. A plan that keeps the rules gets `commanded`, so only a
    simulation, in which a disturbance may have overtaken the commands, needs `real`."""

    commanded: Expression
    real: Expression


def total(parts: Iterable[Expression | float]) -> Sum:
    terms: list[tuple[float, Expression]] = []
    constant = 0.0
    for part in parts:
        if isinstance(part, Sum):
            terms += part.terms
            constant += part.constant
        elif isinstance(part, Expression):
            terms.append((1.0, part))
        else:
            constant += part
    return Sum(tuple(terms), constant)


def all_of(conditions: Iterable[Condition]) -> Condition:
    parts: list[Condition] = []
    for condition in conditions:
        if not isinstance(condition, Condition):
            raise TypeError("&, | and ~ take conditions: put each comparison in brackets")
        parts += condition.parts if isinstance(condition, All) else [condition]
    return parts[0] if len(parts) == 1 else All(tuple(parts))


def any_of(conditions: Iterable[Condition]) -> Condition:
    return ~all_of(~condition for condition in conditions)
