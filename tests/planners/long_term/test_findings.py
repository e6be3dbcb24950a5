from coilflow.model.events import Maintenance
from coilflow.model.long_term import Demand

from support.build import coil, line, scenario, stage
from support.flow import planned

STAGES = [stage("rolling", line("R", 100)), stage("coating", line("C1"), line("C2"))]


def test_a_shortage_names_the_stage_the_lines_the_days_the_tonnes_and_the_remedy():
    table = [coil("early", 100, due=24), coil("a", 600, product="A", route="R;C2", release=48, due=96)]
    shortage, late = map(str, planned(scenario(STAGES, table)).findings)
    assert shortage == (
        "warning: stage coating: 600 t must pass C2 on days 3 to 4, "
        "which is 120 t more than there is time for. "
        "Find 12.0 h more on C2, open another line to this material, or move 120 t to later dates."
    )
    assert late.startswith("warning: product A: up to 120 t are late, within day 4.")


def test_the_hours_that_a_shortage_asks_for_mend_it():
    def findings(stop):
        events = [Maintenance(10, name, stop) for name in ("C1", "C2")]
        return planned(scenario(STAGES, [coil("a", 900, due=48)], events)).findings

    assert findings(8)[0].remedy.startswith("Find 5.0 h more on each of C1, C2")
    assert findings(8 - 5) == ()


def test_lateness_that_no_line_causes_is_not_blamed_on_capacity():
    stages = [stage("s", line("A")), stage("t", line("B"), wait=72)]
    [late] = planned(scenario(stages, [coil("a", due=24)])).findings
    assert (late.place, late.cause) == ("demand", "up to 10 t are late, within days 1 to 3")
    assert "waits" in late.remedy


def test_work_beyond_the_horizon_is_reported_with_its_bottleneck():
    plan = planned(scenario(STAGES, [coil("a", 1000), coil("b", 5, release=500)]), horizon=48)
    assert [finding.place for finding in plan.findings] == ["stage coating", "planning.long.horizon"]
    assert plan.unfinished_t == 1000 - 960 + 5


def test_a_stage_that_is_down_throughout_still_gives_a_plan():
    plan = planned(scenario(STAGES, [coil("a")], [Maintenance(0, "R", 1000)]), horizon=96)
    assert plan.findings[0].place == "stage rolling"
    assert plan.stock["rolling"] == (10,) * 4


def test_an_endless_forecast_is_no_reason_to_warn():
    stages = [stage("s", line("A")), stage("t", line("B"), wait=48)]
    forecast = tuple(Demand(coil("A", product="A"), 100, 24 * day) for day in range(6))
    plan = planned(scenario(stages, forecast=forecast), horizon=6 * 24)
    assert (plan.unfinished_t, plan.findings) == (200, ())


def test_a_coil_without_a_way_is_named_and_the_rest_is_planned():
    plan = planned(scenario(STAGES, [coil("lost", route="R;C9"), coil("fine", 30)]))
    assert [finding.place for finding in plan.findings] == ["coil lost"]
    assert plan.stock["rolling"] == (10,)
