"""Runs the loops against the simulated plant, hour by hour."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from coilflow.planners.process.cascade.loops import Cascade, economic_plan, tracking_plan
from coilflow.planners.process.mld.simulation import Signals, Step, Values, simulate

DEVIATION_TERM = "deviation from the schedule"
_SAME = 1e-4


@dataclass
class Run:
    steps: list[Step] = field(default_factory=list)
    reference: list[Step] = field(default_factory=list)  # what the outer loop had planned for each hour
    inner_failures: list[int] = field(default_factory=list)

    @property
    def cost_terms(self) -> dict[str, float]:
        model = self.steps[0].model
        terms = {name: sum(step.value(value) for step in self.steps) for name, value in model.costs.items()}
        if charged := [each for each in model.tracked if each.charge]:
            terms[DEVIATION_TERM] = sum(
                each.charge * abs(step.value(each.value) - planned.value(each.value))
                for each in charged
                for step, planned in zip(self.steps, self.reference, strict=True)
            )
        return terms

    @property
    def cost(self) -> float:
        return sum(self.cost_terms.values())


class ClosedLoop:
    """Runs of one cascade share their outer plans for as long as they stay alike."""

    def __init__(self, cascade: Cascade) -> None:
        self._cascade, self._model = cascade, cascade.model
        self._plans: dict[tuple[float, ...], list[Step]] = {}

    def run(self, inner: bool = True) -> Run:
        """Algorithm 2: each hour's command is decided `delay` hours early, from a forward simulation."""
        cascade, run = self._cascade, Run()
        truth, state = cascade.signals(cascade.hours), self._model.initial
        states: list[Values] = [state]
        plan: list[Step] = []
        for hour in range(cascade.hours):
            now = max(0, hour - cascade.delay)
            known = cascade.signals(now)
            promised = simulate(self._model, now, states[now], [s.inputs for s in run.steps[now:]], known)
            expected = promised[-1].next_state if promised else states[now]
            plan = plan[1:]
            if hour % cascade.outer_every == 0:
                plan = self._outer_plan(hour, expected, known)
            window = plan[: cascade.inner_horizon - cascade.delay]
            command = self._command(expected, window, known, run) if inner else plan[0].inputs
            run.steps.append(Step(self._model, hour, states[hour], command, truth))
            run.reference.append(plan[0])
            states.append(run.steps[-1].next_state)
        return run

    def _outer_plan(self, hour: int, state: Values, known: Signals) -> list[Step]:
        key = (hour, *(round(value, 6) for value in state.values()))
        if key not in self._plans:
            self._plans[key] = economic_plan(self._model, hour, state, self._cascade.outer_horizon, known)
        return self._plans[key]

    def _command(self, state: Values, reference: Sequence[Step], known: Signals, run: Run) -> Values:
        hour, planned = reference[0].hour, [step.inputs for step in reference]
        if self._on_course(simulate(self._model, hour, state, planned, known), reference):
            return planned[0]
        inputs = tracking_plan(self._model, state, reference, known)
        if inputs is None:
            run.inner_failures.append(hour)
        return (inputs or planned)[0]

    def _on_course(self, steps: Sequence[Step], reference: Sequence[Step]) -> bool:
        """Whether the reference's own commands still track it exactly, so that nothing needs solving."""
        watched = [*(each.value for each in self._model.tracked), *self._model.penalties]
        return all(
            not step.broken and all(abs(step.value(each) - planned.value(each)) <= _SAME for each in watched)
            for step, planned in zip(steps, reference, strict=True)
        )


def first_difference(run: Run, other: Run) -> int | None:
    """The first hour in which two runs give different commands."""
    commands = run.steps[0].model.commands
    for step, twin in zip(run.steps, other.steps, strict=True):
        if any(abs(step.inputs[each] - twin.inputs[each]) > _SAME for each in commands):
            return step.hour
    return None
