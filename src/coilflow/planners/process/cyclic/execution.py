"""Runs a schedule in closed loop on the true plant, and schedules anew when quality leaves its band."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coilflow.formats.cases.dynamics import Disturbance
from coilflow.planners.process.cyclic.planner import Planner, output_per_h, revenue
from coilflow.planners.process.cyclic.schedule import Schedule
from coilflow.planners.process.cyclic.transitions import POINTS, shares_in_band
from coilflow.planners.process.dynamics import Array, Plant

_INSTANT = 1e-3  # of a sample
_SLIGHT = 0.005  # of a demand: the last run ends by the clock, and its amount is that much off


class Sample(NamedTuple):
    hour: float
    product: str  # that the controller aims at
    state: Array
    inputs: Array
    changing: bool  # in a planned transition


class Rescheduling(NamedTuple):
    hour: float
    cause: str
    sequence: Sequence[str]


@dataclass(frozen=True, slots=True)
class Cycle:
    samples: Sequence[Sample]
    amounts: dict[str, float]  # within the band
    shortfalls: dict[str, float]
    revenue_per_h: float
    cost_per_h: float
    off_spec_h: float  # outside the band, other than in a transition
    reschedulings: Sequence[Rescheduling]

    @property
    def profit_per_h(self) -> float:
        return self.revenue_per_h - self.cost_per_h


def execute(planner: Planner, plan: Schedule, disturbances: Sequence[Disturbance] = ()) -> Cycle:
    """A run ends when its amount is made, and the last when it is time to go back to the first product."""
    run, case = _Execution(planner, plan, disturbances), planner.process.case
    while run.hour < case.cycle - _INSTANT * case.control.sample:
        run.advance()
    demands = {name: product.demand for name, product in case.products.items()}
    short = {name: x - run.made[name] for name, x in demands.items() if run.made[name] < x * (1 - _SLIGHT)}
    samples = [*run.samples, run.sample()]
    earned, spent = revenue(case, run.made) / case.cycle, run.cost / case.cycle
    return Cycle(samples, run.made, short, earned, spent, run.off_spec_h, run.reschedulings)


class _Execution:
    def __init__(self, planner: Planner, plan: Schedule, disturbances: Sequence[Disturbance]) -> None:
        self.planner, self.case, self.model = planner, planner.process.case, planner.loop.model
        self.plant = Plant(self.model.dynamics, self.case.parameters, disturbances)
        self.product = planner.home
        self.state, self.inputs = np.split(planner.loop.resting[planner.home], [len(self.case.states)])
        self.hour = self.cost = self.off_spec_h = self.rate = self.goal = 0.0
        self.due = 0.0  # from when on the product should be good
        self.astray = False
        self.made = dict.fromkeys(self.case.products, 0.0)
        self.samples: list[Sample] = []
        self.reschedulings: list[Rescheduling] = []
        self._adopt(plan)

    def _adopt(self, plan: Schedule) -> None:
        self.slots, self.closing = list(plan.slots), self.case.cycle - plan.closing_h
        self._begin()

    def _begin(self) -> None:
        slot = self.slots[0] if self.slots else None
        product = slot.product if slot else self.planner.home
        self.goal = self.made[product] + slot.amount if slot and len(self.slots) > 1 else np.inf
        if product != self.product:
            expected = self.hour + slot.transition_h if slot else self.case.cycle
            self.product, self.due = product, expected + self.case.control.sample
            self.astray, self.rate = False, 0.0

    def sample(self) -> Sample:
        return Sample(self.hour, self.product, self.state, self.inputs, self.hour < self.due)

    def advance(self) -> None:
        sample, missing = self.case.control.sample, self.goal - self.made[self.product]
        to_goal = missing / self.rate if self.rate > 0 else np.inf if missing > 0 else 0.0
        left = min(to_goal, (self.closing if self.slots else self.case.cycle) - self.hour)
        if self.slots and left < _INSTANT * sample:
            del self.slots[0]
            self._begin()
            return
        good = self._step(min(sample, left))
        if good:
            self.due = min(self.due, self.hour)
        if self.hour >= self.due and good == self.astray:
            self.astray = not good
            self._reschedule(f"{self.product} {'is back in' if good else 'is out of'} its band")

    def _step(self, hours: float) -> bool:
        """Whether the product is good at its end."""
        target, times = self.model.steady[self.product], self.hour + np.linspace(0, hours, POINTS + 1)
        self.inputs = self.planner.loop.mpc.move(self.state, self.inputs, target)
        self.samples.append(self.sample())
        path = self.plant.run(self.state, self.inputs, times)
        distances = target.distance(path)
        shares, parameters = shares_in_band(distances), self.plant.parameters_at(self.hour + hours / 2)
        if shares.any():
            middle = np.average((path[1:] + path[:-1]) / 2, axis=0, weights=shares)
            self.rate = max(0.0, output_per_h(self.planner.process, middle, self.inputs, parameters))
            self.made[self.product] += self.rate * hours * float(shares.mean())
        self.off_spec_h += hours / POINTS * float((1 - shares)[times[:-1] >= self.due].sum())
        self.cost += hours * self.model.cost_per_h(self.inputs)
        self.hour, self.state = self.hour + hours, path[-1]
        return bool(distances[-1] <= 1)

    def _reschedule(self, cause: str) -> None:
        start = np.concatenate([self.state, self.inputs])
        if self.slots and (plan := self.planner.replan(self.hour, start, self.made)):
            self.reschedulings.append(Rescheduling(self.hour, cause, [slot.product for slot in plan.slots]))
            self._adopt(plan)
