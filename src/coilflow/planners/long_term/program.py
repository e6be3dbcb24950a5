"""A thin layer over PuLP, whose own arithmetic would take longer than the solver."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import pulp

from coilflow.planners.solver import Solution, solve

Column = int
Terms = list[tuple[Column, float]]

# PuLP 4 builds an expression from pairs with `from_list`, and PuLP 3.3 with the constructor.
_expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)


@dataclass(slots=True)
class Sum:
    terms: Terms = field(default_factory=list)
    constant: float = 0.0

    def add(self, other: "Sum", factor: float = 1.0) -> None:
        self.terms += [(column, factor * weight) for column, weight in other.terms]
        self.constant += factor * other.constant


class Program:
    """A linear program whose variables are never negative."""

    def __init__(self) -> None:
        self._problem = pulp.LpProblem("flow", pulp.LpMinimize)
        self._variables: list[pulp.LpVariable] = []
        self._values: list[float] = []

    def variable(self, at_most: float | None = None) -> Column:
        self._variables.append(self._problem.add_variable(f"x{len(self._variables)}", 0, at_most))
        return len(self._variables) - 1

    def at_most(self, terms: Terms, limit: float) -> None:
        if terms:
            self._problem += self._affine(terms) <= limit

    def at_least(self, terms: Terms, limit: float) -> None:
        if terms:
            self._problem += self._affine(terms) >= limit

    def equal(self, terms: Terms, level: float) -> None:
        self._problem += self._affine(terms) == level

    def minimise(self, parts: Iterable[Sum], solver: str) -> Solution:
        self._problem.setObjective(self._affine([term for part in parts for term in part.terms]))
        solution = solve(self._problem, solver=solver)
        self._values = [max(0.0, variable.value() or 0.0) for variable in self._variables]
        return solution

    def level(self, column: Column) -> float:
        return self._values[column]

    def value(self, total: Sum) -> float:
        return total.constant + sum(self._values[column] * weight for column, weight in total.terms)

    def _affine(self, terms: Terms) -> pulp.LpAffineExpression:
        weights: dict[Column, float] = defaultdict(float)
        for column, weight in terms:
            weights[column] += weight
        return _expression([(self._variables[column], weight) for column, weight in weights.items()])
