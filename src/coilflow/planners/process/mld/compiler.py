"""Unrolls a model from a state over some hours, as a MILP."""

import math
from collections.abc import Iterable, Sequence
from functools import reduce

from coilflow.planners.process.mld import expressions as ex
from coilflow.planners.process.mld.linear import FALSE, TRUE, Form, Program, combine, negation
from coilflow.planners.process.mld.model import Model
from coilflow.planners.process.mld.simulation import Signals, Values
from coilflow.planners.solver import Status, solve

# These MILPs are small and tight, so HiGHS does better branching at once than cutting and restarting.
_LEAN: dict[str, bool | int | float] = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
    "mip_root_presolve_only": True,
}


class Unrolled:
    """Steps count from 0, which is the hour `start`."""

    def __init__(self, model: Model, start: int, state: Values, hours: int, signals: Signals) -> None:
        self.program, self.steps = Program(), range(hours)
        self._model, self._start, self._state, self._signals = model, start, state, signals
        self._forms: list[dict[ex.Expression, Form]] = [{each: Form({}, state[each]) for each in state}]
        for step in self.steps:
            self._add_hour(step)

    def form(self, node: ex.Expression, step: int) -> Form:
        forms = self._forms[step]
        if node not in forms:
            forms[node] = self._compile(node, step)
        return forms[node]

    def over_all_hours(self, values: Iterable[ex.Expression]) -> list[tuple[float, Form]]:
        return [(1.0, self.form(value, step)) for value in values for step in self.steps]

    def best_inputs(
        self, objective: Iterable[tuple[float, Form]], gap: float = 0.0, nodes: int | None = None
    ) -> list[Values] | None:
        """The inputs of each hour, or None if none keep the rules."""
        self.program.minimise(objective)
        if self.program.contradicted:
            return None
        solution = solve(self.program.problem, gap=gap, node_limit=nodes, highs_options=_LEAN)
        if solution.status is Status.UNSOLVED:  # the limit came before any plan
            solution = solve(self.program.problem, gap=gap, highs_options={"mip_max_improving_sols": 1})
        if not solution.found:
            return None
        inputs = self._model.inputs
        return [{each: self.program.value(self.form(each, step)) for each in inputs} for step in self.steps]

    def _add_hour(self, step: int) -> None:
        model, program = self._model, self.program
        for each in model.inputs:
            self._forms[step][each] = program.variable(
                each.low, each.high, binary=isinstance(each, ex.Boolean)
            )
        for rule in model.rules:
            self._enforce(rule.then, self.form(rule.when, step), step)
        for running in model.clocks.values():
            self.form(running, step)  # now, so that a late look at a clock does not recurse through the hours
        self._forms.append(
            {state: self._next(state, self.form(update, step)) for state, update in model.updates.items()}
        )

    def _next(self, state: ex.Variable, form: Form) -> Form:
        return form if isinstance(state, ex.Boolean) else self.program.named(form, state.low, state.high)

    def _enforce(self, then: ex.Condition, when: Form, step: int) -> None:
        """A condition that is only required needs no variable for its truth."""
        if when == FALSE:
            return
        match then:
            case ex.All(parts):
                for part in parts:
                    self._enforce(part, when, step)
            case ex.Not(ex.All(parts)):
                others = [(1.0, negation(self.form(part, step))) for part in parts]
                self.program.require(combine(*others, (-1, when)))
            case ex.NotNegative(difference) if not _is_of_clock(difference):
                self.program.require(self.form(difference, step), when)
            case _:
                self.program.require(combine((1, self.form(then, step)), (-1, when)))

    def _compile(self, node: ex.Expression, step: int) -> Form:
        program = self.program
        match node:
            case ex.Sum(terms, constant):
                return combine(
                    *((weight, self.form(part, step)) for weight, part in terms), constant=constant
                )
            case ex.Signal(name):
                return Form({}, self._signals(name, self._start + step))
            case ex.Product(factor, other):
                first = self.form(factor, step)
                return FALSE if first == FALSE else program.product(first, self.form(other, step))
            case ex.PositivePart(part) | ex.Excess(part):
                return program.positive_part(self.form(part, step), exact=isinstance(node, ex.PositivePart))
            case ex.NotNegative(difference) if _is_of_clock(difference):
                return self._clock_comparison(difference, step)
            case ex.NotNegative(difference):
                return program.not_negative(self.form(difference, step))
            case ex.Not(condition):
                return negation(self.form(condition, step))
            case ex.All(parts):
                form = program.conjunction([self.form(part, step) for part in parts])
                self._tighten_end_of_run(parts, form, step)
                return form
            case ex.ZeroOrOne(part) | ex.Safeguarded(part, _):
                return self.form(part, step)
            case ex.Clock() if node in self._model.clocks:
                return self._clock_value(node, step)
        raise ValueError(f"{node} belongs to another model")

    def _clock_value(self, clock: ex.Clock, step: int) -> Form:
        for earlier in range(step):
            if clock not in self._forms[earlier + 1]:
                advanced = combine((1, self._forms[earlier][clock]), constant=1)
                running = self.form(self._model.clocks[clock], earlier)
                self._forms[earlier + 1][clock] = self.program.product(running, advanced)
        return self._forms[step][clock]

    def _clock_comparison(self, difference: ex.Sum, step: int) -> Form:
        clock, hours, at_least = _threshold(difference)
        has_run = self._has_run(clock, hours, step)
        return has_run if at_least else negation(has_run)

    def _has_run(self, clock: ex.Clock, hours: int, step: int) -> Form:
        """That the condition held in each of the last hours: far tighter than a big-M on the count."""
        if self._state[clock] + step < hours:
            return FALSE
        running = [self.form(self._model.clocks[clock], each) for each in range(max(0, step - hours), step)]
        if hours < step:
            return self.program.conjunction(running)
        # Windows that reach back to the start share their beginnings.
        return reduce(lambda so_far, form: self.program.conjunction([so_far, form]), running, TRUE)

    def _tighten_end_of_run(self, parts: Sequence[ex.Condition], form: Form, step: int) -> None:
        """For "the run ends now, after k hours or more": it is that long unless one began lately.

        The logic implies this. Without it, a relaxation dodges a cold start by creeping on in fractions.
        """
        match parts:
            case [other, ex.NotNegative(difference)] if _is_of_clock(difference) and form.terms:
                clock, hours, at_least = _threshold(difference)
                running = self._model.clocks[clock]
                if at_least and hours > 1 and self.form(other, step) == negation(self.form(running, step)):
                    lately = range(max(0, step - hours + 1), step)
                    begun = ((1.0, self._begins(clock, each)) for each in lately)
                    self.program.require(combine((1, form), (-1, self._ends(clock, step)), *begun))

    def _ends(self, clock: ex.Clock, step: int) -> Form:
        stopped = negation(self.form(self._model.clocks[clock], step))
        return self.program.conjunction([stopped, self._has_run(clock, 1, step)])

    def _begins(self, clock: ex.Clock, step: int) -> Form:
        running = self.form(self._model.clocks[clock], step)
        return combine((1, self._ends(clock, step)), (1, running), (-1, self._has_run(clock, 1, step)))


def _threshold(difference: ex.Sum) -> tuple[ex.Clock, int, bool]:
    """Reads a comparison as "the clock shows at least these hours", or as the opposite of that."""
    ((weight, clock),) = difference.terms
    assert isinstance(clock, ex.Clock)
    threshold = (-difference.constant - ex.TOLERANCE) / weight
    return (clock, math.ceil(threshold), True) if weight > 0 else (clock, math.floor(threshold) + 1, False)


def _is_of_clock(difference: ex.Sum) -> bool:
    terms = difference.terms
    return len(terms) == 1 and terms[0][0] != 0 and isinstance(terms[0][1], ex.Clock)
