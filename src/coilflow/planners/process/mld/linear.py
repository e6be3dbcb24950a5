"""Linear forms that know their bounds, and the inequalities that stand for logic.

Each big-M is the bound of the form that it switches off. Whatever the bounds already decide
becomes a number, and costs the solver nothing.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pulp

from coilflow.planners.process.mld.expressions import TOLERANCE


@dataclass(frozen=True, slots=True)
class Form:
    terms: dict[int, float]  # by the variable's number
    constant: float = 0.0


FALSE, TRUE = Form({}), Form({}, 1.0)
_from_pairs = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)  # PuLP 4, else 3
_SHORT = 4  # terms that are cheaper to repeat than to name


def combine(*parts: tuple[float, Form], constant: float = 0.0) -> Form:
    terms: dict[int, float] = {}
    for weight, form in parts:
        constant += weight * form.constant
        for number, coefficient in form.terms.items():
            terms[number] = terms.get(number, 0.0) + weight * coefficient
    return Form({number: each for number, each in terms.items() if each}, constant)


def negation(form: Form) -> Form:
    return combine((-1, form), constant=1)


class Program:
    def __init__(self) -> None:
        self.problem = pulp.LpProblem("plan")
        self.contradicted = False
        self._variables: list[pulp.LpVariable] = []
        self._bounds: list[tuple[float, float]] = []
        self._whole: list[bool] = []
        self._conjunctions: dict[frozenset[object], Form] = {}

    def variable(self, low: float, high: float, whole: bool = False, binary: bool = False) -> Form:
        """`whole` promises that the logic leaves it whole; only a `binary` is branched on."""
        number = len(self._variables)
        kind = pulp.LpInteger if binary else pulp.LpContinuous
        self._variables.append(self.problem.add_variable(f"v{number}", low, high, kind))
        self._bounds.append((low, high))
        self._whole.append(whole or binary)
        return Form({number: 1.0})

    def bounds(self, form: Form) -> tuple[float, float]:
        low = high = form.constant
        for number, coefficient in form.terms.items():
            low += coefficient * self._bounds[number][coefficient < 0]
            high += coefficient * self._bounds[number][coefficient > 0]
        return low, high

    def require(self, form: Form, when: Form = TRUE) -> None:
        """`form` is at least 0 if `when` is 1."""
        low, _ = self.bounds(form)
        if low < -TOLERANCE:
            self._at_least_zero(combine((1, form), (-low, negation(when))))

    def named(self, form: Form, low: float, high: float) -> Form:
        """One variable in place of the form, which is held between the bounds."""
        least, most = self.bounds(form)
        if most < low - TOLERANCE or least > high + TOLERANCE:
            self.contradicted = True
        if (
            self.contradicted
            or not form.terms
            or (len(form.terms) <= _SHORT and low <= least and most <= high)
        ):
            return form
        variable = self.variable(
            min(max(low, least), most), max(min(high, most), least), self._is_whole(form)
        )
        self.problem.addConstraint(self._affine(combine((1, form), (-1, variable))) == 0)
        return variable

    def conjunction(self, parts: Sequence[Form]) -> Form:
        if any(not part.terms and part.constant < 0.5 for part in parts):
            return FALSE
        distinct = {(frozenset(part.terms.items()), part.constant): part for part in parts if part.terms}
        parts, key = list(distinct.values()), frozenset(distinct)
        if len(parts) < 2:
            return parts[0] if parts else TRUE
        if key in self._conjunctions:
            return self._conjunctions[key]
        both = self._conjunctions[key] = self.variable(0, 1, whole=True)
        for part in parts:
            self._at_least_zero(combine((1, part), (-1, both)))
        self._at_least_zero(combine((1, both), *((1, negation(part)) for part in parts), constant=-1))
        return both

    def product(self, condition: Form, form: Form) -> Form:
        if not condition.terms or not form.terms:
            number, other = (form, condition) if condition.terms else (condition, form)
            return combine((number.constant, other))
        low, high = self.bounds(form)
        result, unless = self.variable(min(low, 0), max(high, 0), self._is_whole(form)), negation(condition)
        self._at_least_zero(combine((high, condition), (-1, result)))
        self._at_least_zero(combine((1, result), (-low, condition)))
        self._at_least_zero(combine((1, form), (-low, unless), (-1, result)))
        self._at_least_zero(combine((1, result), (high, unless), (-1, form)))
        return result

    def not_negative(self, form: Form) -> Form:
        low, high = self.bounds(form)
        if low >= -TOLERANCE or high < -TOLERANCE:
            return TRUE if low >= -TOLERANCE else FALSE
        # A solver knows no strict inequality, so a thin band below 0 is ruled out.
        gap = 1.0 if self._is_whole(form) else min(-low, 10 * TOLERANCE * max(1.0, (high - low) / 10))
        holds = self.variable(0, 1, binary=True)
        self.require(form, holds)
        self.require(combine((-1, form), constant=-gap), negation(holds))
        return holds

    def positive_part(self, form: Form, exact: bool) -> Form:
        """Unless it is `exact`, the objective must press the result down."""
        low, high = self.bounds(form)
        if high <= 0 or low >= 0:
            return FALSE if high <= 0 else form
        result = self.variable(0, high)
        self._at_least_zero(combine((1, result), (-1, form)))
        if exact:
            above = self.variable(0, 1, binary=True)
            self._at_least_zero(combine((high, above), (-1, result)))
            self._at_least_zero(combine((1, form), (-low, negation(above)), (-1, result)))
        return result

    def distance(self, form: Form, target: float) -> Form:
        """The absolute difference, where the objective presses it down."""
        difference = combine((1, form), constant=-target)
        return combine((2, self.positive_part(difference, exact=False)), (-1, difference))

    def minimise(self, parts: Iterable[tuple[float, Form]]) -> None:
        self.problem.setObjective(self._affine(combine(*parts)))

    def value(self, variable: Form) -> float:
        """A variable that no row or cost mentions rests as near 0 as it may."""
        (number,) = variable.terms
        low, high = self._bounds[number]
        found = min(high, max(low, float(self._variables[number].value() or 0.0)))
        return float(round(found)) if self._whole[number] else found

    def _is_whole(self, form: Form) -> bool:
        return form.constant % 1 == 0 and all(self._whole[n] and c % 1 == 0 for n, c in form.terms.items())

    def _at_least_zero(self, form: Form) -> None:
        if form.terms:
            self.problem.addConstraint(self._affine(form) >= 0)
        elif form.constant < -TOLERANCE:
            self.contradicted = True

    def _affine(self, form: Form) -> pulp.LpAffineExpression:
        return _from_pairs([(self._variables[n], each) for n, each in form.terms.items()], form.constant)
