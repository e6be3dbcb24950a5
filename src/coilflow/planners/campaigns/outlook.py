"""A line's outlook: the best sequences for its stage over the next hours, from what the floor shows."""

import numpy as np

from coilflow.model.floor.coil_status import CoilStatus, Phase
from coilflow.model.floor.facts import Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import expect_line, in_warehouse
from coilflow.model.situation import LineState
from coilflow.planners.campaigns.calm import calm_of
from coilflow.planners.campaigns.stage import StagePlan
from coilflow.planners.campaigns.tune import T
from coilflow.planners.campaigns.visits import Leads, Visit

MOST_COILS = 700


class Arrivals:
    """When coils should reach a stage, by the agendas upstream and how far each line is behind its own."""

    def __init__(self, floor: Floor, stage: int, leads: Leads) -> None:
        self.floor, self.stage, self.leads = floor, stage, leads
        self.states: dict[str, LineState] = {}
        self.underway: dict[str, tuple[str, float]] = {}
        self.behind: dict[str, float] = {}
        for name, line in floor.lines.items():
            if line.stage <= stage:
                self.states[name], loads = expect_line(floor, name)
                self.underway |= {
                    s.coil.name: (name, max(load.end, floor.now)) for load in loads for s in load.coils
                }
                head = next(iter(floor.agendas[line.stage].by_line[name].values()), None)
                self.behind[name] = max(0.0, self.states[name].free[0] - head.start) if head else 0.0
        self.gaps = [floor.site.gap(index) for index in range(stage + 1)]

    def visit(self, status: CoilStatus, until: float) -> tuple[Visit, str] | None:
        """A coil's visit and the line that it should come from; None if it cannot be here by `until`."""
        floor, coil, steps, line = self.floor, status.coil, status.steps, ""
        if status.phase is Phase.AWARDED or status.phase is Phase.RUNNING:
            taken, end = self.underway[coil.name]
            steps = floor.scenario.routes.after(steps, taken)
            ready = end + self.gaps[steps[0].stage]
        else:
            ready = in_warehouse(floor, status).ready
        while steps[0].stage < self.stage:
            if ready > until:
                return None
            slot = floor.agendas[steps[0].stage].slots.get(coil.name)
            if slot:
                line, end = slot.line, max(ready + slot.end - slot.start, slot.end + self.behind[slot.line])
            else:
                hours, lead, share = self.leads.of(coil, steps)
                line, end = "", ready + hours + (1 - share) * min(max(0.0, coil.due - ready - lead), 96.0)
            steps = steps[1:]
            ready = end + self.gaps[steps[0].stage]
        if ready > until:
            return None
        return Visit(coil, steps, ready, floor.agendas[self.stage].slots.get(coil.name)), line


class Lookout:
    def __init__(self, floor: Floor, effort: float) -> None:
        self.floor, self.effort, self.leads = floor, effort, Leads(floor.scenario)

    def outlook(self, stage: int) -> tuple[Slot, ...]:
        return look_ahead(self.floor, stage, self.leads, self.effort * T["oeffort"])


def look_ahead(floor: Floor, stage: int, leads: Leads, effort: float) -> tuple[Slot, ...]:
    arrivals, until = Arrivals(floor, stage, leads), floor.now + T["reach"]
    found = [
        entry
        for status in floor.warehouses[stage].ahead.values()
        if status.coil.release <= until and (entry := arrivals.visit(status, until))
    ]
    if len(found) > MOST_COILS:
        found = sorted(found, key=lambda entry: _turn(entry[0], leads))[:MOST_COILS]
    if not found:
        return ()
    plan = StagePlan(
        floor.scenario, stage, arrivals.states, [visit for visit, _ in found], leads, calm_of(floor, stage)
    )
    number = {name: index for index, name in enumerate(floor.lines)}
    plan.comes_from = np.array([number.get(line, -1) for _, line in found])
    for index, visit in enumerate(plan.visits):
        if len(visit.steps) > 1 and (slot := floor.agendas[visit.steps[1].stage].slots.get(visit.coil.name)):
            if T["use_wanted"]:
                plan.wanted[index] = slot.latest - floor.site.gap(visit.steps[1].stage)
            plan.goes_to[index] = number[slot.line]
    plan.link_cost = T["link"] * 50
    plan.dates.fair = plan.dates.fair_end(
        np.array(
            [
                s.rested
                if (s := floor.coils[v.coil.name]).phase is Phase.WAITING and s.stage == stage
                else v.ready
                for v in plan.visits
            ]
        )
    )
    warehouse = floor.warehouses[stage]
    plan.extra_flow = (
        T["press"] * max(0.0, 1 - warehouse.room / warehouse.stock.room - 0.7) / 0.3
        if warehouse.stock.room < 1e11
        else 0.0
    )
    plan.improve(effort, T["ohot"], T["cold"], round(floor.now * 3600) + stage)
    return tuple(plan.slots())


def _turn(visit: Visit, leads: Leads) -> float:
    if visit.slot:
        return visit.slot.start
    hours, lead, share = leads.of(visit.coil, visit.steps)
    return visit.ready + (1 - share) * min(visit.coil.due - visit.ready - lead - hours, 96.0)
