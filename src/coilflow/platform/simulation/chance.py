"""Every source of chance has its own stream, so that two policies meet the same disruptions."""

import math
from collections.abc import Iterator
from dataclasses import replace
from random import Random
from statistics import fmean

from coilflow.model.calendars import Span
from coilflow.model.changes import with_events
from coilflow.model.events import Delay
from coilflow.model.scenario import Bursts, Scenario
from coilflow.model.site import Breakdowns, Line

NOTICE = 1 / 60
"""Hours before a release at which it is known to be late."""


def stream(seed: int, *names: object) -> Random:
    return Random(repr((seed, *names)))


def random_breakdowns(line: Line, seed: int) -> Iterator[Span]:
    """Exponential times between failures, by the calendar, whether the line works or not."""
    if not line.breakdowns:
        return
    chance, up = stream(seed, "breakdowns", line.name), 0.0
    while True:
        down = up + line.breakdowns.mtbf * chance.expovariate(1)
        up = down + line.breakdowns.mttr * _repair_factor(line.breakdowns, chance)
        yield down, up


def _repair_factor(breakdowns: Breakdowns, chance: Random) -> float:
    """Its mean is 1."""
    if breakdowns.repairs:
        return chance.choice(breakdowns.repairs) / fmean(breakdowns.repairs)
    if breakdowns.spread is not None:
        return chance.lognormvariate(*log_normal_terms(breakdowns.spread))
    return chance.expovariate(1)


def log_normal_terms(spread: float) -> tuple[float, float]:
    """Mean and standard deviation of the logarithm of a factor with mean 1 and this spread."""
    variance = math.log(1 + spread**2)
    return -variance / 2, math.sqrt(variance)


def burst_breakdowns(line: Line, bursts: Bursts, seed: int, until: float) -> Iterator[Span]:
    """All lines meet the same shocks. Whether one is hit, and for how long, is its own luck."""
    shocks, luck, moment = stream(seed, "bursts"), stream(seed, "bursts", line.name), 0.0
    while (moment := moment + bursts.every * shocks.expovariate(1)) < until:
        hit, hours = luck.random() < bursts.share, bursts.mttr * luck.expovariate(1)
        if hit:
            yield moment, moment + hours


def with_late_releases(scenario: Scenario, seed: int) -> Scenario:
    """Draws them as delays. Each is announced just before the first coil of its order was to come."""
    if not (late := scenario.chance.late_releases):
        return scenario
    firsts: dict[str, float] = {}
    for coil in (coil for coil in scenario.coils if coil.release > 0):
        firsts[coil.order] = min(coil.release, firsts.get(coil.order, math.inf))
    delays = []
    for order, release in firsts.items():
        luck = stream(seed, "late releases", order)
        if luck.random() < late.share:
            delays.append(
                Delay(max(0.0, release - NOTICE), {"order": order}, late.mean * luck.expovariate(1))
            )
    return with_events(replace(scenario, chance=replace(scenario.chance, late_releases=None)), delays)


def stretch(noise: float, seed: int, coil: str, stage: str) -> float:
    """A log-normal factor on a processing time, with mean 1 and standard deviation `noise`."""
    if not noise:
        return 1.0
    return stream(seed, "noise", coil, stage).lognormvariate(*log_normal_terms(noise))
