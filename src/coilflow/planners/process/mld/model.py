"""States a mixed logical dynamical model, one hour a step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from coilflow.planners.process.mld.expressions import (
    Boolean,
    Clock,
    Condition,
    Excess,
    Expression,
    Signal,
    Variable,
    all_of,
    total,
)


@dataclass(frozen=True)
class Rule:
    name: str
    when: Condition
    then: Condition


@dataclass(frozen=True)
class Tracked:
    value: Expression
    weight: float
    charge: float


@dataclass(frozen=True)
class Output:
    value: Expression
    unit: str
    limits: tuple[float, ...]


class Model:
    """A plant's inputs, states, logic and costs. The same statement is simulated and optimised."""

    def __init__(self, name: str = "model") -> None:
        self.name = name
        self.inputs: list[Variable] = []
        self.initial: dict[Variable, float] = {}
        self.updates: dict[Variable, Expression] = {}
        self.clocks: dict[Variable, Condition] = {}
        self.forecasts: dict[str, tuple[float, ...]] = {}
        self.rules: list[Rule] = []
        self.costs: dict[str, Expression] = {}
        self.penalties: list[Expression] = []
        self.tracked: list[Tracked] = []
        self.outputs: dict[str, Output] = {}

    @property
    def commands(self) -> list[Variable]:
        """The inputs that the inner loop tracks, or all of them if it tracks none."""
        tracked = {each.value for each in self.tracked}
        return [each for each in self.inputs if each in tracked] or self.inputs

    def input(self, name: str, low: float, high: float) -> Variable:
        """A continuous input. Its bounds must be finite, because every big-M follows from them."""
        if not -math.inf < low <= high < math.inf:
            raise ValueError(f"the input {name!r} needs finite bounds, the lower one first")
        self.inputs.append(Variable(name, low, high))
        return self.inputs[-1]

    def boolean_input(self, name: str) -> Boolean:
        self.inputs.append(switch := Boolean(name))
        return switch

    def state(self, name: str, initial: float, low: float = -math.inf, high: float = math.inf) -> Variable:
        """A continuous state, which plans keep within its bounds. Give its dynamics with `update`."""
        self.initial[state := Variable(name, low, high)] = initial
        self.updates[state] = state
        return state

    def boolean_state(self, name: str, initial: bool) -> Boolean:
        self.initial[state := Boolean(name)] = float(initial)
        self.updates[state] = state
        return state

    def update(self, state: Variable, value: Expression | float) -> None:
        """The state's value in the next hour. A state without an update keeps its value."""
        if state not in self.updates:
            raise ValueError(f"{state.name!r} is not a continuous or boolean state of this model")
        if isinstance(state, Boolean) and not isinstance(value, Condition):
            raise TypeError(f"the boolean state {state.name!r} needs a condition as its update")
        self.updates[state] = value if isinstance(value, Expression) else total([value])

    def clock(self, name: str, running: Condition, initial: int = 0) -> Expression:
        """How many hours on end, before this one, `running` has held."""
        self.initial[clock := Clock(name, 0.0, math.inf)] = initial
        self.clocks[clock] = running
        return clock

    def history(self, condition: Condition, hours: int, before: Sequence[bool] = ()) -> list[Condition]:
        """The condition now, an hour ago, and so on: `hours` in all. `before` is its past, latest first."""
        past = [condition]
        for age in range(1, hours):
            state = self.boolean_state(f"{age} h ago", age <= len(before) and before[age - 1])
            self.update(state, past[-1])
            past.append(state)
        return past[:hours]

    def signal(self, name: str, forecast: Sequence[float]) -> Signal:
        """What the plant cannot choose, such as a price. The forecast repeats after its last hour."""
        if name in self.forecasts or len(forecast) == 0:
            raise ValueError(f"the signal {name!r} needs a name of its own and at least one value")
        self.forecasts[name] = tuple(map(float, forecast))
        return Signal(name)

    def require(self, name: str, condition: Condition, when: Condition | None = None) -> None:
        """A rule for every hour. With `when` it is an implication."""
        self.rules.append(Rule(name, all_of([] if when is None else [when]), all_of([condition])))

    def cost(self, name: str, value: Expression) -> None:
        """Adds to the hourly cost that the outer loop minimises. Revenue is negative."""
        self.costs[name] = self.costs.get(name, 0.0) + value

    def penalise(self, name: str, value: Expression, price: float) -> Expression:
        """A soft rule: both loops pay `price` per unit of `value` above 0. Returns that excess.

        Where the excess feeds a state, as a lost sale does, its price must outweigh any gain from it.
        """
        if price <= 0:
            raise ValueError(f"the penalty {name!r} needs a price above 0")
        excess = Excess(value)
        self.penalties.append(price * excess)
        self.cost(name, price * excess)
        return excess

    def track(self, value: Expression, weight: float, charge: float = 0.0) -> None:
        """The inner loop keeps `value` near its reference. Each unit of deviation really costs `charge`."""
        if weight < 0:
            raise ValueError("a tracking weight cannot be negative")
        self.tracked.append(Tracked(value, weight, charge))

    def output(self, name: str, value: Expression, unit: str = "", limits: Sequence[float] = ()) -> None:
        """Shows a value in the result's tables and charts, with `limits` as lines."""
        self.outputs[name] = Output(value, unit, tuple(limits))


def once(age: int, hours: int) -> list[bool]:
    """The past, for a `history` of so many hours, of something that happened `age` hours before the start."""
    return [each == age for each in range(1, hours)]
