"""Every source of chance has its own stream, so that two policies meet the same disruptions."""

import math
from collections.abc import Iterator
from random import Random
from statistics import fmean

from coilflow.model.calendars import Span
from coilflow.model.scenario import Bursts
from coilflow.model.site import Breakdowns, Line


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


def stretch(noise: float, seed: int, coil: str, stage: str) -> float:
    """A log-normal factor on a processing time, with mean 1 and standard deviation `noise`."""
    if not noise:
        return 1.0
    return stream(seed, "noise", coil, stage).lognormvariate(*log_normal_terms(noise))
