"""Holds the short term to a scenario's own `targets`, which name days and lines, by way of the shift plan."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from coilflow.model.floor.facts import Slot
from coilflow.model.situation import Situation
from coilflow.planners.search.request import Aim

if TYPE_CHECKING:
    from coilflow.planners.mid_term.shifts import ShiftPlan

FIRM = 3.0
"""Modest transitions that it costs to start needed work an hour late, or on another line."""
ABOVE_DATES = 4.0
BELOW_DATES = 0.9
"""What such an hour costs besides, as a share of an hour's lateness, by the rank of the quotas."""
OTHER_LINE_HOURS = 3.0
"""How many such hours another line costs, if quotas rank first."""
GRACE = 1.0
"""Hours after its shift until work for a quota of first rank counts as late."""


def rearranged(plan: "ShiftPlan", situation: Situation, slots: Sequence[Slot]) -> list[Slot]:
    """The slots in the order of the shift plan, as a start for the search."""
    lines = situation.scenario.site.lines
    targets = {(coil, target.stage): target for target in plan.targets for coil in target.coils}
    ends: dict[str, float] = {}
    rearranged = []
    for slot in sorted(slots, key=lambda slot: (slot.start, slot.end)):
        key, start, line = (slot.coil, lines[slot.line].stage), slot.start, slot.line
        if key in plan.moved:
            target = targets.get(key)
            start = min(max(start, target.start), (target.start + target.end) / 2) if target else plan.until
            line = target.line if target else line
        start = max(start, ends.get(slot.coil, -math.inf))
        ends[slot.coil] = start + slot.end - slot.start
        if (start, line) != (slot.start, slot.line):
            slot = slot._replace(line=line, start=start, end=ends[slot.coil], batch="", new_rolls=False)
        rearranged.append(slot)
    return sorted(rearranged, key=lambda slot: slot.start)


def aims_of(plan: "ShiftPlan", situation: Situation) -> Iterator[Aim]:
    """What a quota needs is firm. The search is free to better the rest."""
    scenario, held = situation.scenario, dict(plan.held)
    coils = {each.coil.name: each.coil for each in situation.coils}
    highest = max((coil.priority for coil in coils.values()), default=1.0)
    per_t = (scenario.lateness_cost or 1.0) * (ABOVE_DATES * highest if plan.quotas_first else BELOW_DATES)
    # Where a quota needs a line, the stage's other work keeps its lines too, or it would take that time.
    assigned = {stage for _, stage in plan.bound}
    for target in plan.targets:
        line, tariff = scenario.site.lines[target.line], scenario.tariff.money.mean(target.start, target.end)
        for coil in map(coils.__getitem__, target.coils):
            aim, hour = Aim(coil.name, target.stage, target.line, 0.0, math.inf, 0.0), per_t * coil.weight
            if needed := (key := (coil.name, target.stage)) in plan.needed:
                by = min(plan.needed[key], target.end + GRACE if plan.quotas_first else math.inf)
                aim = aim._replace(by=by, hour_price=FIRM, hour_money=hour)
            if target.stage in assigned:
                # The levels above have accepted what this line costs to run.
                running = max(0.0, line.fee(coil) + line.mwh(coil) * tariff)
                money = running + OTHER_LINE_HOURS * hour * plan.quotas_first
                aim = aim._replace(line_price=FIRM * (key in plan.bound), line_money=money)
            if needed or target.stage in assigned:
                yield aim._replace(not_before=held.pop(key, 0.0))
    yield from (Aim(*key, "", 0.0, math.inf, 0.0, moment) for key, moment in held.items())
