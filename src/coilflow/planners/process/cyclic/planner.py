"""States the scheduling problem from the surrogates: at the start of a cycle, or in the middle of one."""

from collections.abc import Mapping
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from coilflow.formats.cases.cyclic import Cyclic, CyclicCase
from coilflow.formats.problems import refusal
from coilflow.planners.process.cyclic.schedule import Change, Offer, Problem, Schedule, schedule
from coilflow.planners.process.cyclic.surrogates import ClosedLoop
from coilflow.planners.process.cyclic.transitions import SETTLED
from coilflow.planners.process.dynamics import Array, Parameters, named

FREE = Change(0.0, 0.0)
_MET = 1e-3  # of a demand: so small a rest is worth no run of its own


def revenue(case: CyclicCase, amounts: Mapping[str, float]) -> float:
    products = [(case.products[name], made) for name, made in amounts.items()]
    return sum(each.price * min(made, case.most_sold * each.demand) for each, made in products)


def output_per_h(process: Cyclic, state: Array, inputs: Array, parameters: Parameters) -> float:
    case = process.case
    rate = process.output(
        named(case.states, state), named(case.inputs, inputs), SimpleNamespace(**parameters)
    )
    if not isinstance(rate, int | float) or not np.isfinite(rate):
        raise refusal(process.output.place, "it must return one finite number")
    return float(rate) / case.time_unit


class Planner:
    """A cycle begins and ends at the steady state of the case's first product."""

    def __init__(self, process: Cyclic, loop: ClosedLoop) -> None:
        self.process, self.loop = process, loop
        case, steady = process.case, loop.model.steady
        self.home = next(iter(steady))
        changes = loop.changes()
        closings = {name: changes.get((name, self.home), FREE) for name in steady}
        self.problem = Problem(
            case.cycle, list(map(self._offer, steady)), changes, {self.home: FREE}, closings
        )

    def plan(self) -> Schedule:
        if found := schedule(self.problem):
            return found
        needed = sum(offer.least / offer.rate for offer in self.problem.offers)
        cause = f"the demand takes {needed:.1f} h, and with the {self.loop.mpc.name} controller's transitions"
        raise refusal("cycle", f"{cause} it does not fit {self.problem.hours:g} h", "Lengthen the cycle.")

    def replan(self, hour: float, start: Array, made: Mapping[str, float]) -> Schedule | None:
        """The rest of the cycle. Where the demand no longer fits, it meets what pays best."""
        offers = [self._rest_of(offer, made[offer.product]) for offer in self.problem.offers]
        openings = {name: self.loop.transition(start, name) for name in made}
        rest = replace(
            self.problem, hours=max(0.0, self.problem.hours - hour), offers=offers, openings=openings
        )
        return schedule(rest) or schedule(rest, may_fall_short=True)

    def _rest_of(self, offer: Offer, made: float) -> Offer:
        # A transition ends at a band's edge and the next starts at its middle. So without a shortest run,
        # passing through products that are done would look quicker than going straight.
        least, most = max(0.0, offer.least - made), max(0.0, offer.most - made)
        optional = least < _MET * offer.least and offer.product != self.home
        shortest = SETTLED * self.process.case.control.sample if optional else 0.0
        return offer._replace(least=0.0 if optional else least, most=most, shortest_h=shortest)

    def _offer(self, name: str) -> Offer:
        case = self.process.case
        state, inputs = np.split(self.loop.resting[name], [len(case.states)])
        rate = output_per_h(self.process, state, inputs, case.parameters)
        if rate <= 0:
            raise refusal(
                f"product {name}", f"its output at the steady state is {rate:.4g}", "It must be above 0."
            )
        price, demand = case.products[name].price, case.products[name].demand
        cost = self.loop.model.cost_per_h(inputs)
        return Offer(name, rate, price, cost, demand, demand * case.most_sold)
