"""What `plan mid` says when a method steps aside, a solver fails or a coil cannot go on."""

from dataclasses import replace

import highspy
import pytest

import coilflow
from coilflow.analysis.faults import faults
from coilflow.model.findings import InputError
from coilflow.model.rules.rolls import Rolls
from coilflow.model.site import Running
from coilflow.model.transitions import Rule, RuleSet
from coilflow.planners.mid_term.milp import exact
from coilflow.planners.solver import Solution, Status

from support.build import coil, line, scenario, stage
from support.runs import trace

WIDTH = Rule("width", up=1, down=0.5)


def site(widths, rule=WIDTH, **settings):
    last = coil("last", 0.0, width=1200.0)
    mill = line("M", rules=RuleSet("widths", (rule,)), last_coil=last, **settings)
    coils = [coil(f"C{n}", width=float(width), due=2.0) for n, width in enumerate(widths)]
    return scenario([stage("mill", mill)], coils, lateness_cost=0.1)


def said(result):
    return "\n".join(map(str, result.outcome.findings))


def test_the_milp_steps_aside_for_a_rule_that_it_does_not_know():
    worn = site([1000, 1100, 900], line_rules=(Rolls(max_t=20, cost=70),))
    result = coilflow.plan_mid(worn, objectives="cost", method="milp")
    assert "the MILP does not know `rolls`, so the search has planned" in said(result)
    assert (result.kpis["method"], result.kpis["roll_changes"] > 0) == ("search", True)
    assert faults(result.outcome) == []
    assert said(coilflow.plan_mid(worn, objectives="cost")) == ""


def crash(*_, **__):
    raise RuntimeError("out of order")


@pytest.mark.parametrize("count", [5, 42])
@pytest.mark.parametrize(
    ("owner", "name", "broken", "cause"),
    [
        (highspy.Highs, "run", crash, "HiGHS failed: out of order"),
        (
            exact,
            "solve",
            lambda *_, **__: Solution(Status.UNSOLVED, 0, 1e9),
            "a bound that a known plan beats",
        ),
    ],
)
def test_when_the_solver_fails_the_search_plans(count, owner, name, broken, cause, monkeypatch):
    monkeypatch.setattr(owner, name, broken)
    result = coilflow.plan_mid(site(range(1000, 1000 + count)), objectives="cost", method="milp")
    assert f"{cause}, so the search has planned" in said(result)
    assert [op.coil for op in result.outcome.operations] == [f"C{n}" for n in reversed(range(count))]
    assert (result.kpis["method"], result.outcome.objectives[0].status) == ("search", "feasible")


@pytest.mark.parametrize("method", ["milp", "search"])
def test_a_running_coil_ends_first_and_goes_on(method):
    stages = [stage("a", line("A", running=(Running(("C1",), 0.25),))), stage("b", line("B"))]
    result = coilflow.plan_mid(scenario(stages, [coil("C0"), coil("C1")]), method=method)
    assert sorted(trace(result.outcome)) == [
        ("C0", "A", 0.25, 1.25),
        ("C0", "B", 1.25, 2.25),
        ("C1", "A", -0.75, 0.25),
        ("C1", "B", 0.25, 1.25),
    ]
    assert (faults(result.outcome), said(result)) == ([], "")


def test_a_coil_that_a_hard_rule_strands_is_named():
    stranding = site([1000, 1300, 1100], replace(WIDTH, max_up=20, hard=True))
    with pytest.raises(InputError, match=r"stage mill: .* coil C1 .* hard rules.* objective `throughput`"):
        coilflow.plan_mid(stranding, objectives="cost")
    result = coilflow.plan_mid(stranding, objectives="throughput,cost")
    assert [op.coil for op in result.outcome.operations] == ["C2", "C0"]
    assert "stage mill: a hard rule keeps C1 from following" in said(result)


def test_a_coil_for_which_time_runs_out_is_not_blamed_on_a_hard_rule():
    short = replace(site([1000, 1100, 1150], replace(WIDTH, max_up=20, hard=True)), horizon=2.0)
    result = coilflow.plan_mid(short, objectives="throughput,cost")
    assert (len(result.outcome.operations), said(result)) == (2, "")


def test_the_default_objectives_say_that_they_leave_out_cost():
    assert "Use `--objective cost`" in said(coilflow.plan_mid(site([1000, 1100])))
    assert "`coilflow sequence`" in said(coilflow.plan_mid(site([1000, 1100])))
    assert said(coilflow.plan_mid(site([1000, 1100]), objectives="throughput,completion")) == ""
    assert said(coilflow.plan_mid(site([1200, 1200]))) == ""
