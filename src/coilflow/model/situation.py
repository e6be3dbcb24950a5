"""What a planner may know at one moment. It holds no future breakdown, rush order, cancellation or period."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil
from coilflow.model.events import Maintenance
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation
from coilflow.model.step import LineState


@dataclass(frozen=True, slots=True)
class OpenCoil:
    """A coil with steps that no line has taken on yet."""

    coil: Coil
    steps: Route  # never empty; the first step's lines already respect the previous line's `feeds`
    arrives: float  # when it entered, or will enter, the warehouse of its first step
    ready: float  # its earliest start there
    delivered: bool = False  # it arrives from a line, not by release
    known: float = 0.0  # no line can have begun a set-up for it before this: when its rush order came


@dataclass(frozen=True, slots=True)
class LineSituation:
    state: LineState  # after the work that it has taken on; a set-up may begin at its `end`
    free: tuple[float, ...]  # when each base ends the work that it has taken on
    calendar: Calendar  # planned downtime, and a present breakdown to its expected end
    hoods: tuple[float, ...] = ()  # when each heating hood is free; none unless hoods are counted
    at_hand: bool = False  # its next coil needs no trip

    @property
    def last(self) -> Coil | None:
        return self.state.last


@dataclass(frozen=True)
class Situation:
    scenario: Scenario  # of its coils and events, only maintenance is left
    now: float
    coils: tuple[OpenCoil, ...]
    lines: Mapping[str, LineSituation]
    # Work that lines have taken on, with expected times. A coil fills its warehouse until it starts.
    underway: tuple[tuple[Coil, Operation], ...] = ()

    @cached_property
    def begun(self) -> frozenset[str]:
        """The orders of which a coil has entered the works."""
        routes = self.scenario.routes
        beyond_first = (
            each.coil.order
            for each in self.coils
            if each.coil.last_line or each.steps[0].stage > routes.matched(each.coil.route)[0].stage
        )
        return frozenset((*beyond_first, *(coil.order for coil, _ in self.underway)))

    def may_stay_unmade(self, coil: Coil) -> bool:
        return self.scenario.is_optional(coil) and coil.order not in self.begun


def without_future(scenario: Scenario) -> Scenario:
    known = tuple(event for event in scenario.events if isinstance(event, Maintenance))
    return replace(scenario, coils=(), events=known, period=math.inf)
