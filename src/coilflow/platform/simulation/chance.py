"""Every source of chance has its own stream, so that two policies meet the same disruptions."""

import math
from collections.abc import Iterator
from random import Random

from coilflow.model.calendars import Span
from coilflow.model.scenario import Bursts
from coilflow.model.site import Line


def stream(seed: int, *names: object) -> Random:
    return Random(repr((seed, *names)))


def random_breakdowns(line: Line, seed: int) -> Iterator[Span]:
    """Exponential times between failures and to repair, by the calendar, whether the line works or not."""
    if not line.breakdowns:
        return
    chance, up = stream(seed, "breakdowns", line.name), 0.0
    while True:
        down = up + line.breakdowns.mtbf * chance.expovariate(1)
        up = down + line.breakdowns.mttr * chance.expovariate(1)
        yield down, up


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
    variance = math.log(1 + noise**2)
    return stream(seed, "noise", coil, stage).lognormvariate(-variance / 2, math.sqrt(variance))
