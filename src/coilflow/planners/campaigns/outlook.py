"""A line's outlook: the best sequences for its stage over the next hours, from what the floor shows."""

import numpy as np

from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expect_line
from coilflow.model.situation import LineSituation
from coilflow.planners.campaigns.anneal import Cooling
from coilflow.planners.campaigns.calm import calm_of
from coilflow.planners.campaigns.pace import paced_finish
from coilflow.planners.campaigns.stage import StagePlan
from coilflow.planners.campaigns.tables import NEVER
from coilflow.planners.campaigns.visits import Leads, Visit

REACH = 24.0
MOST_COILS = 900
BUILDING = Cooling(3000, 0.08, 0.015, 0)
REFINING = Cooling(1500, 0.04, 0.015, 0)
"""A mid-term plan is only refined: a hotter search would melt its long campaigns."""


class Arrivals:
    """When coils should reach a stage, by the agendas upstream and how far each line is behind its own."""

    def __init__(self, floor: Floor, stage: int, leads: Leads) -> None:
        self.floor, self.stage, self.leads = floor, stage, leads
        self.gaps = [floor.site.gap(index) for index in range(stage + 1)]
        self.states: dict[str, LineSituation] = {}
        self.underway: dict[str, tuple[str, float]] = {}
        self.behind: dict[str, float] = {}
        for name, line in floor.lines.items():
            if line.stage <= stage:
                self.states[name], loads = expect_line(floor, name)
                for load in loads:
                    self.underway |= {each.coil.name: (name, max(load.end, floor.now)) for each in load.coils}
                head = next(iter(floor.agendas[line.stage].by_line[name].values()), None)
                self.behind[name] = max(0.0, self.states[name].free[0] - head.start) if head else 0.0

    def visit(self, status: CoilStatus, until: float) -> tuple[Visit, str] | None:
        """A coil's visit and the line that it should come from; None if it cannot be here by `until`."""
        floor, coil, steps, line = self.floor, status.coil, status.steps, ""
        if coil.name in self.underway:
            taken, end = self.underway[coil.name]
            steps = floor.scenario.routes.after(steps, taken)
            since = ready = end + self.gaps[steps[0].stage]
        else:
            since = coil.release if status.phase is Phase.EXPECTED else status.rested
            ready = max(since, floor.now) + floor.site.transport.trip
        while ready <= until and steps[0].stage < self.stage:
            if slot := floor.agendas[steps[0].stage].slots.get(coil.name):
                line, end = slot.line, max(ready + slot.end - slot.start, slot.end + self.behind[slot.line])
            else:
                start = max(ready, self.leads.fair_start(coil, steps, ready))
                line, end = "", start + self.leads.of(coil, steps).hours
            steps = steps[1:]
            since = ready = end + self.gaps[steps[0].stage]
        if ready > until:
            return None
        return Visit(coil, steps, ready, floor.agendas[self.stage].slots.get(coil.name), since), line


class Lookout:
    def __init__(self, floor: Floor, effort: float) -> None:
        self.floor, self.effort, self.leads = floor, effort, Leads(floor.scenario)
        self.numbers = {name: number for number, name in enumerate(floor.lines)}

    def outlook(self, stage: int) -> tuple[Slot, ...]:
        floor = self.floor
        arrivals = Arrivals(floor, stage, self.leads)
        found = self._in_reach(arrivals)
        if not found:
            return ()
        visits = [visit for visit, _ in found]
        plan = StagePlan(floor.scenario, stage, arrivals.states, visits, self.leads, calm_of(floor, stage))
        plan.comes_from = np.array([self.numbers.get(line, -1) for _, line in found])
        self._hear_next_stages(plan)
        if len(visits) < len(floor.warehouses[stage].ahead):
            self._leave_time_for_the_rest(plan)
        effort, hot, cold, *_ = REFINING if floor.agendas[stage].published else BUILDING
        plan.improve(Cooling(self.effort * effort, hot, cold, round(floor.now * 3600) + stage))
        return tuple(plan.slots())

    def _in_reach(self, arrivals: Arrivals) -> list[tuple[Visit, str]]:
        """Where the mid-term plan has placed a coil, its place decides; else its arrival."""
        floor, agenda = self.floor, self.floor.agendas[arrivals.stage]
        until, found = floor.now + REACH, []
        starts = sorted(slot.start for slot in agenda.slots.values() if slot.start <= until)
        crowded = len(starts) >= MOST_COILS * 3 // 4
        if len(starts) > MOST_COILS:
            until = max(floor.now, starts[MOST_COILS - 1])
        for name, status in floor.warehouses[arrivals.stage].ahead.items():
            if status.coil.release > until:
                continue
            slot = agenda.slots.get(name)
            if slot and name in agenda.published:
                entry = arrivals.visit(status, NEVER) if slot.start <= until else None
            elif crowded and not slot and status.latest_start > until + REACH:
                continue
            else:
                entry = arrivals.visit(status, until)
            if entry:
                found.append(entry)
        if len(found) > MOST_COILS:
            found = sorted(found, key=lambda entry: self._turn(entry[0]))[:MOST_COILS]
        return found

    def _turn(self, visit: Visit) -> float:
        fair = max(visit.ready, self.leads.fair_start(visit.coil, visit.steps, visit.since))
        return min(fair, visit.slot.start) if visit.slot else fair

    def _hear_next_stages(self, plan: StagePlan) -> None:
        floor = self.floor
        for index, (coil, steps, *_) in enumerate(plan.visits):
            if len(steps) > 1 and (slot := floor.agendas[steps[1].stage].slots.get(coil.name)):
                plan.wanted[index] = slot.latest - floor.site.gap(steps[1].stage)
                plan.goes_to[index] = self.numbers[slot.line]

    def _leave_time_for_the_rest(self, plan: StagePlan) -> None:
        floor, agenda = self.floor, self.floor.agendas[plan.stage]
        seen = {visit.coil.name for visit in plan.visits}
        tonnes = sum(visit.coil.weight for visit in plan.visits)
        tolerance = floor.scenario.planning.mid.tolerance
        plan.finish_by[:] = paced_finish(floor.pace, plan.stage, floor.now, tonnes, tolerance)
        for index, line in enumerate(plan.lines):
            rest = (slot for slot in agenda.by_line[line.name].values() if slot.coil not in seen)
            if agenda.published and (slot := next(rest, None)):
                plan.finish_by[index] = (slot.start + max(slot.start, slot.latest)) / 2
        if len(seen) == MOST_COILS:
            # So crowded a floor has coils enough to choose from, and no time to wait for more.
            plan.finish_by[:] = floor.now
