"""One batch on the simulated plant: its inputs, its path, and what it earned."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np

from coilflow.formats.cases.dynamics import Disturbance
from coilflow.formats.cases.fed_batch import FedBatch
from coilflow.formats.problems import refusal
from coilflow.model.findings import Finding, warning
from coilflow.planners.process.dynamics import Array, Dynamics, Parameters, Plant, limits, named

_POINTS = 24  # per move, so that a peak between two moves is seen
GRACE = 0.01  # of a state's scale: a plan keeps its limits at the collocation points only


def initial_state(process: FedBatch) -> Array:
    return np.array([state.initial for state in process.case.states.values()])


def scales(process: FedBatch) -> Array:
    return np.array([each.scale or max(abs(each.initial), 1.0) for each in process.case.states.values()])


def safe_move(process: FedBatch) -> Array:
    return np.array([each.safe for each in process.case.inputs.values()])


@dataclass
class Batch:
    process: FedBatch
    parameters: Parameters
    disturbances: Sequence[Disturbance] = ()
    times: list[float] = field(default_factory=lambda: [0.0])
    states: list[Array] = field(default_factory=list)  # at each time
    inputs: list[Array] = field(default_factory=list)  # from each time to the next
    fallbacks: list[tuple[float, str]] = field(default_factory=list)  # when a solve failed, and why

    def __post_init__(self) -> None:
        self.states = self.states or [initial_state(self.process)]

    @property
    def hours(self) -> float:
        return self.times[-1]

    @property
    def held(self) -> list[Array]:
        """The inputs at each time. The last are held to the end."""
        return [*self.inputs, *self.inputs[-1:]]

    def hold(self, inputs: Array, hours: float) -> None:
        plant = Plant(Dynamics(self.process.case, self.process.rates), self.parameters, self.disturbances)
        times = self.hours + np.linspace(0, hours, _POINTS + 1)
        self.states.extend(plant.run(self.states[-1], inputs, times)[1:])
        self.times.extend(times[1:].tolist())
        self.inputs.extend([inputs] * _POINTS)

    @property
    def used(self) -> Array:
        """Each input's integral over the model's own time."""
        held = np.reshape(self.inputs, (-1, len(self.process.case.inputs)))
        return np.asarray(np.diff(self.times) @ held / self.process.case.time_unit)

    @property
    def utilities(self) -> dict[str, float]:
        used = dict(zip(self.process.case.inputs, self.used.tolist(), strict=True))
        return {name: used[utility.input] for name, utility in self.process.case.utilities.items()}

    @property
    def income(self) -> float:
        case, formula = self.process.case, self.process.income
        first, last = (named(case.states, self.states[at]) for at in (0, -1))
        income = formula(first, last, named(case.inputs, self.used), SimpleNamespace(**self.parameters))
        if not isinstance(income, int | float) or not np.isfinite(income):
            raise refusal(formula.place, "it must return one finite number")
        return float(income)

    @property
    def extremes(self) -> dict[str, float]:
        """`max_NAME` for each state with an upper limit, and `min_NAME` for each with a lower."""
        found = {}
        for (name, state), path in zip(
            self.process.case.states.items(), np.array(self.states).T, strict=True
        ):
            if state.max < np.inf:
                found[f"max_{name}"] = float(path.max())
            if state.min > -np.inf:
                found[f"min_{name}"] = float(path.min())
        return found

    @property
    def margins(self) -> Array:
        """How near each state came to a limit, in its scale. Below 0, it went beyond."""
        return np.asarray(self._room().min(axis=0))

    @property
    def first_breach(self) -> float | None:
        """The hour at which a state first went beyond a limit."""
        room = self._room().min(axis=1) + GRACE
        if room.min() >= 0:
            return None
        at = int(np.argmax(room < 0))
        return float(np.interp(0, room[[at, at - 1]], [self.times[at], self.times[at - 1]]))

    def _room(self) -> Array:
        (low, high), path = limits(self.process.case.states), np.array(self.states)
        return np.asarray(np.minimum(path - low, high - path) / scales(self.process))

    @property
    def broken_limits(self) -> dict[str, float]:
        """By how much, for each state that went beyond a limit."""
        rows = zip(self.process.case.states, self.margins, scales(self.process), strict=True)
        return {name: float(-margin * scale) for name, margin, scale in rows if margin < -GRACE}

    @property
    def findings(self) -> list[Finding]:
        found = [warning(n, f"it went {by:.3g} beyond its limit") for n, by in self.broken_limits.items()]
        if self.fallbacks:
            hours = ", ".join(f"{hour:.2f}" for hour, _ in self.fallbacks[:8])
            reasons = ", ".join(dict.fromkeys(reason for _, reason in self.fallbacks))
            cause = f"{len(self.fallbacks)} solves failed ({reasons}), and the safe move was made instead"
            found.append(warning(f"hour {hours}{', ...' * (len(self.fallbacks) > 8)}", cause))
        return found
