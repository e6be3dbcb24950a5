"""The two controllers: the outer loop plans for cost, and the inner loop steers back to that plan."""

from collections.abc import Sequence
from dataclasses import dataclass

from coilflow.model.findings import InputError, error, suggest
from coilflow.planners.process.mld.compiler import Unrolled
from coilflow.planners.process.mld.model import Model
from coilflow.planners.process.mld.simulation import Signals, Step, Values, simulate

# Search is bounded by work and never by the clock, so that a run can be repeated.
GAP = 0.005
NODES = 100


@dataclass(frozen=True)
class Disturbance:
    """Adds `change` to a signal from the hour `start`. An hour later the loops know it, and its end."""

    signal: str
    start: int
    change: float
    hours: int = 1


@dataclass(frozen=True)
class Cascade:
    """A model, the settings of both loops in hours, and what the forecasts do not know."""

    model: Model
    hours: int = 168
    outer_horizon: int = 36
    outer_every: int = 24
    inner_horizon: int = 8  # counted from the measurement, so it includes the delay
    delay: int = 0
    disturbances: Sequence[Disturbance] = ()

    def __post_init__(self) -> None:
        name, signals = self.model.name, self.model.forecasts
        faults = [
            error(name, f"{each.signal!r} is not a signal of the model", suggest(each.signal, signals))
            for each in self.disturbances
            if each.signal not in signals
        ]
        if self.hours < 1:
            faults.append(error("hours", f"a run of {self.hours} h is empty", "Give at least 1."))
        if not 1 <= self.outer_every <= self.outer_horizon:
            faults.append(error("outer_every", "it must lie between 1 and the outer horizon"))
        if not 0 <= self.delay < self.inner_horizon:
            cause = f"{self.delay} h is not from 0 to below the inner horizon of {self.inner_horizon} h"
            faults.append(error("delay", cause, "Shorten the delay, or lengthen that horizon."))
        if faults:
            raise InputError(faults)

    def signals(self, now: int) -> Signals:
        """The forecasts, with the disturbances that began before the hour `now`."""
        seen = [each for each in self.disturbances if each.start < now]

        def value(name: str, hour: int) -> float:
            forecast = self.model.forecasts[name]
            changes = (d.change for d in seen if d.signal == name and d.start <= hour < d.start + d.hours)
            return forecast[hour % len(forecast)] + sum(changes)

        return value


def economic_plan(
    model: Model,
    start: int,
    state: Values,
    hours: int,
    signals: Signals,
    gap: float = GAP,
) -> list[Step]:
    """The outer loop: the paper's Algorithm 1 under its equation 8."""
    milp = Unrolled(model, start, state, hours, signals)
    cost = milp.over_all_hours(model.costs.values())
    inputs = milp.best_inputs(cost, gap, NODES)
    if inputs is None:
        cause = f"no plan was found that keeps every rule from hour {start} to {start + hours}"
        raise InputError([error(model.name, cause, "Check the starting state, or make a rule soft.")])
    return simulate(model, start, state, inputs, signals)


def tracking_plan(
    model: Model, state: Values, reference: Sequence[Step], signals: Signals
) -> list[Values] | None:
    """The inner loop: equation 9 in the 1-norm, with the soft rules."""
    milp = Unrolled(model, reference[0].hour, state, len(reference), signals)
    objective = milp.over_all_hours(model.penalties)
    for step, planned in enumerate(reference):
        for each in (each for each in model.tracked if each.weight):
            distance = milp.program.distance(milp.form(each.value, step), planned.value(each.value))
            objective.append((each.weight, distance))
    return milp.best_inputs(objective, GAP, NODES)
