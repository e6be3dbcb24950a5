"""The long-term targets that a plan has to keep. An operation counts on the day on which it ends."""

from collections import defaultdict
from collections.abc import Iterable

from coilflow.model.clock import DAY
from coilflow.model.long_term import Target
from coilflow.model.situation import Situation
from coilflow.planners.search.tables import CLOSE


def stage_targets(targets: Iterable[Target]) -> tuple[Target, ...]:
    """Sums by stage and day, as in the paper: whole coils cannot meet a target for each line and product."""
    tonnes: dict[tuple[int, str], float] = defaultdict(float)
    for target in targets:
        tonnes[target.day, target.stage] += target.tonnes
    return tuple(Target(day, stage, "", "", amount) for (day, stage), amount in tonnes.items())


def targets_within(situation: Situation, targets: Iterable[Target], until: float) -> list[Target]:
    """By day and stage. Today's are for the rest of today; a day that `until` cuts counts in part."""
    tonnes: dict[tuple[int, str, str, str], float] = defaultdict(float)
    for target in targets:
        opens, closes = max(situation.now, (target.day - 1) * DAY), target.day * DAY
        if min(until, closes) > opens + CLOSE:
            share = (min(until, closes) - opens) / (closes - opens)
            tonnes[target.day, target.stage, target.line, target.product] += share * target.tonnes
    stage_index = situation.scenario.site.stage_index
    merged = (Target(*key, amount) for key, amount in tonnes.items())
    return sorted(merged, key=lambda target: (target.day, stage_index[target.stage]))
