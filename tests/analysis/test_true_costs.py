"""Margins, standing, outages and periods, against the independent audit."""

from dataclasses import replace

import pytest

import coilflow
from coilflow.agents.policies.choice import DEFAULT

from support.priced_sites import priced_works
from support.runs import run
from support.shared import audit, needs_shared, write_for_the_audit

RULES = ["fifo", "nearest", "edd"]


def seeds(quick, all_):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, all_))]


def assert_all_agree(folder, result):
    """The result, `check` of its schedule, and the audit."""
    saved = result.save(folder / "out", report=False)
    truth = audit(folder, saved, partial=True)
    checked = coilflow.check(folder, saved, partial=True)
    assert truth.pop("faults") == []
    assert checked.faults == ()
    del truth["fault_count"]
    for kpis in (result.kpis, checked.result.kpis):
        assert {name: kpis[name] for name in truth} == pytest.approx(truth, abs=0.05)


@needs_shared
@pytest.mark.parametrize("seed", seeds(4, 30))
def test_a_rule_s_run_has_the_audit_s_figures(seed, tmp_path):
    write_for_the_audit(priced_works(seed), tmp_path)
    assert_all_agree(tmp_path, coilflow.run(tmp_path, policy=RULES[seed % 3], levels="short"))


@needs_shared
@pytest.mark.parametrize("seed", seeds(1, 8))
def test_the_default_run_has_the_audit_s_figures(seed, tmp_path):
    write_for_the_audit(priced_works(100 + seed, most_coils=14), tmp_path)
    assert_all_agree(tmp_path, coilflow.run(tmp_path))


@needs_shared
@pytest.mark.parametrize("seed", seeds(1, 10))
def test_a_plan_has_the_audit_s_figures(seed, tmp_path):
    write_for_the_audit(priced_works(200 + seed, most_coils=30), tmp_path)
    objectives = "cost,throughput" if seed % 2 else "throughput,cost"
    plan = coilflow.plan_mid(tmp_path, objectives=objectives, method="search", foresight=True)
    assert_all_agree(tmp_path, plan)


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_a_longer_period_begins_with_the_same_schedule(seed):
    works = priced_works(300 + seed, most_coils=14)
    way = ("fifo", "short") if seed % 2 else (DEFAULT, "long,mid,short")
    short, long = (run(replace(works, period=hours), *way).operations for hours in (5.0, 30.0))

    def begun(operations):
        return sorted((each.start, each.coil, each.line, each.rolls) for each in operations if each.start < 5)

    assert begun(short) == begun(long)
    assert len(begun(short)) == len(short)
