"""Fitting breakdowns to a log of stops, and drawing from the fit."""

import math
import statistics
from datetime import datetime, timedelta
from itertools import islice
from random import Random

import pytest

import coilflow
from coilflow.cli.app import main
from coilflow.model.site import Breakdowns
from coilflow.platform.simulation.chance import random_breakdowns

from support.build import line
from support.files import refusal_of

SCENARIO = """\
# The works.
start: 2026-03-02T00:00
horizon: 7d
coils: [{coil: A, order: O, weight_t: 900}]
shifts: {days: [{from: "06:00", to: "18:00"}]}
stages:
- name: roll
  lines:
  - {name: FLOW, tonnes_per_hour: 10}  # the old one
  - name: BLOCK
    tonnes_per_hour: 10  # assumed
  - name: OWN
    breakdowns:
      mtbf: 1d
      mttr: 1h
    # about the rate
    tonnes_per_hour: 10
  - {name: DAYS, tonnes_per_hour: 10, shifts: days, breakdowns: {mtbf: 1d, mttr: 1h}}
"""
FIRST = datetime(2025, 1, 6)


def works(folder, stops, text=SCENARIO):
    """`stops` are (line, start in hours, minutes, cause)."""
    (folder / "scenario.yaml").write_bytes(text.encode())
    rows = [
        f"{name},{FIRST + timedelta(hours=at):%F %T},{minutes:.2f},{why}" for name, at, minutes, why in stops
    ]
    (folder / "log.csv").write_text("\n".join(["line,start,minutes,cause", *rows]))
    return folder, folder / "log.csv"


def daily(name, days=10):
    return [(name, 24 * day + 8, 30 * (1 + day % 3), "jam") for day in range(days)]


def repairs_drawn(breakdowns, count=4000):
    return [up - down for down, up in islice(random_breakdowns(line("L", breakdowns=breakdowns), 1), count)]


def test_the_fit_recovers_the_breakdowns_that_made_the_log(tmp_path):
    chance, at, stops = Random(3), 0.0, []
    for _ in range(600):
        at += chance.expovariate(1 / 20)
        stops.append(("FLOW", at, 60 * chance.lognormvariate(0, 0.8), "jam"))
        at += stops[-1][2] / 60
    study = coilflow.fit_breakdowns(*works(tmp_path, stops), line="FLOW", repair="log-normal", write=True)
    found, (fit,) = coilflow.load(tmp_path).site.lines["FLOW"].breakdowns, study.summary["fits"]
    assert found.mtbf == pytest.approx(20, rel=3 / math.sqrt(600))
    assert (found.mttr, found.spread) == pytest.approx(
        (math.exp(0.32), math.sqrt(math.expm1(0.64))), rel=0.08
    )
    assert (
        fit["misfit"]
        < 0.05
        < coilflow.fit_breakdowns(*works(tmp_path, stops), repair="exponential").tables["fits"].misfit[0]
    )
    keys = coilflow.fit_breakdowns(*works(tmp_path, stops), write=True).summary["breakdowns"]["FLOW"]
    listed = coilflow.load(tmp_path).site.lines["FLOW"].breakdowns.repairs
    assert len(keys["repairs"]) == 100
    assert statistics.fmean(listed) == pytest.approx(statistics.fmean(s[2] for s in stops) / 60, rel=0.005)


def test_the_range_of_the_mean_is_that_of_the_poisson_tables(tmp_path):
    (fit,) = coilflow.fit_breakdowns(*works(tmp_path, daily("FLOW", 10))).summary["fits"]
    hours = 10 * fit["mtbf_h"]
    assert (hours / fit["mtbf_high"], hours / fit["mtbf_low"]) == pytest.approx((4.795, 18.39), rel=0.002)


def test_cut_stops_are_joined_and_planned_ones_and_idle_shifts_are_no_running_time(tmp_path):
    stops = [("FLOW", at, 60, "jam") for at in (0, 1, 12, 47)] + [("FLOW", 20, 480, "Planned: rolls")]
    stops += [("FLOW", 30, 60, "no crane"), *(("DAYS", at, 60, "jam") for at in (7, 12, 31))]
    study = coilflow.fit_breakdowns(*works(tmp_path, stops), leave_out=["CRANE"])
    fits = {fit["line"]: (fit["stops"], fit["mtbf_h"], fit["mttr_h"]) for fit in study.summary["fits"]}
    assert fits["FLOW"] == pytest.approx((3, (48 - 4 - 8 - 1) / 3, 4 / 3), abs=1e-3)
    assert fits["DAYS"] == (3, (24 - 3) / 3, 1)
    assert "line OWN: the log has 0 unplanned stops" in "\n".join(study.summary["warnings"])
    assert (tmp_path / "scenario.yaml").read_text() == SCENARIO


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_writing_changes_nothing_but_the_breakdowns(tmp_path, capsys, line_end):
    stops = [stop for name in ("FLOW", "BLOCK", "OWN", "DAYS") for stop in daily(name, 45)]
    with pytest.raises(SystemExit, match="0"):
        main(
            ["fit-breakdowns", *map(str, works(tmp_path, stops, SCENARIO.replace("\n", line_end))), "--write"]
        )
    text = (tmp_path / "scenario.yaml").read_bytes().decode()
    assert all(
        f"# {remark}{line_end}" in text
        for remark in ("The works.", "the old one", "assumed", "about the rate")
    )
    lines = coilflow.load(tmp_path).site.lines.values()
    assert {(each.breakdowns.mttr, frozenset(each.breakdowns.repairs)) for each in lines} == {
        (1, frozenset({0.5, 1, 1.5}))
    }
    assert "empirical" in capsys.readouterr().out


def test_a_file_that_cannot_be_changed_in_place_is_left_and_can_be_copied(tmp_path):
    text = SCENARIO.replace("    breakdowns:\n", "    breakdowns: &usual\n").replace(
        "{mtbf: 1d, mttr: 1h}", "*usual"
    )
    files = works(tmp_path, daily("OWN"), text)
    assert "--copy" in refusal_of(lambda: coilflow.fit_breakdowns(*files, write=True))
    assert (tmp_path / "scenario.yaml").read_text() == text
    coilflow.fit_breakdowns(*files, repair="empirical", copy=tmp_path / "fitted.xlsx")
    lines = coilflow.load(tmp_path / "fitted.xlsx").site.lines
    assert (len(lines["OWN"].breakdowns.repairs), lines["DAYS"].breakdowns) == (10, Breakdowns(24, 1))


def test_a_log_without_lines_needs_the_lines_name(tmp_path):
    folder, log = works(tmp_path, daily("X"))
    log.write_text(log.read_text().replace("line,", "crew,"))
    assert "--line" in refusal_of(coilflow.fit_breakdowns, folder, log)
    assert list(coilflow.fit_breakdowns(folder, log, line="OWN").summary["breakdowns"]) == ["OWN"]


def test_repairs_are_drawn_from_the_list_or_log_normally():
    assert {round(each, 6) for each in repairs_drawn(Breakdowns(9, 4, repairs=(1, 3)), 50)} == {2, 6}
    drawn = repairs_drawn(Breakdowns(9, 2, spread=0.5))
    assert (statistics.fmean(drawn), statistics.stdev(drawn)) == pytest.approx((2, 1), rel=0.04)


def test_plain_breakdowns_keep_the_stream_of_the_first_release():
    chance = Random(repr((1, "breakdowns", "L")))
    draws = [chance.expovariate(1) for _ in range(6)]
    assert repairs_drawn(Breakdowns(9, 2), 3) == pytest.approx([2 * draw for draw in draws[1::2]])
