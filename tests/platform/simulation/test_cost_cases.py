"""Small invented sites whose true cost is known."""

import shutil
from pathlib import Path

import pytest

import coilflow
from coilflow.model.schedule import by_line

from support.runs import trace

CASES = Path(__file__).parent / "cases"


def run_and_plan(scenario):
    return [coilflow.run(scenario), coilflow.plan_mid(scenario, objectives="cost")]


def edited(case, folder, old, new):
    shutil.copytree(CASES / case, folder, dirs_exist_ok=True)
    text = (folder / "scenario.yaml").read_text()
    assert old in text
    (folder / "scenario.yaml").write_text(text.replace(old, new))
    return folder


def test_coils_take_the_line_with_the_lower_cost_per_tonne():
    for result in run_and_plan(CASES / "line-cost-ignored"):
        assert (result.kpis["cost"], result.kpis["processing_cost"]) == (450, 450)


def test_a_running_line_has_its_first_coil_at_hand_and_changes_its_pot_once():
    for result in run_and_plan(CASES / "set-up-hides-a-stop"):
        assert [(coil[:2], start) for coil, _, start, _ in trace(result.outcome)] == [
            ("GI", 0),
            ("GI", 1),
            ("ZM", 5),
        ]
        assert (result.kpis["transition_cost"], result.kpis["idle_cost"]) == (6000, 0)


def test_a_furnace_that_is_left_standing_beside_waiting_coils_pays_for_its_hours(tmp_path):
    scenario = coilflow.load(CASES / "furnace-left-standing")
    first, *rest = sorted(scenario.coils, key=lambda coil: coil.release)
    rows = [f"{first.name},CGL1", *(f"{coil.name},CGL2" for coil in rest)]
    (tmp_path / "lopsided.csv").write_text("\n".join(["coil,line", *rows]))
    result = coilflow.check(scenario, tmp_path / "lopsided.csv").result
    hours = by_line(result.outcome.operations)["CGL2"][-1].start - 2
    assert hours == 90
    assert result.kpis["standing_h_by_line"] == {"CGL1": hours, "CGL2": 0}
    assert result.kpis["idle_cost"] == 1500 * hours
    assert "most on CGL1 (90.0 h)" in (result.save(tmp_path / "out") / "report.html").read_text("utf-8")
    assert coilflow.run(scenario).kpis["standing_h"] == 0


def test_an_order_that_loses_coils_is_short(tmp_path):
    result = coilflow.run(CASES / "short-order-counts-in-full")
    auto = result.orders.set_index("order").loc["AUTO"]
    assert (auto.status, auto.short_t, result.kpis["otif_share"]) == ("short", 40, 0.5)
    assert "Short orders" in (result.save(tmp_path) / "report.html").read_text("utf-8")


def test_a_roll_change_that_wipes_out_a_dearer_step_is_told():
    [told] = coilflow.load(CASES / "roll-change-erases-pot-change").warnings
    assert "a roll change (300 and 5min) takes the place of the step in pot (up to 6,000 and 3h)" in str(told)


@pytest.mark.parametrize(("mark", "cost", "start"), [("true", 6000, 4), ("false", 300, 1 + 5 / 60)])
def test_a_step_that_says_what_a_roll_change_does_to_it_is_taken_at_its_word(mark, cost, start, tmp_path):
    site = edited("roll-change-erases-pot-change", tmp_path, "time: 3h", f"time: 3h, despite_rolls: {mark}")
    for result in run_and_plan(site):
        assert (result.kpis["cost"], result.kpis["warnings"]) == (cost, [])
        assert result.outcome.operations[1].start == pytest.approx(start)


def test_whoever_ignores_cheap_hours_names_the_policy_that_waits_for_them():
    case = CASES / "default-run-ignores-cheap-hours"
    for result in run_and_plan(case):
        assert (
            "might save up to 180 of 200. `coilflow run --policy energy-aware`" in result.kpis["warnings"][0]
        )
    patient = coilflow.run(case, policy="energy-aware")
    assert (patient.kpis["cost"], patient.kpis["warnings"]) == (20, [])


def test_cheap_hours_are_not_told_where_holding_would_eat_the_saving(tmp_path):
    site = edited("default-run-ignores-cheap-hours", tmp_path, "horizon:", "holding_cost: 60\nhorizon:")
    assert coilflow.run(site, policy="fifo").kpis["warnings"] == []


@pytest.mark.parametrize(
    ("keys", "lost"),
    [
        ("", {"tonnes": 0, "contribution": 12_000 + 24 * 1500 + 84}),
        # The base ships 7 coils by then. With the outage 1 is shipped, and the line is down for 12 h.
        (
            "period: 15h\nmargin_per_t: 100\n",
            {"tonnes": 120, "contribution": 120 * 100 + 12_000 + 12 * 1500 + 18},
        ),
    ],
)
def test_a_furnace_s_outage_loses_money_and_in_a_period_tonnes(keys, lost, tmp_path):
    site = edited("outage-of-a-furnace-is-free", tmp_path, "horizon:", keys + "horizon:")
    asked = coilflow.what_if(site, breakdown="CGL at 3h for 24h", policy="fifo", levels="short", workers=1)
    assert asked.summary["lost"] == pytest.approx(lost)
    assert asked.summary["tonnes_delayed"] == (0 if keys else 140)


def test_a_floor_that_is_locked_blames_the_hard_rule_and_not_the_horizon():
    root, behind = coilflow.run(CASES / "locked-floor-blames-horizon", policy="fifo", levels="short").findings
    assert "stranded by a hard rule (C72): on C0, C72 may not follow C73" in root.cause
    assert "stranded by a hard rule (C17): the warehouse before c is full of coils" in behind.cause
    assert all(each.remedy.startswith("More time does not help") for each in (root, behind))
