"""Open-loop plans, and the controller that plans the rest of the batch anew before each move."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coilflow.formats.cases.dynamics import Disturbance
from coilflow.formats.cases.fed_batch import FedBatch
from coilflow.formats.problems import refusal
from coilflow.planners.process.dynamics import Array, Parameters
from coilflow.planners.process.fed_batch.batch import Batch, initial_state, safe_move
from coilflow.planners.process.fed_batch.program import Grid, Plan, Program, Start, UnsolvedError
from coilflow.planners.process.fed_batch.scenarios import Scenario, choose_scenarios, nominal

OPEN_LOOP_INTERVALS = 40
_RECEDING = 0.5  # of the time between two moves
_NEGLIGIBLE = 0.02  # of the time between two moves


def scenarios_of(process: FedBatch) -> list[Scenario]:
    """The worst scenario breaks a limit first under the nominal plan or, if none does, comes nearest."""
    case = process.case
    if case.scenarios == 1 or not case.uncertain:
        return [nominal(case)]
    plan = Controller(process, [nominal(case)], [each.penalty for each in case.utilities.values()]).first

    def margin(parameters: Parameters) -> float:
        batch = follow(process, plan, parameters)
        if (breach := batch.first_breach) is not None:
            return breach - case.max_time - len(case.states)  # below every margin
        limited = batch.margins[np.isfinite(batch.margins)]
        return float(limited.sum()) + 1e-6 * batch.income / case.income_scale  # the income breaks a tie

    return choose_scenarios(case, margin)


def open_loop(process: FedBatch, scenarios: Sequence[Scenario], penalties: Sequence[float]) -> Plan:
    """The best inputs for the whole batch, with no anti-ringing or slope term."""
    if len(scenarios) == 1:
        guess = Controller(process, scenarios, penalties).first
    else:  # so large a problem needs a start that nearly keeps the limits in every scenario
        likeliest, worst = (each._replace(weight=1.0) for each in scenarios[:2])
        guess = open_loop(process, [likeliest], penalties)
        if follow(process, guess, worst.parameters).broken_limits:
            guess = open_loop(process, [worst], penalties)
    return _whole_batch(Program(process, scenarios, OPEN_LOOP_INTERVALS, smooth=False), penalties, [guess])


def follow(
    process: FedBatch, plan: Plan, parameters: Parameters, disturbances: Sequence[Disturbance] = ()
) -> Batch:
    batch = Batch(process, parameters, disturbances)
    for inputs, hours in zip(plan.inputs, plan.hours, strict=True):
        batch.hold(inputs, hours)
    return batch


class Controller:
    """It measures the states. It knows neither the plant's parameters nor its disturbances."""

    def __init__(self, process: FedBatch, scenarios: Sequence[Scenario], penalties: Sequence[float]) -> None:
        self.process, self.penalties = process, penalties
        self.program = Program(process, scenarios, process.case.intervals, smooth=True)
        if len(scenarios) == 1:
            guesses = [_safe_plan(process)]
        else:  # there are local optima, and the nominal and the worst scenario may favour different ones
            guesses = [Controller(process, [s._replace(weight=1.0)], penalties).first for s in scenarios[:2]]
        self.first: Plan = _whole_batch(self.program, penalties, guesses)
        self.sample = float(self.first.hours.sum()) / process.case.moves

    def run(self, parameters: Parameters, disturbances: Sequence[Disturbance] = ()) -> Batch:
        batch, plan = Batch(self.process, parameters, disturbances), self.first
        while (left := self.process.case.max_time - batch.hours) > 1e-9:
            try:
                plan = self._plan(batch, plan)
                inputs, hours = plan.inputs[0], float(plan.hours[0])
            except UnsolvedError as failure:
                batch.fallbacks.append((batch.hours, str(failure)))
                inputs, hours = safe_move(self.process), min(self.sample, left)
            batch.hold(inputs, hours)
            plan = _after(plan, hours)
            if (
                plan.hours.sum() < _NEGLIGIBLE * self.sample
                and batch.hours > self.process.case.min_time - 1e-6
            ):
                break
        return batch

    def _plan(self, batch: Batch, guess: Plan) -> Plan:
        case = self.process.case
        start = Start(batch.states[-1], batch.used, batch.inputs[-1] if batch.inputs else None)
        least, most = max(0.0, case.min_time - batch.hours), case.max_time - batch.hours
        shares = _shares(float(guess.hours.sum()) / self.sample - 1, case.intervals)
        if most > self.sample * (1 + _NEGLIGIBLE):
            # If the end could recede as fast as time passes, a gain that is always ahead would hold it off.
            reach = min(most, max(least, self.sample, float(guess.hours.sum()) + _RECEDING * self.sample))
            free = (max(0.0, least - self.sample), reach - self.sample)
            plan = self.program.solve(start, Grid(shares, (self.sample,) * 2, free), self.penalties, guess)
            if plan.hours[1:].sum() > _NEGLIGIBLE * self.sample:
                return plan
        longest = min(most, self.sample * (1 + _NEGLIGIBLE))
        last_move = Grid(shares, (min(least, longest), longest), (0.0, 0.0))
        return self.program.solve(start, last_move, self.penalties, guess)


def _shares(moves: float, intervals: int) -> Array:
    """Of the time after the next move, which is expected to hold so many more. Later intervals are longer.

    None is shorter than a move, or each plan would put off a quick change until that interval, for ever.
    """
    count = int(np.clip(round(moves), 1, intervals - 1))
    growth = np.arange(count) ** 2 / max(1, (np.arange(count) ** 2).sum())
    lengths = 1 + max(0.0, moves - count) * growth
    return np.concatenate([[0], lengths / lengths.sum(), np.zeros(intervals - 1 - count)])


def _after(plan: Plan, hours: float) -> Plan:
    ends = np.maximum(np.cumsum(plan.hours) - hours, 0)
    return replace(plan, hours=np.diff(ends, prepend=0), times=plan.times - hours)


def _safe_plan(process: FedBatch) -> Plan:
    hours, inputs = (process.case.min_time + process.case.max_time) / 2, safe_move(process)
    batch = Batch(process, nominal(process.case).parameters)
    batch.hold(inputs, hours)
    return Plan(np.array([hours]), inputs[None], np.array(batch.times), np.array([batch.states]))


def _whole_batch(program: Program, penalties: Sequence[float], guesses: Sequence[Plan]) -> Plan:
    case, count = program.process.case, program.intervals
    start = Start(initial_state(program.process), np.zeros(len(case.inputs)))
    free = (max(case.min_time, case.max_time / 1000), case.max_time)
    plans, cause = [], ""
    for guess in guesses:
        try:
            plans.append(
                program.solve(start, Grid(np.full(count, 1 / count), (0, 0), free), penalties, guess)
            )
        except UnsolvedError as failure:
            cause = f"no plan for the batch was found ({failure})"
    if not plans:
        remedy = "Widen the limits or the batch time, lower `confidence`, or give the states a `scale`."
        raise refusal(case.name, cause, remedy)
    return min(plans, key=lambda plan: plan.objective)
