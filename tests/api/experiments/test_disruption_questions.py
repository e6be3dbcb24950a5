"""What a disruption or a changed site loses, how long the works takes to recover, and when to stop."""

import json
import re
import shlex
from pathlib import Path

import pytest

import coilflow
from coilflow.agents.policies.choice import policy_named
from coilflow.experiments.questions.paired_runs import Branch, PairedRuns
from coilflow.experiments.running.workers import Here
from coilflow.model.changes import with_events
from coilflow.model.events import Breakdown, Hold
from coilflow.model.site import Breakdowns
from coilflow.platform.levels import Levels
from coilflow.platform.sequencing import Sequencer

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.lab import QUICK
from support.sites import random_works

FIFO = {"policy": "fifo", **QUICK}
MANUAL = (Path(__file__).parents[3] / "docs" / "what-if.md").read_text("utf-8")
QUESTIONS = re.findall(r"^\| [^|]+\? \| `coilflow (.+)` \|$", MANUAL, re.MULTILINE)
SITE = """
start: 2026-03-02T06:00
horizon: 1d
coils: coils.csv
holding_cost: 2.4
rules: {pot: {steps: [{attribute: pot, change: 6000}]}}
transport: {vehicles: 1, trip: 0min}
stages:
- name: coating
  lines:
  - {name: CGL, tonnes_per_hour: 10, rules: pot}
"""


def one_line(coils, **settings):
    return scenario([stage("s", line("K"))], coils, **settings)


@pytest.fixture
def site(tmp_path):
    """Ten coils of an hour each, of which the last four need a dear change of pot."""
    (tmp_path / "scenario.yaml").write_text(SITE)
    rows = [f"C{n},O{n},10,{'GI' if n < 6 else 'GA'}" for n in range(10)]
    (tmp_path / "coils.csv").write_text("\n".join(["coil,order,weight_t,pot", *rows]))
    return tmp_path


def test_a_line_with_spare_time_catches_up_when_its_queue_is_gone():
    """Coils come every 2 h. Those of 4, 6, 8, 10 and 12 h end at 9, 10, 11, 12 and, as before, 13 h."""
    works = one_line([coil(f"C{n}", release=2 * n) for n in range(10)])
    summary = coilflow.what_if(works, breakdown="K at 4h for 4h", **FIFO).summary
    assert (summary["lost"]["tonnes"], summary["recovery_h"]) == (0, 12 - 4)


def test_a_sold_out_line_loses_its_tonnes_for_good():
    works = one_line([coil(f"C{n}", due=99) for n in range(30)], period=20.0, margin_per_t=7.0)
    study = coilflow.what_if(works, slowdown="K to 50% at 4h for 6h", **FIFO)
    assert (study.summary["lost"], study.summary["recovery_h"]) == ({"tonnes": 30, "contribution": 210}, None)
    assert [each.value for each in study.page.headlines[:4]] == ["-30 t", "-210", "0", "never"]


def test_an_outage_of_an_idle_line_needs_no_recovery():
    works = one_line([coil("A"), coil("B", release=9)])
    assert coilflow.what_if(works, breakdown="K at 2h for 3h", **FIFO).summary["recovery_h"] == 0


def test_work_that_is_pushed_past_the_horizon_is_no_saving(site):
    study = coilflow.what_if(site, breakdown="CGL at 6h for 18h", replications=2, **FIFO)
    assert study.summary["cost_difference"] < 0
    assert (study.summary["lost"]["tonnes"], study.summary["established"]) == (40, False)
    assert [each.value for each in study.page.headlines[:2]] == ["-40 t", "no verdict"]


def test_a_key_is_set_by_its_path_or_by_the_name_of_a_line_or_stage(site):
    changes = {"transport.vehicles": "3", "CGL.tonnes_per_hour": 40, "coating.stock.max_t": "2500"}
    changed = coilflow.load(
        site, changes={**changes, "rules.pot.steps.1.change": "7", "holding_cost": "null"}
    )
    [coating] = changed.site.stages
    assert (changed.site.transport.vehicles, coating.stock.max_t, changed.holding_cost) == (3, 2500, 0)
    assert (coating.lines[0].tonnes_per_hour, coating.lines[0].rules.steps[0].change) == (40, 7)


def test_a_line_that_shares_a_part_by_an_alias_keeps_its_own(site):
    lines = "  - {name: A, tonnes_per_hour: 9, breakdowns: &same {mtbf: 9h, mttr: 1h}}\n"
    lines += "  - {name: B, tonnes_per_hour: 9, breakdowns: *same}\n"
    (site / "scenario.yaml").write_text((site / "scenario.yaml").read_text() + lines)
    found = coilflow.load(site, changes={"A.breakdowns.mttr": "5h"}).site.lines
    assert [found[name].breakdowns.mttr for name in "AB"] == [5, 1]


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("CLG.tonnes_per_hour", "4", "Did you mean 'CGL'"),
        ("CGL.tons_per_hour", "4", "Did you mean 'tonnes_per_hour'"),
        ("transport.vehicles", "many", "with transport.vehicles=many"),
        ("horizon.days", "4", "is a single value"),
        ("stages.4.wait", "1h", "Count from 1 to 1"),
        ("CGL", "4", "names no key"),
    ],
)
def test_a_wrong_key_or_value_is_refused(site, key, value, said):
    assert said in refusal_of(lambda: coilflow.load(site, changes={key: value}))


def test_what_if_sets_the_key_only_in_the_changed_run(site, cli):
    flags = ("--policy", "fifo", "--levels", "short", "--workers", 0, "--json")
    summary = json.loads(cli("what-if", site, "--set", "CGL.tonnes_per_hour=20", *flags).out)
    assert (summary["base_cost"], summary["cost"]) == (6000 + 55, 6000 + 27.5)


def test_a_grid_over_a_key_gives_paired_differences_and_rows_that_reopen(site):
    study = coilflow.experiment(
        site, policies=["fifo"], grid={"CGL.tonnes_per_hour": [10, 20]}, replications=2, **QUICK
    )
    [gap] = study.summary["differences"]
    assert (gap["variant"], gap["other_variant"]) == ("CGL.tonnes_per_hour=20", "CGL.tonnes_per_hour=10")
    assert (gap["difference"], gap["pairs"], gap["verdict"]) == (-27.5, 2, "costs less")
    row = study.tables["runs"].iloc[-1]
    assert (
        coilflow.run(site, policy="fifo", levels="short", variant=row.variant_flag).kpis["cost"] == row.cost
    )


def test_a_variant_that_makes_less_is_not_said_to_cost_less(site):
    variants = ["base", "short:horizon=6h"]
    study = coilflow.experiment(site, policies=["fifo"], variants=variants, replications=2, **QUICK)
    [gap] = study.summary["differences"]
    assert (gap["difference"] < 0, gap["difference_t"], gap["verdict"]) == (
        True,
        -40,
        "no verdict, as less is made",
    )


def test_where_nothing_else_is_random_each_seed_draws_another_search(site, monkeypatch):
    from coilflow.platform.simulation import works

    searched, built = [], works.Works
    monkeypatch.setattr(works, "Works", lambda *given: searched.append(given[1].search_seed) or built(*given))
    coilflow.what_if(site, breakdown="CGL for 1h", seed=100, replications=2, **FIFO)
    study = coilflow.experiment(site, policies=["fifo"], seed=7, replications=2, **QUICK)
    assert searched == [100, 101, 100, 101, 7, 8]
    assert study.tables["runs"].search_seed.tolist() == [7, 8]


def test_a_line_survives_an_outage_as_long_as_its_slack():
    rare = {"breakdowns": Breakdowns(1e9, 5.0)}
    lines = [line("K", **rare), line("L", **rare), line("M")]
    coils = [coil("A", route="K", due=4.2), coil("B", route="L", due=20), coil("C", route="M")]
    study = coilflow.stress(scenario([stage("s", *lines)], coils), replications=1, **FIFO)
    found = {
        e["line"]: (e["survives_h"], e["fails_at_h"], e["usual_repair_h"]) for e in study.summary["lines"]
    }
    assert found == {"K": (3, 4, 5), "L": (16, 24, 5), "M": (72, None, None)}
    assert study.page.headlines[1][1:3] == ("1", "K")


def test_a_stop_goes_where_the_line_has_no_work():
    works = one_line([coil(f"C{at}", release=at, due=at + 1) for at in (0, 1, 2, 3, 8, 9)], horizon=24.0)
    study = coilflow.when_to_stop(works, line="K", duration="4h", latest="12h", every="4h", **FIFO)
    assert study.tables["dates"][["rank", "lost_contribution"]].values.tolist() == [[1, 0], [2, 80], [3, 160]]
    assert study.summary["dates"][0]["start"].startswith("2026-01-05T04:00")


def test_a_stop_that_leaves_work_undone_does_not_lead_for_its_lower_cost():
    works = one_line([coil("A", release=6)], horizon=8.0)
    dates = coilflow.when_to_stop(works, line="K", duration="4h", every="4h", **FIFO).summary["dates"]
    assert [(each["rank"], each["lost_tonnes"]) for each in dates] == [(1, 0), (2, 10)]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"latest": "3h"}, "do not fit"),
        ({"latest": "99d"}, "beyond the judged"),
        ({"every": "0h"}, "more than"),
    ],
)
def test_dates_that_cannot_be_tried_are_refused(options, said):
    works = one_line([coil("A")])
    assert said in refusal_of(lambda: coilflow.when_to_stop(works, line="K", duration="4h", **options))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "policy"), [(1, "market"), (2, "market"), (3, "market"), (4, "look-ahead")])
def test_a_run_that_takes_over_its_base_runs_searches_is_the_same_as_one_from_scratch(
    seed, policy, monkeypatch
):
    plain, at = random_works(seed), 4.3
    events = [Breakdown(at, next(iter(plain.site.lines)), 9), Hold(at, {"order": plain.coils[0].order}, 5)]
    changed = with_events(plain, events)
    paired = PairedRuns(policy_named(policy), Levels.named("long,mid,short"), [0], Here())
    [base] = paired.runs([plain], None, detailed=True, keep_until=at)
    whole = paired.runs([changed], None, detailed=True)
    searched, plan = [], Sequencer.plan
    monkeypatch.setattr(
        Sequencer, "plan", lambda own, floor, *more: searched.append(floor.now) or plan(own, floor, *more)
    )
    assert paired.branches(base, [Branch(changed, at)], None, detailed=True) == whole
    assert base[0].plans
    assert min(searched) >= at


def test_the_manual_answers_every_question_with_one_command():
    assert len(QUESTIONS) == MANUAL.count("? | `coilflow") >= 12


@pytest.mark.slow
@pytest.mark.parametrize("command", QUESTIONS)
def test_a_question_of_the_manual_is_answered(command, cli, tmp_path):
    quick = ["--levels", "short", "--policy", "fifo", "--out", tmp_path]
    quick += [] if command.startswith("run") else ["--workers", 0, "--replications", 1]
    quick += ["--variant", "brief:period=2d"] * ("shutdown-month" in command)
    ended = cli(*shlex.split(command), *quick)
    assert (ended.code, (tmp_path / "report.html").exists()) == (0, True), ended.err
