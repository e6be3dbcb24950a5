"""The paper's auction, with an eye on energy, CO2 and quality."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from coilflow.agents.policies.base import Wait
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.paper import Paper
from coilflow.agents.policies.status_views import CoilView
from coilflow.agents.policies.views import Auctioneer, Candidate
from coilflow.model.clock import LOOK_AGAIN

DELAYS = (0.0, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0)
"""The hours that a coil considers waiting for a cheaper tariff."""
DOUBT = 4.0
"""Hours by which a coil's slack may be off, for each stage that it has ahead."""


class Queue(NamedTuple):
    hours: float
    pause: float  # money per hour that the line stands idle, which puts back every coil


@dataclass
class EnergyAware(Paper):
    """As `paper`, less running costs. A coil waits for a cheaper hour or line while that pays."""

    name = "energy-aware"
    tuning = (("weight", 0.1, 10.0),)
    weight: float = 1.0  # what a unit of running cost counts beside a unit of lateness or transition cost

    def __post_init__(self) -> None:
        if self.weight < 0:
            raise ValueError("weight must be at least 0")

    def score(self, line: Auctioneer, candidate: Candidate) -> float:
        return super().score(line, candidate) - self.weight * candidate.surcharge

    def shortlist(
        self, line: Auctioneer, ranked: Sequence[Candidate], floor: FloorView
    ) -> Sequence[Candidate] | Wait:
        invited = super().shortlist(line, ranked, floor)
        if isinstance(invited, Wait) or not self.weight or not floor.has_running_costs:
            return invited
        queue = _queue_at(line, floor)
        if line.line.batch:  # a batch goes whole, once most of it wants to
            patient = sum(
                self._waits(line, each, queue._replace(pause=queue.pause / len(invited)), floor)
                for each in invited
            )
            eager = invited if 2 * patient <= len(invited) else ()
        else:
            eager = [each for each in invited if not self._waits(line, each, queue, floor)]
        return eager or Wait(floor.now + LOOK_AGAIN)

    def _waits(self, line: Auctioneer, candidate: Candidate, queue: Queue, floor: FloorView) -> bool:
        status = floor.coil(candidate.coil.name)
        here = floor.running_cost(line.line.name, status.coil, line.free_at)
        for name, start in _other_starts(line, status, queue.hours, floor):
            saving = here - floor.running_cost(name, status.coil, start)
            if saving > 1e-6:
                delay = start - line.free_at
                own = delay * _cost_of_an_hour(status, start, floor)
                if self.weight * saving > own + queue.pause * candidate.hours:
                    return True
        return False


def _other_starts(
    line: Auctioneer, status: CoilView, queued: float, floor: FloorView
) -> Iterator[tuple[str, float]]:
    """Where and when the coil could start instead, with its queue still finished by the horizon."""
    last = _latest_start(status, floor.horizon) - DOUBT * len(status.route) - queued
    for name in status.route[0]:
        other = floor.line(name)
        for delay in () if other.down else DELAYS:
            if (start := other.next_up(max(other.free_at, line.free_at + delay))) <= last:
                yield name, start


def _queue_at(line: Auctioneer, floor: FloorView) -> Queue:
    """A coil that has several lines counts in part at each."""
    start, total = line.free_at, 0.0
    places = line.line.bases * (line.line.batch.max_coils if line.line.batch else 1)
    for status in floor.waiting(line.line.name):
        share = 1 / len(status.route[0])
        total += share * _cost_of_an_hour(status, start, floor) / line.line.bases
        start += share * line.line.duration(status.coil) / places
    return Queue(start - line.free_at, total)


def _cost_of_an_hour(status: CoilView, start: float, floor: FloorView) -> float:
    """The coil's lateness rate, times the chance that it is late if it starts then."""
    slack = _latest_start(status, min(status.coil.due, floor.horizon)) - start
    doubt = DOUBT * len(status.route)
    return floor.lateness_rate(status.coil) * (1 - math.tanh((slack / doubt - 1) / 2)) / 2


def _latest_start(status: CoilView, deadline: float) -> float:
    if status.coil.due == math.inf:
        return deadline - status.least_lead
    return status.latest_start + deadline - status.coil.due
