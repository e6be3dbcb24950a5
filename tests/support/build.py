"""Tiny scenarios, built in code."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from coilflow.model.clock import Clock
from coilflow.model.coils import Coil
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line, Site, Stage, Transport

COIL_FIELDS = set(Coil.__dataclass_fields__)


def line(name, rate=10.0, **settings):
    """At the default rate a default coil takes one hour."""
    return Line(name, "", None if "batch" in settings else rate, **settings)


def stage(name, *lines, **settings):
    return Stage(name, tuple(replace(each, stage=name) for each in lines), **settings)


def coil(name, weight=10.0, order=None, **columns):
    own = {key: value for key, value in columns.items() if key in COIL_FIELDS}
    attributes = {key: value for key, value in columns.items() if key not in COIL_FIELDS}
    return Coil(name, order or name, weight, attributes=attributes, **own)


def scenario(stages, coils=(), events=(), horizon=240.0, transport=None, clock=None, **settings):
    clock = clock or Clock(datetime(2026, 1, 5), ZoneInfo("UTC"))
    site = Site(tuple(stages), transport or Transport())
    events = tuple(sorted(events, key=lambda event: event.at))
    return Scenario("test", clock, horizon, site, tuple(coils), events, **settings)
