"""Runs a model's logic directly, with no solver."""

from collections.abc import Callable, Mapping, Sequence

from coilflow.planners.process.mld import expressions as ex
from coilflow.planners.process.mld.model import Model

Values = Mapping[ex.Variable, float]
Signals = Callable[[str, int], float]
"""A signal's value, from its name and the hour."""


class Step:
    """One hour of the plant, under given inputs."""

    def __init__(self, model: Model, hour: int, state: Values, inputs: Values, signals: Signals) -> None:
        self.model, self.hour, self.state, self.inputs = model, hour, state, inputs
        self._signals = signals
        self._values: dict[ex.Expression, float] = {**state, **inputs}  # type: ignore[dict-item]

    def value(self, node: ex.Expression) -> float:
        if node not in self._values:
            self._values[node] = self._evaluate(node)
        return self._values[node]

    @property
    def next_state(self) -> Values:
        state = {each: self.value(update) for each, update in self.model.updates.items()}
        for clock, running in self.model.clocks.items():
            state[clock] = self.state[clock] + 1 if self.value(running) else 0
        return state

    @property
    def cost(self) -> float:
        return sum(map(self.value, self.model.costs.values()))

    @property
    def broken(self) -> list[str]:
        """The rules and the states' bounds that this hour breaks."""
        rules = [r.name for r in self.model.rules if self.value(r.when) and not self.value(r.then)]
        return rules + [
            f"bounds of {state.name}"
            for state, value in self.next_state.items()
            if not state.low - ex.TOLERANCE <= value <= state.high + ex.TOLERANCE
        ]

    def _evaluate(self, node: ex.Expression) -> float:
        match node:
            case ex.Sum(terms, constant):
                return constant + sum(weight * self.value(part) for weight, part in terms)
            case ex.Signal(name):
                return self._signals(name, self.hour)
            case ex.Product(factor, other):
                return self.value(factor) * self.value(other)
            case ex.PositivePart(part) | ex.Excess(part):
                return max(0.0, self.value(part))
            case ex.NotNegative(difference):
                return float(self.value(difference) >= -ex.TOLERANCE)
            case ex.ZeroOrOne(part):
                return float(self.value(part) >= 0.5)
            case ex.Safeguarded(_, real):
                return self.value(real)
            case ex.Not(condition):
                return 1.0 - self.value(condition)
            case ex.All(parts):
                return float(all(map(self.value, parts)))
        raise ValueError(f"{node} belongs to another model")


def simulate(
    model: Model, hour: int, state: Values, inputs: Sequence[Values], signals: Signals
) -> list[Step]:
    steps = []
    for offset, given in enumerate(inputs):
        steps.append(Step(model, hour + offset, state, given, signals))
        state = steps[-1].next_state
    return steps
