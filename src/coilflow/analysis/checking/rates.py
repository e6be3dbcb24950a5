"""How long a line really takes, against the model."""

import math
from collections.abc import Iterable, Sequence
from statistics import median, stdev
from typing import NamedTuple

from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil
from coilflow.model.rules.speed import Speed
from coilflow.model.site import Line

FEWEST_LOADS = 3
NOTICED_SHARE = 0.03
OUTLIER = 1.5
"""A load that took this many times as long as is usual, or as short, had a stop or a wrong time."""


class Rate(NamedTuple):
    line: str
    loads: int  # coils or batches that were measured
    ratio: float  # real hours over the model's
    differs: bool  # by more than the loads' scatter explains
    unit: str  # t/h, m/min, or h for a batch's cycle
    model: float
    actual: float
    settings: dict[str, float | str]  # the line's keys, with dots, that would give the real times

    def __str__(self) -> str:
        return f"{self.line}: {self.actual:g} {self.unit}, and the model has {self.model:g}"


def measured_rate(
    line: Line, calendar: Calendar, loads: Iterable[tuple[Sequence[Coil], float, float]]
) -> Rate | None:
    """From each load's coils, start and end. Coils with times of their own say nothing of the line's rate."""
    pairs = [
        (calendar.uptime(start, end), line.hours_for(coils))
        for coils, start, end in loads
        if end > start and not {line.name, line.stage} & coils[0].hours.keys()
    ]
    pairs = [(real, model) for real, model in pairs if real > 0 and 0 < model < math.inf]
    usual = median(real / model for real, model in pairs) if pairs else 1.0
    pairs = [(real, model) for real, model in pairs if 1 / OUTLIER < real / model / usual < OUTLIER]
    if len(pairs) < FEWEST_LOADS:
        return None
    ratio = sum(real for real, _ in pairs) / sum(model for _, model in pairs)
    doubt = 2 * stdev(real / model for real, model in pairs) / math.sqrt(len(pairs))
    return Rate(
        line.name, len(pairs), ratio, abs(ratio - 1) > max(NOTICED_SHARE, doubt), *_scaled(line, ratio)
    )


def _scaled(line: Line, ratio: float) -> tuple[str, float, float, dict[str, float | str]]:
    settings: dict[str, float | str] = {}
    if line.batch:
        cycle = _rounded((line.batch.cycle or 0.0) * ratio)
        settings["batch.cycle"] = f"{cycle:g}h"
        if line.batch.cycle_per_t:
            settings["batch.cycle_per_t"] = f"{_rounded(60 * line.batch.cycle_per_t * ratio):g}min"
        return "h", line.batch.cycle or 0.0, cycle, settings
    speed = line.rule(Speed)
    if speed:
        settings["speed.m_per_min"] = _rounded(speed.m_per_min / ratio)
    if speed and not line.tonnes_per_hour:
        return "m/min", speed.m_per_min, _rounded(speed.m_per_min / ratio), settings
    model = line.tonnes_per_hour or 0.0
    return "t/h", model, _rounded(model / ratio), settings | {"tonnes_per_hour": _rounded(model / ratio)}


def _rounded(figure: float) -> float:
    rounded = float(f"{figure:.3g}")
    return int(rounded) if rounded.is_integer() else rounded
