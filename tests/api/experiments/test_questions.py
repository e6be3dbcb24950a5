import json
import math
from dataclasses import replace

import pytest

import coilflow
from coilflow.formats.what_if import read_event
from coilflow.model.events import Breakdown, Cancel, Maintenance
from coilflow.model.site import Breakdowns

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.lab import QUICK, rows_in

FIFO = {"policy": "fifo", **QUICK}
PAIR = scenario([stage("s", line("K"), line("L"))], [coil("A", due=1, route="K"), coil("B", due=1.5)])


def test_a_breakdown_shows_its_cost_and_the_orders_that_it_turns_late():
    summary = coilflow.what_if(PAIR, breakdown="L at 0h for 8h", **FIFO).summary
    assert [
        summary[key] for key in ("base_cost", "cost_difference", "orders_turned_late", "coils_moved")
    ] == [0, 5, 1, 1]
    assert [(each["order"], each["hours_late_after"]) for each in summary["orders"]] == [("B", 0.5)]
    assert summary["moves"] == [{"coil": "B", "stage": "s", "before": "L", "after": "K", "share": 1}]


def test_a_rush_order_copies_an_order_and_is_listed_as_new():
    study = coilflow.what_if(PAIR, rush="2 like A at 2h", **FIFO)
    assert study.summary["cost_difference"] == 10  # the second coil misses the soonest date by an hour
    assert study.tables["orders"][["order", "new"]].values.tolist() == [["RUSH1", True]]


def test_a_change_that_touches_nothing_makes_no_difference_on_any_seed():
    summary = coilflow.what_if(PAIR, maintenance="K at 9d for 1h", variant="heavy", **FIFO).summary
    assert (len(summary["seeds"]), summary["figures"][0]["high"], summary["coils_moved"]) == (10, 0, 0)


@pytest.mark.parametrize(
    ("kind", "text", "event"),
    [
        ("breakdown", "K at 90min for 1d", Breakdown(1.5, "K", 24)),
        ("breakdown", "K for 2h", Breakdown(0, "K", 2)),
        ("maintenance", "L at 2026-01-06 06:30 for 8h", Maintenance(30.5, "L", 8)),
        ("maintenance", "L at 2026-01-05T06:00+01:00 for 8h", Maintenance(5, "L", 8)),
        ("cancel", "B at 3h", Cancel(3, "B")),
    ],
)
def test_an_event_is_read_from_one_line(kind, text, event):
    assert read_event(kind, text, PAIR) == event


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        ("breakdown", "K", "Write it like"),
        ("breakdown", "k at 1h for 2h", "Did you mean 'K'"),
        ("breakdown", "K at 1h for 2", "has no unit"),
        ("breakdown", "K at noon for 2h", "'noon' is not a time"),
        ("breakdown", "K at 6:00 for 2h", "is not a time"),
        ("maintenance", "K at 11d for 2h", "outside the scenario"),
        ("rush", "0 like A", "1 to 10,000 coils"),
        ("rush", "like A at 2d due 1d", "due before it comes"),
        ("cancel", "Z", "no order 'Z'"),
    ],
)
def test_an_event_that_cannot_be_is_refused(kind, text, said):
    assert said in refusal_of(read_event, kind, text, PAIR)


def test_the_odds_hold_the_true_chance_and_the_promise_is_kept():
    # The coil is on time only if its line does not fail within its hour of work.
    works = scenario([stage("s", line("L", breakdowns=Breakdowns(2, 1)))], [coil("A", due=1)], horizon=30)
    [order] = coilflow.odds(works, replications=150, **FIFO).summary["orders"]
    assert order["low"] < math.exp(-1 / 2) < order["high"] < order["low"] + 0.2
    ends = [
        coilflow.run(works, policy="fifo", levels="short", seed=s).kpis["makespan_h"] for s in range(500, 600)
    ]
    assert 80 <= sum(works.clock.stamp(end) <= order["promise_date"] for end in ends) <= 98


def test_no_date_is_promised_from_too_few_runs_or_for_an_unfinished_order():
    few = coilflow.odds(PAIR, replications=3, **FIFO).summary
    assert (few["orders"][0]["promise_date"], "Use 9 or more" in few["warnings"][-1]) == (None, True)
    cut = coilflow.odds(replace(PAIR, horizon=0.5), replications=9, **FIFO).summary["orders"][0]
    assert (cut["promise_date"], cut["on_time"]) == (None, 0)


def test_the_stress_test_puts_the_line_without_a_stand_in_first():
    stages = [stage("first", line("K"), line("L")), stage("last", line("M"))]
    works = scenario(stages, [coil("A", due=3, release=1)])
    ranked = coilflow.stress(works, duration="5h", **FIFO).summary["lines"]
    assert [(each["line"], each["added_cost"]) for each in ranked] == [("M", 50), ("K", 0), ("L", 0)]
    assert coilflow.stress(works, at="1d", lines=["M"], **FIFO).summary["lines"][0]["added_cost"] == 0


@pytest.mark.parametrize(
    ("command", "table", "shown"),
    [
        (["what-if", "--breakdown", "CO2 at 1h for 3h"], "figures", "Orders turned late"),
        (["odds", "--variant", "heavy", "--replications", 9], "orders", "Promise at 90%"),
        (["stress", "--duration", "2h"], "lines", "Dearest outage"),
    ],
)
def test_each_question_is_one_command(cli, tmp_path, command, table, shown):
    whole = [*command, "coating-outage", "--policy", "paper", "--levels", "short", "--workers", 0]
    code, out, _ = cli(*whole, "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (code, shown in out, shown in (tmp_path / "report.html").read_text()) == (0, True, True)
    assert len(summary[table]) == len(rows_in(tmp_path, f"{table}.csv")) > 0
