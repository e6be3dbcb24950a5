"""A scenario with further events."""

from collections.abc import Iterable
from dataclasses import replace

from coilflow.model.events import Event
from coilflow.model.scenario import Scenario


def with_events(scenario: Scenario, events: Iterable[Event]) -> Scenario:
    return replace(scenario, events=tuple(sorted((*scenario.events, *events), key=lambda event: event.at)))
