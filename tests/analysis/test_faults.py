import csv
import random
import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from coilflow.analysis.faults import faults
from coilflow.api.check import check
from coilflow.model.batches import Batch
from coilflow.model.events import Breakdown, Cancel
from coilflow.model.opening import scripted_coils
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Operation
from coilflow.model.site import ProductStop, Stock, Transport

from support.build import coil, line, scenario, stage
from support.shared import SHARED, audit, needs_shared

STAGES = [
    stage("roll", line("R1", setup=0.5, product_stops=(ProductStop("P", 30, 40),)), line("R2", feeds=("A",))),
    stage(
        "anneal",
        line("A"),
        line("B", batch=Batch(2, 5, max_t=25, same=("code",))),
        wait=1,
        stock=Stock(max_t=25),
    ),
]
COILS = [coil("a", code=1, product="P"), coil("b", code=1, release=1)]
GOOD = [("a", "R1", 0, 1), ("b", "R1", 1.5, 2.5), ("a", "B", 4, 9, "1"), ("b", "B", 4, 9, "1")]


def causes(rows, coils=COILS, events=(), partial=True):
    built = scenario(STAGES, coils, events, transport=Transport(trip=0.5))
    outcome = Outcome(built, "check", scripted_coils(built), tuple(Operation(*row) for row in rows))
    return [fault.cause for fault in faults(outcome, partial=partial)]


def test_a_schedule_that_keeps_every_rule_to_the_second_has_no_fault():
    assert causes(GOOD, partial=False) == []


def test_downtime_pauses_a_coil_and_a_set_up():
    events = [Breakdown(0.5, "R1", 1), Breakdown(2.25, "R1", 1)]
    assert causes([("a", "R1", 0, 2), ("b", "R1", 3.5, 4.5)], events=events) == []
    assert (
        "takes 30 min and has 15 min"
        in causes([("a", "R1", 0, 2), ("b", "R1", 3.25, 4.25)], events=events)[0]
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([("a", "A", 0, 1)], "it goes through anneal, and its route is roll, anneal"),
        ([("a", "R2", 0, 1), ("a", "B", 3, 8)], "R2 does not feed it"),
        ([("b", "R1", 0.5, 1.5)], "30 min before its release"),
        ([("a", "R1", 0, 1), ("a", "A", 2, 3)], "30 min before it can be there from R1"),
        ([("a", "R1", 0, 0.75)], "45 min where it needs 60 min"),
        ([("a", "R1", 1, 2), ("b", "R1", 1.5, 2.5)], "b overlaps a by 30 min"),
        ([("a", "R1", 31, 32)], "during a stop of the product P"),
        ([*GOOD[:3], ("b", "B", 5, 10, "2")], "2 batches at once"),
        ([*GOOD[:3], ("b", "B", 5, 10, "1")], "different times"),
    ],
)
def test_one_broken_rule_gives_one_fault(rows, cause):
    (found,) = causes(rows)
    assert cause in found


def test_a_mixed_and_heavy_batch_behind_a_full_warehouse_gives_three_faults():
    rows = [("a", "R1", 0, 1), ("b", "R1", 1.5, 3.5), ("a", "B", 5, 10, "1"), ("b", "B", 5, 10, "1")]
    mixed, heavy, full = causes(rows, [COILS[0], replace(COILS[1], weight=20, attributes={"code": 2})])
    assert "mixes code" in mixed
    assert "5 t above `max_t`" in heavy
    assert "at 2026-01-05 03:30 the delivery of b brings it 5.0 t above" in full


def test_unfinished_coils_are_faults_unless_accepted_or_cancelled():
    assert causes(GOOD[:3], partial=False) == ["it is unfinished: it lacks anneal"]
    assert causes(GOOD[:3], events=[Cancel(3, "b")], partial=False) == []
    assert "60 min after its order was cancelled" in causes(GOOD, events=[Cancel(3, "b")])[0]


@needs_shared
def test_the_verdict_and_cost_are_the_audits_on_schedules_that_are_damaged_at_random(tmp_path):
    small = SHARED / "scenarios" / "small"
    subprocess.run(
        [sys.executable, "-B", SHARED / "tools" / "dispatch.py", small, tmp_path, "index"], check=True
    )
    with (tmp_path / "schedule.csv").open(newline="") as file:
        original = list(csv.DictReader(file))
    chance, verdicts = random.Random(3), set()
    for damage in range(6):
        rows = [dict(row) for row in original]
        row, shift = chance.choice(rows), timedelta(minutes=chance.choice((-20, 5, 90)) * bool(damage))
        row |= {key: (datetime.fromisoformat(row[key]) + shift).isoformat() for key in ("start", "end")}
        if damage % 3 == 2:
            row["line"] = chance.choice([each["line"] for each in rows if each["stage"] == row["stage"]])
        with (tmp_path / "schedule.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(row))
            writer.writeheader()
            writer.writerows(rows)
        ours, theirs = check(small, tmp_path), audit(small, tmp_path)
        assert ours.ok == (not theirs["faults"])
        assert ours.result.kpis["cost"] == pytest.approx(theirs["cost"], abs=0.02)
        verdicts.add(ours.ok)
    assert verdicts == {True, False}
