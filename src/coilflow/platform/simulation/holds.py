"""Puts a scenario's holds and delays on the floor, each at its time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coilflow.model.events import Delay, Event, Hold
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.facts import Held, Revised
from coilflow.model.picking import picks
from coilflow.model.scenario import Scenario
from coilflow.platform.simulation.line import Process, Surroundings


class _Step(NamedTuple):
    at: float
    ends: bool  # after those that begin at the same time, so that a coil under two holds is never let go
    event: Hold | Delay
    coils: list[str]


def holds_and_delays(works: Surroundings, scenario: Scenario, script: Sequence[Event]) -> Process:
    """`script` has the works' other events that are yet to come."""
    env, floor = works.env, works.floor
    holds: Counter[str] = Counter()
    for at, ends, event, names in sorted(_steps(scenario), key=lambda step: step[:2]):
        yield env.timeout(max(0.0, at - env.now))
        while script and script[0].at <= at:  # a rush order of the same instant comes first
            yield env.timeout(max(0.0, script[0].at - env.now))
        for status in [floor.coils[name] for name in names if name in floor.coils]:
            name = status.coil.name
            if isinstance(event, Hold):
                holds[name] += -1 if ends else 1
                if bool(holds[name]) != (name in floor.held):
                    works.record(Held(env.now, name, bool(holds[name])))
            elif status.coil.release > at and status.phase is not Phase.RUNNING:
                works.record(Revised(env.now, event.applied_to(status.coil), status.steps))


def _steps(scenario: Scenario) -> Iterator[_Step]:
    for event, names in picks(scenario):
        yield _Step(event.at, False, event, names)
        if isinstance(event, Hold):
            yield _Step(event.at + event.duration, True, event, names)
