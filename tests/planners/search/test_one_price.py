"""On random sites with every rule, a plan, `check` and an undisturbed run agree on the cost."""

import os

import pytest

import coilflow
from coilflow.analysis.faults import faults
from coilflow.api.result import Result
from coilflow.model.costs import cost_of
from coilflow.model.floor.facts import Planned
from coilflow.model.floor.forecast import situation_of
from coilflow.model.opening import opening_situation
from coilflow.planners.search import Effort, improve
from coilflow.platform.sequencing import Sequencer

from support.runs import InOrder, run
from support.sites import random_works
from support.tiny_plans import outcome_of

MORE = int(os.environ.get("COILFLOW_MORE_CASES", "1"))
# Beyond 40 coils, the search moves lots.
SITES = [(seed, 90 if seed % 4 == 3 else 24) for seed in range(16 * MORE)]


def planned(seed, most_coils, disturbed=False):
    site = random_works(seed, most_coils, disturbed=disturbed)
    opening = opening_situation(site)
    plan = improve(opening, effort=Effort(0.02), seed=seed)
    return site, plan, outcome_of(site, [*(work for _, work in opening.underway), *plan.operations])


def times(operations):
    return sorted((op.coil, op.line, round(op.start, 5), round(op.end, 5), op.rolls) for op in operations)


@pytest.mark.parametrize(("seed", "most_coils"), SITES)
def test_a_plan_costs_what_check_says_and_what_its_run_costs(seed, most_coils, tmp_path, monkeypatch):
    site, plan, outcome = planned(seed, most_coils)
    cost = cost_of(outcome).total
    assert faults(outcome, partial=bool(plan.left_out)) == []
    running = {name for line in site.site.lines.values() for each in line.running for name in each.coils}
    open_coils = {each.coil.name for each in opening_situation(site).coils}
    # A coil that is on its last line at the start is no part of the plan, though its order may wait for one.
    if not plan.left_out and running <= open_coils:
        assert plan.cost == pytest.approx(cost)

    Result(outcome).save(tmp_path, report=False)
    check = coilflow.check(site, tmp_path / "schedule.csv", partial=bool(plan.left_out))
    assert check.faults == ()
    assert check.result.kpis["cost"] == pytest.approx(cost, rel=2e-4, abs=0.5)  # times are in whole seconds

    if plan.left_out:  # a run offers those coils again
        return
    # `InOrder` knows no chosen roll change, no wait, and no order of batches that start together.
    loads = {(op.line, op.start, op.batch) for op in plan.operations}
    apart = len(loads) == len({load[:2] for load in loads})
    if apart and not any(slot.new_rolls or slot.not_before for slot in plan.slots):
        assert times(run(site, InOrder(plan.operations)).operations) == times(outcome.operations)

    def this_plan(_, floor, *__, **___):
        coils = situation_of(floor).coils
        ahead = {(each.coil.name, name) for each in coils for step in each.steps for name in step.lines}
        return Planned(floor.now, tuple(slot for slot in plan.slots if slot[:2] in ahead))

    monkeypatch.setattr(Sequencer, "plan", this_plan)
    followed = run(site, "look-ahead")
    assert times(followed.operations) == times(outcome.operations)
    assert cost_of(followed).total == pytest.approx(cost)
