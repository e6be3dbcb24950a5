"""The closed loop beside the outer loop alone, profit against horizon, and bid volumes against price."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from coilflow.model.findings import Finding, warning
from coilflow.planners.process.cascade.closed_loop import ClosedLoop, Run, first_difference
from coilflow.planners.process.cascade.events import PRICE
from coilflow.planners.process.cascade.loops import Cascade, economic_plan
from coilflow.planners.process.cascade.power import ELECTRICITY

BID_HOURS = 24


class HorizonTrial(NamedTuple):
    horizon_h: int
    profit: float
    seconds: float


class Bid(NamedTuple):
    price: float
    volume_mwh: float
    profit: float


@dataclass(frozen=True)
class Study:
    cascade: Cascade
    with_inner: Run
    without_inner: Run
    horizons: Sequence[HorizonTrial]
    bids: Sequence[Bid]

    @property
    def first_disturbance(self) -> int | None:
        return min((each.start for each in self.cascade.disturbances), default=None)

    @property
    def first_response(self) -> int | None:
        return first_difference(self.with_inner, self.without_inner)

    @property
    def findings(self) -> list[Finding]:
        found = [
            *_broken(self.with_inner, "with both loops"),
            *_broken(self.without_inner, "with no inner loop"),
        ]
        if failed := self.with_inner.inner_failures:
            cause = f"no commands kept the rules, so it left {len(failed)} h from hour {failed[0]} as planned"
            found.append(
                warning("the inner loop", cause, "Make soft the rules that a disturbance can break.")
            )
        return found


def _broken(run: Run, when: str) -> Iterator[Finding]:
    hours: dict[str, list[int]] = {}
    for step in run.steps:
        for rule in step.broken:
            hours.setdefault(rule, []).append(step.hour)
    for rule, each in hours.items():
        yield warning(rule, f"{when}, this is broken for {len(each)} h, first in hour {each[0]}")


def study(cascade: Cascade, horizons: Sequence[int] = (), prices: Sequence[float] = ()) -> Study:
    loop = ClosedLoop(cascade)
    trials = [try_horizon(cascade, horizon) for horizon in horizons]
    return Study(cascade, loop.run(), loop.run(inner=False), trials, [bid_at(cascade, p) for p in prices])


def can_bid(cascade: Cascade) -> bool:
    return PRICE in cascade.model.forecasts and ELECTRICITY in cascade.model.outputs


def try_horizon(cascade: Cascade, horizon: int) -> HorizonTrial:
    """The paper's Table 1: the outer loop plans anew every hour, and nothing disturbs it."""
    began = time.process_time()
    hourly = replace(cascade, outer_horizon=horizon, outer_every=1, delay=0, disturbances=())
    return HorizonTrial(horizon, -ClosedLoop(hourly).run(inner=False).cost, time.process_time() - began)


def bid_at(cascade: Cascade, price: float) -> Bid:
    """What the plant would best make on its first day if every hour paid `price`."""
    model, forecast = cascade.model, cascade.signals(0)

    def signals(name: str, hour: int) -> float:
        return price if name == PRICE else forecast(name, hour)

    plan = economic_plan(model, 0, model.initial, BID_HOURS, signals, gap=0.0)
    volume = sum(step.value(model.outputs[ELECTRICITY].value) for step in plan)
    return Bid(price, volume, -sum(step.cost for step in plan))
