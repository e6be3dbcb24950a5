"""What the long and the mid term have decided, and how that steers the search. It can be pickled."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from coilflow.model.clock import DAY, INSTANT, day_of
from coilflow.model.findings import Finding, warning
from coilflow.model.floor.facts import Slot
from coilflow.model.long_term import Past, ShadowPrices, Target
from coilflow.model.mid_term import MidSolve, MidTarget
from coilflow.model.schedule import Operation
from coilflow.model.situation import Situation
from coilflow.planners.search.request import Aim, Lock, Steering

if TYPE_CHECKING:
    from coilflow.planners.mid_term.shifts import ShiftPlan

FIRM = 3.0
"""Modest transitions that it costs to start needed work an hour late, or on another line."""
ABOVE_DATES, BELOW_DATES = 4.0, 0.9
"""What such an hour costs besides, as a share of an hour's lateness, by the rank of the quotas."""
OTHER_LINE_HOURS = 3.0
"""How many such hours another line costs, if quotas rank first."""
GRACE = 1.0
"""Hours after its shift until work for a quota of first rank counts as late."""


@dataclass
class Chain:
    quotas: dict[int, list[Target]] = field(default_factory=dict)  # by day, as last planned before it began
    prices: ShadowPrices = field(default_factory=dict)  # of the flow model
    shifts: "ShiftPlan | None" = None
    aims: tuple[Aim, ...] = ()
    locks: tuple[Lock, ...] = ()  # that keep continuous lines running beyond the plan
    weighed: frozenset[str] = frozenset()  # the lines for which that has been decided today
    findings: list[Finding] = field(default_factory=list)
    mid_targets: list[MidTarget] = field(default_factory=list)
    solves: list[MidSolve] = field(default_factory=list)
    _rest_of_today: Sequence[Target] = ()

    @property
    def targets(self) -> tuple[Target, ...]:
        return tuple(target for day in sorted(self.quotas) for target in self.quotas[day])

    @property
    def steering(self) -> Steering:
        return Steering(self.locks, aims=self.aims, prices=self.prices)

    def since(self, day: int) -> "Chain":
        """A copy without its record."""
        quotas = {each: rows for each, rows in self.quotas.items() if each >= day}
        return replace(self, quotas=quotas, findings=[], mid_targets=[], solves=[])

    def plan_long(self, situation: Situation, standing: Sequence[Operation], past: Past | None) -> None:
        scenario, today = situation.scenario, day_of(situation.now + INSTANT)
        targets: Iterable[Target] = scenario.targets
        if targets:
            share = today - situation.now / DAY
            self._rest_of_today = [replace(t, tonnes=t.tonnes * share) for t in targets if t.day == today]
        else:
            from coilflow.planners.long_term import plan_flow

            plan = plan_flow(
                situation, past=past, standing=standing, firm_until=today * DAY, explained=not self.quotas
            )
            targets, self.prices = plan.targets, plan.prices
            self._rest_of_today = [each for each in targets if each.day == today]
            self.findings += plan.findings
        days = defaultdict(list)
        for target in targets:
            days[target.day].append(target)
        begun = situation.now > (today - 1) * DAY + INSTANT and today in self.quotas
        kept = {day: rows for day, rows in self.quotas.items() if day < today + begun}
        self.quotas = kept | {day: rows for day, rows in days.items() if day >= today + begun}

    def plan_mid(self, situation: Situation, standing: Sequence[Operation], past: Past | None) -> bool:
        """Returns whether a quota needs other work. Without a `past`, today's quotas count from now on."""
        from coilflow.planners.mid_term.shifts import plan_shifts

        today = day_of(situation.now + INSTANT)
        quotas = [each for each in self.targets if each.day >= today + (past is None)]
        quotas += self._rest_of_today if past is None else ()
        self.shifts = plan = plan_shifts(situation, quotas, standing, past=past)
        self.aims = tuple(_aims(plan, situation))
        self.mid_targets += plan.targets
        self.solves.append(plan.record)
        if not plan.objectives:
            self.findings += plan.findings
        return bool(plan.moved and self.aims)

    def rearranged(self, situation: Situation, slots: Sequence[Slot]) -> list[Slot]:
        """The slots in the order of the shift plan, as a start for the search."""
        assert self.shifts
        plan, lines = self.shifts, situation.scenario.site.lines
        targets = {(coil, target.stage): target for target in plan.targets for coil in target.coils}
        ends: dict[str, float] = {}
        rearranged = []
        for slot in sorted(slots, key=lambda slot: (slot.start, slot.end)):
            key, start, line = (slot.coil, lines[slot.line].stage), slot.start, slot.line
            if key in plan.moved:
                target = targets.get(key)
                start = (
                    min(max(start, target.start), (target.start + target.end) / 2) if target else plan.until
                )
                line = target.line if target else line
            start = max(start, ends.get(slot.coil, -math.inf))
            ends[slot.coil] = start + slot.end - slot.start
            if (start, line) != (slot.start, slot.line):
                slot = slot._replace(line=line, start=start, end=ends[slot.coil], batch="", new_rolls=False)
            rearranged.append(slot)
        return sorted(rearranged, key=lambda slot: slot.start)

    def concluded(self) -> list[Finding]:
        """The findings, and one for all that gave way."""
        conceded = [each for solve in self.solves for each in solve.concessions]
        if not conceded:
            return self.findings
        worst = max(conceded, key=lambda each: each.tonnes)
        cause = f"{worst.what} ({worst.tonnes:,.0f} t): {worst.why}"
        more = "The report has more, and `mid_term` in kpis.json has all." if len(conceded) > 1 else ""
        return [*self.findings, warning("shift plan", cause, more)]


def _aims(plan: "ShiftPlan", situation: Situation) -> Iterator[Aim]:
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
