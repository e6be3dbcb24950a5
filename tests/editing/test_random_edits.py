"""Whatever is done to a plan, the cost and the faults that it shows are true."""

from contextlib import suppress
from random import Random

import pytest

import coilflow
from coilflow.model.costs import cost_of

from support.edits import random_edit
from support.shared import SHARED, audit, needs_shared
from support.sites import random_works


def edited(editor, seed, edits):
    chance = Random(seed)
    for _ in range(edits):
        with suppress(coilflow.InputError):
            yield random_edit(editor, chance).after


@pytest.mark.parametrize("seed", range(12))
def test_the_quick_price_and_rules_are_those_of_check(seed):
    editor = coilflow.PlanEditor(random_works(seed))
    editor.replan(work=0.01)
    coils = sorted((o.coil, editor.plan.basis.site.stage_of(o.line)) for o in editor.plan.operations)
    for plan in edited(editor, seed, 12):
        assert plan.cost == pytest.approx(cost_of(plan.outcome))
        assert bool(plan.breaches) == bool(plan.faults), plan.faults
        if not plan.breaches:
            assert sorted((o.coil, plan.basis.site.stage_of(o.line)) for o in plan.operations) == coils


@needs_shared
@pytest.mark.slow
def test_an_edited_plan_passes_the_independent_audit_at_the_shown_cost(tmp_path):
    scenario = SHARED / "scenarios" / "works-small"
    editor = coilflow.PlanEditor(scenario)
    editor.replan(work=0.05)
    costs = set()
    for number, plan in enumerate(edited(editor, 1, 60)):
        if number % 3 == 0 or plan.breaches:
            report = audit(scenario, editor.result().save(tmp_path / "result", report=False))
            assert bool(report["faults"]) == bool(plan.breaches), report["faults"]
            if not plan.breaches:
                assert {name: report[name] for name in plan.cost} == pytest.approx(plan.cost, abs=0.5)
                costs.add(report["cost"])
    assert len(costs) >= 10
