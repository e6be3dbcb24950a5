"""Each rule of a real works, from its keys through `check`, against values worked by hand."""

import csv
import subprocess
import sys
from itertools import product
from random import Random

import pytest

import coilflow
from coilflow.analysis.diagnostics import leftover_findings
from coilflow.analysis.figures import Figures
from coilflow.analysis.time_use import time_use
from coilflow.model.costs import TERMS
from coilflow.scenarios.files import write_scenario
from coilflow.scenarios.works_week import works_week

from support.shared import SHARED, audit, needs_shared
from support.works_rules import at, causes, checked, in_order, times, written

THREE = "coil,order,weight_t,w a,a,10,100 b,b,10,150 c,c,10,100"
# 7.85 t of strip that is 1,000 mm wide and 1 mm thick are 1 km long.
STRIP = "coil,order,weight_t,width_mm,thickness_mm a,a,7.85,1000,1 b,b,7.85,1000,0.5 c,c,7.85,500,1"
TWO_STAGES = (
    "[{{name: s, {}lines: [{{name: L, tonnes_per_hour: 10}}]}}, {{name: t, {}lines: [{{name: M, {}}}]}}]"
)


def test_rolls_wear_by_the_kilometre(tmp_path):
    written(tmp_path, STRIP, "tonnes_per_hour: 7.85, rolls: {max_km: 4, rolled_km: 1, time: 30min, cost: 7}")
    check = in_order(tmp_path, "abc")
    assert times(check) == [("a", 0, 1), ("b", 1, 2), ("c", 2.5, 3.5)]
    assert (check.result.kpis["roll_cost"], list(check.result.schedule.rolls)) == (7, [0, 0, 1])
    kept = checked(tmp_path, "coil,line,rolls", *((name, "L", 0) for name in "abc"))
    assert "c may not run: it would bring the wear of the rolls to 6 km, and the limit is 4 km" in causes(
        kept
    )


def test_a_sequence_keeps_its_rolls_where_it_says_so_though_a_change_is_cheaper(tmp_path):
    line = "tonnes_per_hour: 10, rolls: {max_t: 50, time: 6min, cost: 1}"
    written(tmp_path, THREE, line, steps="{attribute: w, change: 9, time: 1h}")
    check = checked(tmp_path, "coil,line,rolls", ("a", "L", 0), ("b", "L", 0), ("c", "L", 1))
    assert (check.ok, check.result.kpis["cost"]) == (True, 10)
    assert times(check) == [("a", 0, 1), ("b", 2, 3), ("c", 3.1, 4.1)]


def test_a_roll_change_needs_its_time_also_before_the_first_coil(tmp_path):
    written(tmp_path, THREE, "tonnes_per_hour: 10, setup: 6min, rolls: {max_t: 50, time: 30min}")
    check = checked(tmp_path, "coil,line,start,rolls", ("a", "L", 0.5, 1), partial=True)
    assert "the roll change before a takes 36 min and has 30 min" in causes(check)


def test_the_rate_follows_strip_speed_unless_tonnes_per_hour_is_slower(tmp_path):
    written(tmp_path, STRIP, "speed: {m_per_min: 50}, tonnes_per_hour: 15.7")
    assert times(in_order(tmp_path, "ab")) == [("a", 0, 0.5), ("b", 0.5, 1.1667)]


@pytest.mark.parametrize(
    ("thin", "rise", "allowed"),
    [(0.5, 20, True), (0.5, 21, False), (0.51, 40, True), (1, 41, False), (1.1, 90, True), (1.1, 91, False)],
)
def test_the_thinner_coil_picks_the_band(tmp_path, thin, rise, allowed):
    bands = "band_by: t, bands: [{up_to: 1, max_up: 40}, {up_to: 0.5, max_up: 20}]"
    coils = f"coil,order,weight_t,w,t a,a,10,100,2 b,b,10,{100 + rise},{thin}"
    written(tmp_path, coils, steps=f"{{attribute: w, hard: true, max_up: 90, {bands}}}")
    assert in_order(tmp_path, "ab").ok == allowed


def test_ranges_that_do_not_meet_need_a_dummy_or_are_forbidden(tmp_path):
    coils = "coil,order,weight_t,lo,hi a,a,10,700,740 b,b,10,740,780 c,c,10,781,800"
    written(tmp_path, coils, steps="{overlap: [lo, hi]}")
    assert in_order(tmp_path, "abc").result.kpis["transition_cost"] == 1000
    written(tmp_path, coils, steps="{overlap: [lo, hi], hard: true}")
    expected = "at 2026-01-05 02:00 c may not follow b: their ranges from lo to hi do not overlap"
    assert causes(in_order(tmp_path, "abc")) == expected


def test_a_run_has_a_greatest_and_a_least_length(tmp_path):
    run = "max_run: {tonnes: 15}, min_run: {tonnes: 14, cost_per_t: 3}"
    written(tmp_path, THREE, steps=f"{{attribute: w, {run}}}")
    assert "the run of one w to 20 t, and the limit is 15 t" in causes(in_order(tmp_path, "acb"))
    check = in_order(tmp_path, "abc")
    assert (check.ok, check.result.kpis["short_run_cost"]) == (True, 4 * 3)


def test_a_stack_has_a_spacer_between_two_coils(tmp_path):
    for height, fits in ((370, True), (369, False)):
        batch = f"max_coils: 4, cycle: 5h, stack: {{attribute: w, max: {height}, spacer: 10}}"
        written(tmp_path, THREE, f"batch: {{{batch}}}")
        check = checked(tmp_path, "coil,line,start", *((name, "L", 0) for name in "abc"))
        assert ("the stack" not in causes(check), check.ok) == (fits, fits)
        assert [start for _, start, _ in times(in_order(tmp_path, "abc"))] == [0, 0, 0 if fits else 5]


@pytest.mark.parametrize("heating", ["4h", "40%", "0.4"])
def test_a_hood_moves_on_when_heating_ends(tmp_path, heating):
    written(tmp_path, THREE, f"batch: {{max_coils: 1, cycle: 10h, bases: 2, hoods: 1, heating: {heating}}}")
    check = in_order(tmp_path, "abc")
    assert (check.ok, times(check)) == (True, [("a", 0, 10), ("b", 4, 14), ("c", 10, 20)])
    early = checked(tmp_path, "coil,line,start", ("a", "L", 0), ("b", "L", 3.9), partial=True)
    assert "2 batches heating at once, and `hoods` is 1" in causes(early)


def test_the_load_sets_the_cycle(tmp_path):
    written(tmp_path, THREE, "batch: {max_coils: 2, cycle: 10h, cycle_per_t: 6min}")
    assert times(in_order(tmp_path, "abc")) == [("a", 0, 12), ("b", 0, 12), ("c", 12, 23)]
    short = checked(tmp_path, "coil,line,start,end", ("a", "L", 0, 11), ("b", "L", 0, 11), partial=True)
    assert "11.0 h where it needs 12.0 h" in causes(short)


def test_an_unattended_batch_runs_through_the_night_but_starts_by_day(tmp_path):
    top = 'shifts: {day: [{from: "06:00", to: "14:00"}]}'
    written(tmp_path, THREE, "shifts: day, batch: {max_coils: 2, cycle: 36h}", top=top)
    assert "unattended" in str(coilflow.load(tmp_path).warnings)
    assert times(in_order(tmp_path, "a")) == [("a", 6, 106)]
    written(tmp_path, THREE, "shifts: day, batch: {max_coils: 2, cycle: 36h, unattended: true}", top=top)
    assert times(in_order(tmp_path, "abc")) == [("a", 6, 42), ("b", 6, 42), ("c", 54, 90)]
    assert "no crew" in causes(checked(tmp_path, "coil,line,start", ("a", "L", 15), partial=True))


def test_a_holiday_stops_every_line_until_midnight_or_for_its_duration(tmp_path):
    top = "holidays: [2026-01-05, {at: 2026-01-06T01:30, duration: 2h}]"
    assert times(in_order(written(tmp_path, THREE, top=top), "ab")) == [("a", 24, 25), ("b", 25, 28)]


def test_a_running_coil_is_free_wears_the_rolls_and_comes_before_all_others(tmp_path):
    line = "tonnes_per_hour: 10, last_coil: {w: 0}, running: {coils: [b], remaining: 15min}"
    written(
        tmp_path, THREE, f"{line}, rolls: {{max_t: 20, cost: 90}}", steps="{attribute: w, up: 1, down: 1}"
    )
    check = in_order(tmp_path, "ac")
    assert (check.ok, times(check)) == (True, [("b", -0.75, 0.25), ("a", 0.25, 1.25), ("c", 1.25, 2.25)])
    assert (check.result.kpis["transition_cost"], check.result.kpis["roll_cost"]) == (50, 90)
    assert "a overlaps b by 15 min" in causes(
        checked(tmp_path, "coil,line,start", ("a", "L", 0), partial=True)
    )
    later = checked(tmp_path, "coil,line,start,end", ("b", "L", 2, 3), partial=True)
    assert "it is running on L at the start" in causes(later)


def test_yield_loss_lightens_the_coil_for_lines_and_stocks_but_not_for_lateness_and_holding(tmp_path):
    stock = "stock: {max_t: 16}, max_wait: {time: 30min, cost_per_t: 1}, "
    stages = TWO_STAGES.format("yield_loss: 20%, ", stock, "tonnes_per_hour: 8")
    written(
        tmp_path, f"coil,order,weight_t,due a,a,10,{at(2)} b,b,10,", stages=stages, top="holding_cost: 24"
    )
    check = checked(tmp_path, "coil,line,start", ("a", "L", 0), ("b", "L", 1), ("a", "M", 3), ("b", "M", 4))
    kpis = check.result.kpis
    assert (check.ok, kpis["tonnes_by_stage"], kpis["shipped_t_by_day"]) == (True, {"s": 20, "t": 16}, [16])
    assert (kpis["lateness_cost"], kpis["holding_cost"], kpis["overstay_cost"]) == (20, 90, 16)
    assert (kpis["flow_time_h"], kpis["wip_t"], kpis["otif_share"]) == (4.5, 18, 0.5)


@pytest.mark.parametrize(("complete", "lateness", "holding"), [("false", 10, 60), ("true", 30, 80)])
def test_an_order_that_ships_complete_waits_for_its_last_coil(tmp_path, complete, lateness, holding):
    coils = f"coil,order,weight_t,due a,O,10,{at(1)} b,P,10, c,O,10,{at(2)}"
    written(tmp_path, coils, top=f"ship_complete: {complete}\nholding_cost: 24")
    kpis = in_order(tmp_path, "abc").result.kpis
    assert (kpis["lateness_cost"], kpis["holding_cost"]) == (lateness, holding)


def test_a_sequence_with_a_wrong_line_or_a_repeated_coil_is_still_timed_and_reported(tmp_path):
    written(tmp_path, THREE, "tonnes_per_hour: 10, limits: {w: [0, 120]}}, {name: K, tonnes_per_hour: 10")
    check = in_order(tmp_path, "abca")
    assert times(check) == [("a", 0, 1), ("b", 1, 2), ("c", 2, 3), ("a", 3, 4)]
    assert [fault.place for fault in check.faults] == ["coil a", "coil b"]


def test_a_first_trip_is_added_to_a_sequence_and_only_questioned_in_a_timed_schedule(tmp_path):
    written(
        tmp_path, f"coil,order,weight_t,release,due a,a,10,{at(2)},{at(3)}", top="transport: {trip: 30min}"
    )
    bare = in_order(tmp_path, "a")
    assert (times(bare), bare.result.kpis["cost"]) == ([("a", 2.5, 3.5)], 5)
    timed = checked(tmp_path, "coil,line,start", ("a", "L", 2))
    assert timed.ok
    assert "no time for the trip of 30 min" in str(timed.warnings)


@pytest.mark.parametrize("seed", range(8))
def test_unstated_roll_changes_are_the_best_of_all_that_fit_the_times(tmp_path, seed):
    chance, names = Random(seed), "abcd"
    coils = "coil,order,weight_t,w " + " ".join(f"{n},{n},10,{chance.randrange(0, 100, 10)}" for n in names)
    rolls = "tonnes_per_hour: 10, rolls: {max_t: 30, rolled_t: 10, time: 30min, cost: 25}"
    written(tmp_path, coils, rolls, steps="{attribute: w, up: 1, down: 0.5, max_up: 50, hard: true}")
    starts = [0.5]
    for _ in names[1:]:
        starts.append(starts[-1] + chance.choice([1, 1.5, 1.5]))
    options = []
    for changes in product((0, 1), repeat=len(names)):
        rows = ((n, "L", starts[i], sum(changes[: i + 1])) for i, n in enumerate(names))
        options.append(checked(tmp_path, "coil,line,start,rolls", *rows))
    found = checked(tmp_path, "coil,line,start", *zip(names, "LLLL", starts, strict=True))
    feasible = [each.result.kpis["cost"] for each in options if each.ok]
    assert found.ok == bool(feasible)
    assert found.result.kpis["cost"] == min(feasible, default=found.result.kpis["cost"])


def test_idle_time_has_a_cause_for_every_hour_of_a_line_s_own_period(tmp_path):
    stages = TWO_STAGES.format(
        "", "wait: 1h, ", "tonnes_per_hour: 10, setup: 15min, continuous: {idle_cost: 4}"
    )
    events = f"events: [{{at: {at(3)}, type: breakdown, line: M, duration: 30min}}]"
    written(tmp_path, "coil,order,weight_t a,a,10 b,b,10", stages=stages, top=events)
    check = checked(tmp_path, "coil,line,start", ("a", "L", 0), ("b", "L", 4), ("a", "M", 2), ("b", "M", 7))
    assert time_use(Figures(check.result.outcome))["M"] == {
        "processing": 2,
        "breakdown": 0.5,
        "no coil in stock": 1.5,
        "coils resting or on their way": 1,
        "waiting with coils ready": 0.75,
        "set-up": 0.25,
    }
    kpis = check.result.kpis
    assert (kpis["load"], kpis["stops"], kpis["idle_cost"]) == ({"L": 0.4, "M": round(2 / 5.5, 4)}, 1, 13)


def test_a_coil_that_a_hard_rule_strands_is_explained_and_the_horizon_is_not_blamed(tmp_path):
    written(tmp_path, THREE, steps="{attribute: w, max_up: 20, hard: true}")
    (finding,) = leftover_findings(in_order(tmp_path, "ac").result.outcome)
    assert "stranded" in finding.cause
    assert "on L, b may not follow c: the step in w from 100 to 150 is beyond the limit" in finding.cause
    assert leftover_findings(in_order(tmp_path, "a").result.outcome)[0].place == "horizon"


def test_advice_on_the_horizon_counts_the_shifts_beyond_it(tmp_path):
    top = 'shifts: {s: [{days: [sun], from: "06:00", to: "14:00"}]}'
    written(tmp_path, "coil,order,weight_t a,a,80 b,b,80 c,c,10", "tonnes_per_hour: 10, shifts: s", top=top)
    assert "to 21d or more" in leftover_findings(in_order(tmp_path, "a").result.outcome)[0].remedy


@pytest.mark.parametrize(("top", "said"), [("", True), ("holding_cost: 1", False)])
def test_a_run_says_when_waiting_was_free(tmp_path, cli, top, said):
    out = cli(
        "run",
        written(tmp_path, THREE, top=top),
        "--policy",
        "fifo",
        "--levels",
        "short",
        "--out",
        tmp_path / "r",
        "--no-report",
    ).out
    assert ("Waiting was free" in out and "`holding_cost`" in out) == said


def test_sequence_keeps_hard_steps_and_names_the_rules_that_it_leaves_out(tmp_path):
    line = "tonnes_per_hour: 10, last_coil: {w: 1}"
    written(tmp_path, THREE, line, steps="{attribute: w, down: 1, max_up: 20, hard: true}")
    found = coilflow.sequence(scenario=tmp_path, line="L", work=0.01)
    assert (found.order[0], found.objective) == ("b", 50)
    assert "leave out `last_coil`" in str(found.warnings)


@pytest.mark.slow
@needs_shared
def test_every_term_equals_the_audit_s_with_and_without_the_column_of_rolls(tmp_path):
    works, result = write_scenario(works_week(days=1), tmp_path / "works"), tmp_path / "result"
    subprocess.run([sys.executable, "-B", SHARED / "tools/dispatch.py", works, result, "patient"], check=True)
    truth, check = audit(works, result), coilflow.check(works, result)
    assert check.ok
    for key in ("cost", "flow_time_h", "roll_changes", "stops", *(t.name for t in TERMS if not t.running)):
        assert check.result.kpis[key] == pytest.approx(truth[key], abs=0.011), key
    rows = list(csv.reader((result / "schedule.csv").read_text().splitlines()))
    (tmp_path / "bare.csv").write_text("\n".join(",".join(row[: rows[0].index("rolls")]) for row in rows))
    unstated = coilflow.check(works, tmp_path / "bare.csv")
    assert unstated.ok
    assert unstated.result.kpis["cost"] <= truth["cost"] + 0.011
