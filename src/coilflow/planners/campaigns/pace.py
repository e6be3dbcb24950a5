"""How the long-term targets steer a stage that sees only part of its work."""

from coilflow.model.clock import DAY, INSTANT, day_of
from coilflow.model.floor.facts import Paced
from coilflow.planners.campaigns.tables import NEVER


def paced_finish(pace: Paced | None, stage: int, now: float, tonnes: float, tolerance: float) -> float:
    """When a stage that keeps to its targets, within the tolerance, has made these tonnes."""
    if not pace:
        return NEVER
    first, left, reached = day_of(pace.at + INSTANT), tonnes * (1 + tolerance), now
    for day, target in enumerate(pace.tonnes[stage], first):
        begins, ends = max(pace.at, (day - 1) * DAY), day * DAY
        if ends > reached and target:
            rate = target / (ends - begins)
            if rate * (ends - reached) >= left:
                return reached + left / rate
            left -= rate * (ends - reached)
        reached = max(reached, ends)
    # Beyond its targets a stage is taken to go on as on their last day.
    last = pace.tonnes[stage][-1] if pace.tonnes[stage] else 0.0
    return reached + DAY * left / last if last else NEVER
