import csv
import json
import shutil
from dataclasses import replace

import pytest

import coilflow
from coilflow.formats.live.archives import Advised
from coilflow.model.costs import cost_of
from coilflow.platform.live.shadow.following import Start, verdicts
from coilflow.platform.live.sources.simulated_plant import obedient_plant

from support.live import EXAMPLE, Desk


def run_coils(desk, line, coils, hours=0.1, each=0.5):
    for number, coil in enumerate(coils):
        desk.tell("started", hours + number * each, line=line, coil=coil)
        desk.tell("finished", hours + (number + 1) * each, line=line, coil=coil)


def rows_of(desk, **options):
    report = coilflow.shadow(desk.scenario, desk.journal.path.parent, policy="edd", levels="short", **options)
    return {(row["week"], row["line"]): row for row in report.rows}, " ".join(report.comparison.caveats)


def test_the_plants_cost_is_that_of_its_sequence_worked_out_by_hand(cli, tmp_path):
    desk = Desk(coilflow.load(EXAMPLE), tmp_path / "state")
    first = [desk.next("CO1")[0]]
    run_coils(desk, "CO1", ["C1"])
    first.append(desk.next("CO1")[0])
    run_coils(desk, "CO1", ["A1"], 0.6)
    desk.exchange([{"id": "slip", "at": "2026-03-02T07:10", "type": "started", "line": "CO1", "coil": "C2"}])
    desk.tell("void", 1.2, event="slip")
    first.append(desk.next("CO1")[0])
    run_coils(desk, "CO1", ["B1"], 1.5)

    options = ("--state", tmp_path / "state", "--policy", "edd", "--levels", "short")
    report = json.loads(cli("shadow", EXAMPLE, *options, "--json", "--out", tmp_path / "out").out)
    rows = {(row["week"], row["line"]): row for row in report["rows"]}
    line, works = rows["2026-W10", "CO1"], rows["all", ""]
    # 300 mm up at 0.5 with a dummy coil at 200, and 200 mm down at 0.1. A1's 20 t are 6 min late.
    assert (line["plant_transition_cost"], line["plant_cost"], line["plant_tonnes"]) == (370, 370, 60)
    assert (works["plant_lateness_cost"], works["plant_cost"], works["plant_tonnes"]) == (2, 372, 60)
    assert (line["starts"], line["advised"], rows["all", "CO2"]["starts"]) == (3, 3, 0)
    assert 0 < line["followed"] == sum(map(str.__eq__, first, ["C1", "A1", "B1"])) < 3
    with (tmp_path / "out" / "shadow.csv").open() as file:
        assert float(list(csv.DictReader(file))[-1]["plant_cost"]) == 372
    for text in (
        report["simulation"],
        cli("shadow", EXAMPLE, *options).out,
        (tmp_path / "out/report.html").read_text(),
    ):
        assert "is a simulation" in text


def test_with_margins_the_report_judges_by_contribution_whatever_the_period(tmp_path):
    desk = Desk(replace(coilflow.load(EXAMPLE), margin_per_t=50.0, period=0.2), tmp_path / "state")
    run_coils(desk, "CO1", ["B1", "C1"])
    desk.tell("started", 1.1, line="CO1", coil="C2")
    desk.tell("tick", 1.2)
    report = coilflow.shadow(desk.scenario, tmp_path / "state", policy="edd", levels="short")
    works = report.rows[-1]
    # Two coils of 20 t are out. 100 mm down costs 10, and A1 is 12 min late.
    assert (works["plant_margin"], works["plant_contribution"]) == (2000, 2000 - 10 - 4)
    assert works["simulated_margin"] == 50 * works["simulated_tonnes"] > 0
    assert "s contribution" in (report.save(tmp_path / "out") / "report.html").read_text()


@pytest.mark.slow
def test_a_plant_that_obeys_follows_the_advice_and_its_weeks_add_up_to_the_cost_of_its_schedule(tmp_path):
    scenario = coilflow.load("bell-shop")
    saturday = scenario.clock.moment(24 * ((5 - scenario.clock.moment(0).weekday()) % 7))
    scenario = replace(scenario, clock=replace(scenario.clock, start=saturday))
    desk = Desk(scenario, tmp_path)
    works = obedient_plant(scenario, desk.exchange)
    while works.running:
        works.step()
    works.runtime.close()
    rows, _ = rows_of(desk)
    total, weeks = rows["all", ""], [row for (week, line), row in rows.items() if week != "all" and not line]
    assert len(weeks) > 1
    assert total["followed"] / total["advised"] > 0.95
    for name, money in cost_of(works.outcome()).items():
        assert sum(row[f"plant_{name}"] for row in weeks) == pytest.approx(money, rel=1e-3, abs=0.5), name
    by_lines = sum(
        row["plant_transition_cost"] for (week, line), row in rows.items() if week == "all" and line
    )
    assert by_lines == pytest.approx(total["plant_transition_cost"])


def test_the_simulation_meets_the_plants_breakdowns_and_equals_a_replay(tmp_path):
    desk = Desk(coilflow.load(EXAMPLE), tmp_path)
    run_coils(desk, "CO1", ["A1"])
    desk.tell("tick", 20)
    calm = rows_of(desk)[0]["all", ""]["simulated_cost"]
    for line in ("CO1", "CO2"):
        desk.tell("breakdown", 0.7, line=line)
        desk.tell("repaired", 9, line=line)
    desk.tell("tick", 40)
    replayed = coilflow.replay(EXAMPLE, tmp_path, policy="edd", levels="short").kpis["cost"]
    assert calm < rows_of(desk)[0]["all", ""]["simulated_cost"] == pytest.approx(replayed, abs=0.01)


def test_both_sides_have_the_same_coils_and_pace_after_corrections(tmp_path):
    desk = Desk(coilflow.load(EXAMPLE), tmp_path)
    desk.tell("scrap", 0.01, coil="D1")
    desk.tell("cancel", 0.01, order="E")
    desk.tell("update", 0.02, coil="D2", set={"weight_t": 10})
    desk.tell(
        "split", 0.03, coil="C2", into=[{"coil": "C2a", "weight_t": 8}, {"coil": "C2b", "weight_t": 11}]
    )
    desk.tell(
        "rush",
        0.04,
        coils=[{"coil": "R", "order": "R", "weight_t": 5, "width_mm": 900, "next_stage": "coating"}],
    )
    run_coils(desk, "BA1", ["D2"], each=6)
    run_coils(desk, "CO1", ["A1", "A2", "B1", "B2", "C1"], each=1)
    run_coils(desk, "CO2", ["C2a", "C2b", "R", "D2"], hours=8)
    run_coils(desk, "CO2", ["stranger"], hours=12)
    desk.tell("tick", 30)
    rows, caveats = rows_of(desk)
    assert rows["all", ""]["plant_tonnes"] == rows["all", ""]["simulated_tonnes"] == 100 + 19 + 5 + 10
    assert "CO1 +100%" in caveats
    assert "unknown coils, which are left out: 1" in caveats


def test_archived_advice_still_counts_and_advice_that_was_moved_away_does_not(tmp_path):
    desk = Desk(coilflow.load(EXAMPLE), tmp_path)
    run_coils(desk, "CO1", ["A1", "A2"])
    desk.tell("tick", 9)
    before, _ = rows_of(desk)
    coilflow.archive(tmp_path, "1h")
    assert rows_of(desk)[0] == before
    shutil.rmtree(tmp_path / "archive")
    rows, caveats = rows_of(desk)
    assert (before["all", ""]["advised"], rows["all", ""]["advised"], "no advice: 2" in caveats) == (
        2,
        0,
        True,
    )


def test_a_start_is_held_against_the_advice_that_stood_when_it_happened():
    def places(starts, **advice):
        lists = [
            Advised(int(seq[1:]), 0.0, "L", {"next": [{"coil": c[0], "batch": c[1:]} for c in coils.split()]})
            for seq, coils in advice.items()
        ]
        return [each.place for each in verdicts([Start(0.0, seq, "L", coil) for seq, coil in starts], lists)]

    assert places([(1, "A"), (2, "C")], s0="A B C", s1="B D C", s2="B") == [1, 3]
    assert places([(1, "A"), (2, "B"), (3, "X"), (4, "C"), (5, "D")], s0="A B C") == [1, 1, 0, 1, None]
    assert places([(9, "A"), (2, "B")], s0="A B C", s2="C") == [1, 1]  # the first came late
    assert places([(1, "B"), (2, "A"), (3, "D")], s0="A1 B1 C2 E2 D3") == [1, 1, 2]
    assert places([(1, "A")], s0="") == [0]


def test_a_journal_without_work_is_refused(cli, tmp_path):
    Desk(coilflow.load(EXAMPLE), tmp_path)
    ended = cli("shadow", EXAMPLE, "--state", tmp_path)
    assert (ended.code, "no work of any line" in ended.err) == (2, True)
