"""Long-term targets as bands of tonnes. An operation counts on the day on which it ends."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from coilflow.model.clock import DAY
from coilflow.model.coils import Coil
from coilflow.model.long_term import Target
from coilflow.model.schedule import Operation
from coilflow.model.situation import Situation
from coilflow.planners.mid_term.tables import BAND, CLOSE, NONE, Table


def stage_targets(targets: Iterable[Target]) -> tuple[Target, ...]:
    """Sums by stage and day, as in the paper: whole coils cannot meet a target for each line and product."""
    tonnes: dict[tuple[int, str], float] = defaultdict(float)
    for target in targets:
        tonnes[target.day, target.stage] += target.tonnes
    return tuple(Target(day, stage, "", "", amount) for (day, stage), amount in tonnes.items())


def targets_within(situation: Situation, targets: Iterable[Target], until: float) -> list[Target]:
    """By stage and day. Today's are for the rest of today; a day that `until` cuts counts in part."""
    tonnes: dict[tuple[int, str, str, str], float] = defaultdict(float)
    for target in targets:
        opens, closes = max(situation.now, (target.day - 1) * DAY), target.day * DAY
        if min(until, closes) > opens + CLOSE:
            share = (min(until, closes) - opens) / (closes - opens)
            tonnes[target.day, target.stage, target.line, target.product] += share * target.tonnes
    stage_index = situation.scenario.site.stage_index
    merged = (Target(*key, amount) for key, amount in tonnes.items())
    return sorted(merged, key=lambda target: (stage_index[target.stage], target.day))


def band_tables(
    situation: Situation, targets: Sequence[Target], products: Sequence[str]
) -> tuple[Table, Table]:
    """`Shop.bands` and `Shop.band_from` for the result of `targets_within`."""
    site, tolerance = situation.scenario.site, situation.scenario.planning.mid.tolerance
    lines, bands = list(site.lines), np.zeros(len(targets), BAND)
    for band, target in zip(bands, targets, strict=True):
        made = sum(coil.weight for coil, work in situation.underway if _counts(situation, target, coil, work))
        band["stage"], band["day"] = site.stage_index[target.stage], target.day - 1
        band["line"] = lines.index(target.line) if target.line else NONE
        band["product"] = products.index(target.product) if target.product else NONE
        band["low"] = max(0.0, (1 - tolerance) * target.tonnes - made)
        band["high"] = max(0.0, (1 + tolerance) * target.tonnes - made)
    width = max((target.day for target in targets), default=0) + 1
    keys = bands["stage"] * width + bands["day"]
    band_from = np.searchsorted(keys, np.arange(len(site.stages) * width)).astype(np.int64)
    return bands, band_from.reshape(-1, width)


def _counts(situation: Situation, target: Target, coil: Coil, work: Operation) -> bool:
    return (
        situation.scenario.site.lines[work.line].stage == target.stage
        and target.line in ("", work.line)
        and target.product in ("", coil.product)
        and math.ceil((work.end - CLOSE) / DAY) == target.day
    )
