"""A thin layer over PuLP, whose own arithmetic would take longer than the solver."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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

    def at(self, levels: Sequence[float]) -> float:
        return self.constant + sum([levels[column] * weight for column, weight in self.terms])


class Row(NamedTuple):
    terms: Terms
    sense: int  # PuLP's
    limit: float


class Program:
    """A linear program whose variables are never negative. Adding a row returns its number."""

    def __init__(self) -> None:
        self.most: list[float | None] = []
        self.whole: list[bool] = []
        self.rows: list[Row] = []

    def variable(self, at_most: float | None = None, whole: bool = False) -> Column:
        self.most.append(at_most)
        self.whole.append(whole)
        return len(self.most) - 1

    def at_most(self, terms: Terms, limit: float) -> int:
        return self._add(Row(terms, pulp.LpConstraintLE, limit))

    def at_least(self, terms: Terms, limit: float) -> int:
        return self._add(Row(terms, pulp.LpConstraintGE, limit))

    def equal(self, terms: Terms, level: float) -> int:
        return self._add(Row(terms, pulp.LpConstraintEQ, level))

    def tightened(self, margins: Mapping[int, float]) -> "Program":
        """A copy in which these `at_most` rows are lower by so much."""
        copy = Program()
        copy.most, copy.whole, copy.rows = self.most, self.whole, list(self.rows)
        for number, margin in margins.items():
            copy.rows[number] = self.rows[number]._replace(limit=self.rows[number].limit - margin)
        return copy

    def _add(self, row: Row) -> int:
        self.rows.append(row)
        return len(self.rows) - 1


class Problem:
    """A program in PuLP, without its `fixed` variables. Rows that are left with none are dropped."""

    def __init__(
        self, program: Program, fixed: Mapping[Column, float] | None = None, relaxed: bool = False
    ) -> None:
        self._problem, self._fixed = pulp.LpProblem("plan", pulp.LpMinimize), fixed or {}
        kinds = (pulp.LpContinuous, pulp.LpContinuous if relaxed else pulp.LpInteger)
        self._variables = {
            column: self._problem.add_variable(f"x{column}", 0, most, kinds[whole])
            for column, (most, whole) in enumerate(zip(program.most, program.whole, strict=True))
            if column not in self._fixed
        }
        self.integer_variables = 0 if relaxed else sum(program.whole[column] for column in self._variables)
        self.levels = [self._fixed.get(column, 0.0) for column in range(len(program.most))]
        self._added = 0
        self._rows = [self._add(row) for row in program.rows]

    def keep(self, total: Sum, at_most: float) -> None:
        self._add(Row(total.terms, pulp.LpConstraintLE, at_most - total.constant))

    def minimise(self, parts: Iterable[Sum], start: Sequence[float] = (), **options: Any) -> Solution:
        """`options` are those of `solve`. If something is found, `levels` hold it."""
        total = Sum()
        for part in parts:
            total.add(part)
        objective, constant = self._affine(total.terms)
        objective.constant = constant + total.constant
        self._problem.setObjective(objective)
        for column, variable in self._variables.items() if start else ():
            variable.varValue = start[column]
        solution = solve(self._problem, warm_start=bool(start), **options)
        for column, variable in self._variables.items() if solution.found else ():
            self.levels[column] = max(0.0, variable.varValue or 0.0)
        return solution

    def reduced_cost(self, column: Column) -> float:
        """It is 0 unless the program is linear and the solver reports reduced costs."""
        return float(getattr(self._variables[column], "dj", None) or 0.0)

    def duals(self) -> list[float]:
        """By row of the program: what a higher limit would add to the objective. 0 as for `reduced_cost`."""
        held = [getattr(each, "pi", None) or 0.0 for each in self._problem.constraints()]
        return [0.0 if number is None else float(held[number]) for number in self._rows]

    def _add(self, row: Row) -> int | None:
        """Returns the constraint's number, unless the row is dropped."""
        expression, constant = self._affine(row.terms)
        if not len(expression) or math.isinf(row.limit):
            return None
        limit = row.limit - constant
        if row.sense == pulp.LpConstraintEQ:
            constraint = expression == limit
        else:
            constraint = expression <= limit if row.sense == pulp.LpConstraintLE else expression >= limit
        self._problem.addConstraint(constraint)
        self._added += 1
        return self._added - 1

    def _affine(self, terms: Terms) -> tuple[pulp.LpAffineExpression, float]:
        weights: dict[Column, float] = {}
        constant, fixed, variables = 0.0, self._fixed, self._variables
        for column, weight in terms:
            if column in fixed:
                constant += weight * fixed[column]
            else:
                weights[column] = weights.get(column, 0.0) + weight
        return _expression([(variables[column], weight) for column, weight in weights.items()]), constant
