"""A plant's differential equations, and their integration. Time is in hours, whatever the model's unit."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import ODEintWarning, odeint

from coilflow.formats.cases.dynamics import Disturbance, DynamicCase, Formula, Variable
from coilflow.formats.problems import refusal

Array = NDArray[np.float64]
Parameters = Mapping[str, float]


def named(names: Iterable[str], values: Iterable[Any]) -> SimpleNamespace:
    return SimpleNamespace(**dict(zip(names, values, strict=True)))


def limits(variables: Mapping[str, Variable]) -> tuple[Array, Array]:
    low, high = np.array([(each.min, each.max) for each in variables.values()]).T
    return low, high


@dataclass(frozen=True, slots=True)
class Dynamics:
    case: DynamicCase
    formula: Formula

    def rates(self, state: Iterable[Any], inputs: Iterable[Any], parameters: Mapping[str, Any]) -> list[Any]:
        """Each state's change per hour. The values may be numbers or symbols."""
        return self._rates(state, 0.0, named(self.case.inputs, inputs), SimpleNamespace(**parameters))

    def _rates(self, state: Iterable[Any], _hour: float, u: SimpleNamespace, p: SimpleNamespace) -> list[Any]:
        case = self.case
        rates = self.formula(named(case.states, state), u, p)
        if not isinstance(rates, dict) or rates.keys() != case.states.keys():
            cause = f"it must return a dict with a rate for each state: {', '.join(case.states)}"
            raise refusal(self.formula.place, cause)
        return [rates[name] / case.time_unit for name in case.states]

    def integrate(self, state: Array, inputs: Array, parameters: Parameters, times: Array) -> Array:
        """The state at each time, a row each, from `state` at the first, while the inputs are held."""
        held = named(self.case.inputs, inputs.tolist()), SimpleNamespace(**parameters)
        with warnings.catch_warnings(action="ignore", category=ODEintWarning), np.errstate(all="ignore"):
            path, report = odeint(
                self._rates,
                state,
                times,
                held,
                rtol=1e-7,
                atol=1e-10,
                mxstep=20_000,
                full_output=True,
            )
        if "successful" not in report["message"] or not np.isfinite(path).all():
            at = ", ".join(f"{n} = {x:.5g}" for n, x in zip(self.case.states, state, strict=True))
            cause = f"the equations have no finite solution from {at}"
            raise refusal(self.formula.place, cause, "Check them, `time_unit` and the inputs' limits.")
        return np.asarray(path)


@dataclass(frozen=True, slots=True)
class Plant:
    """The simulated truth, which no controller sees."""

    dynamics: Dynamics
    parameters: Parameters
    disturbances: Sequence[Disturbance] = ()

    def parameters_at(self, hour: float) -> Parameters:
        changed = {d.parameter: d.value for d in self.disturbances if d.at <= hour < d.at + d.duration}
        return {**self.parameters, **changed}

    def run(self, state: Array, inputs: Array, times: Array) -> Array:
        """As `Dynamics.integrate`, through any disturbance that begins or ends on the way."""
        edges = {edge for each in self.disturbances for edge in (each.at, each.at + each.duration)}
        cuts = [times[0], *sorted(e for e in edges if times[0] + 1e-9 < e < times[-1] - 1e-9), times[-1]]
        path = np.tile(state, (len(times), 1))
        for start, end in pairwise(cuts):
            if end - start > 1e-9:
                inside = (times > start + 1e-12) & (times <= end + 1e-12)
                moments = np.array([start, *np.minimum(times[inside], end), end])
                part = self.dynamics.integrate(state, inputs, self.parameters_at((start + end) / 2), moments)
                path[inside], state = part[1:-1], part[-1]
        return path
