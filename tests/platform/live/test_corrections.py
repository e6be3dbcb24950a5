"""The events that correct the floor, on the example: BA1 anneals D and E, and CO1 and CO2 coat A to C."""

import csv

import pytest

import coilflow
from coilflow.platform.live.floor.scenarios import with_recorded_disruptions

from support.live import EXAMPLE, Desk

WORKS = coilflow.load(EXAMPLE)
with (EXAMPLE / "coils.csv").open() as table:
    ROWS = {row["coil"]: row for row in csv.DictReader(table)}
NEW = {"coil": "N1", "order": "N", "weight_t": 15, "width_mm": 1000}


@pytest.fixture
def desk(tmp_path):
    return Desk(WORKS, tmp_path)


def advised(desk):
    return {coil for line in desk.advice.lines for coil in desk.next(line)}


def test_a_wrong_scan_is_flagged_and_its_void_brings_the_coil_back(desk):
    desk.tell("started", 0.1, line="CO1", coil="D1", id="scan")
    desk.tell("started", 0.11, line="CO1", coil="A1")
    assert desk.flagged == {"scan": "D1 skips annealing; D1 ran for only 1 min on CO1, and needs 30 min"}
    assert desk.where("D1") is None
    desk.tell("void", 0.2, event="scan")
    assert (desk.where("D1"), desk.where("A1"), desk.flagged) == ("annealing", "CO1", {})


def test_a_confirmed_event_stays_and_is_no_longer_flagged(desk):
    desk.tell("started", 0.1, line="CO1", coil="A1")
    desk.tell("finished", 0.11, line="CO1", coil="A1", id="quick")
    assert [*desk.flagged] == ["quick"]
    desk.tell("confirm", 0.2, event="quick")
    assert (desk.flagged, desk.where("A1")) == ({}, None)


def test_a_void_waits_for_its_event_and_a_source_cannot_void_a_hold(desk):
    desk.tell("void", 0, event="down")
    assert desk.aside == ["no event has the id 'down' so far"]
    assert (desk.tell("breakdown", 0, line="CO1", id="down").lines["CO1"].status, desk.aside) == ("up", [])
    desk.tell("hold", 0, coil="A1", id="held")
    desk.intake.store(desk.intake.read([{"id": "v", "at": "now", "type": "void", "event": "held"}], "mes"))
    desk.tell("tick", 0.1)
    assert (desk.floor.held, "only an operator" in desk.aside[0]) == ({"A1"}, True)


def test_an_update_changes_only_the_given_columns_of_a_coil_or_its_order(desk):
    desk.tell("started", 0, line="CO1", coil="A1")
    desk.tell("update", 0.1, order="A", set={"due": "2026-03-04T06:00"})
    desk.tell("update", 0.1, coil="A2", set={"weight_t": 12.5, "route": ".*;CO2"})
    one, two = (desk.floor.coils[name].coil for name in ("A1", "A2"))
    assert (one.due, one.weight, two.due, two.weight, two.value("width_mm")) == (48, 20, 48, 12.5, 1200)
    assert (desk.where("A1"), desk.floor.warehouses[1].tonnes, desk.flagged) == ("CO1", 92.5, {})
    assert desk.floor.coils["A2"].steps[0].lines == ("CO2",)


@pytest.mark.parametrize("values", [{"width_mm": "wide"}, {"route": ".*;CO9"}, {"next_stage": "painting"}])
def test_an_update_that_would_strand_the_coil_changes_nothing(desk, values):
    before = desk.floor.coils["B1"].coil
    desk.tell("update", 0, coil="B1", set=values)
    assert (desk.floor.coils["B1"].coil, desk.where("B1")) == (before, "coating")
    assert desk.aside[0].startswith(f"B1, {min(values)}")


def test_a_misspelt_column_is_flagged(desk):
    desk.tell("update", 0, coil="B1", set={"widht_mm": 900}, id="u")
    assert "Did you mean 'width_mm'" in desk.flagged["u"]


def test_scrap_leaves_the_stock_or_frees_the_line(desk):
    desk.tell("started", 0, line="CO1", coil="A1")
    for coil in ("A1", "B1"):
        desk.tell("scrap", 0.1, coil=coil)
    assert (desk.running("CO1"), desk.floor.warehouses[1].tonnes) == ([], 80)
    assert not {"A1", "B1"} & {*advised(desk), *desk.floor.open}


def test_pieces_take_a_coils_place_with_its_values_and_its_hold(desk):
    desk.tell("hold", 0, coil="B1")
    pieces = [{"coil": "B1", "weight_t": 12}, {"coil": "B1b", "weight_t": 7, "width_mm": 500, "order": "Z"}]
    desk.tell("split", 0.1, coil="B1", into=pieces)
    coils = [desk.floor.open[name].coil for name in ("B1", "B1b")]
    assert [(c.order, c.weight, c.value("width_mm"), c.due) for c in coils] == [
        ("B", 12, 1000, 3.5),
        ("Z", 7, 500, 3.5),
    ]
    assert (desk.floor.warehouses[1].tonnes, desk.floor.held) == (119, {"B1", "B1b"})


def test_a_coil_that_is_split_on_the_line_finishes_under_its_old_name(desk):
    desk.tell("started", 0, line="BA1", coil="D1")
    desk.tell("split", 1, coil="D1", into=[{"coil": name, "weight_t": 10} for name in "xy"])
    assert desk.running("BA1") == ["x", "y"]
    desk.tell("finished", 6, line="BA1", coil="D1")
    assert ([desk.where(name) for name in ("x", "y", "D1")], desk.flagged) == (["coating"] * 2 + [None], {})


def test_rework_sends_even_a_finished_coil_through_the_stages_again(desk):
    desk.tell("finished", 1, line="CO1", coil="A1")
    desk.tell("rework", 2, coil="A1", stage="annealing")
    assert [step.stage for step in desk.floor.open["A1"].steps] == [0, 1]
    assert "A1" in desk.next("BA1")


def test_a_snapshot_adds_updates_moves_and_closes_and_says_so(desk):
    desk.tell("started", 0, line="CO1", coil="A1")
    desk.tell("started", 0, line="CO2", coil="B1")
    rows = ROWS | {
        "N1": NEW,
        "C1": ROWS["C1"] | {"weight_t": 18},
        "D1": ROWS["D1"] | {"next_stage": "coating"},
    }
    rows["C2"] = rows["C2"] | {"next_stage": ""}
    del rows["A1"], rows["E2"]
    desk.tell("snapshot", 1, coils=[*rows.values()])
    assert sorted(desk.advisor.notices.snapshots[-1].differences) == [
        ("A1", "closed", "was on CO1"),
        ("C1", "updated", "weight_t from 20 to 18"),
        ("C2", "moved", "in front of annealing, was in front of coating"),
        ("D1", "moved", "in front of coating, was in front of annealing"),
        ("E2", "closed", "was in front of annealing"),
        ("N1", "added", "in front of annealing"),
    ]
    assert (sorted(desk.floor.open), desk.running("CO1"), desk.where("B1")) == (sorted(rows), [], "CO2")
    desk.tell("snapshot", 1.1, coils=[*rows.values()])
    assert desk.advisor.notices.snapshots[-1].differences == ()


def test_a_snapshot_keeps_the_columns_that_it_lacks_and_the_coil_of_a_bad_row(desk):
    rows = [{key: row[key] for key in ("coil", "order", "weight_t")} for row in ROWS.values()]
    desk.tell("snapshot", 1, coils=[rows[0] | {"weight_t": "?"}, *rows[1:]], id="s")
    assert (desk.advisor.notices.snapshots[-1].differences, len(desk.floor.open)) == ((), 10)
    assert "the row of A1 is left out" in desk.flagged["s"]


def test_a_snapshot_may_say_what_runs_and_brings_back_what_was_closed_by_mistake(desk):
    desk.tell("started", 0, line="CO1", coil="A1")
    desk.tell("finished", 0.5, line="CO2", coil="B2")
    desk.tell("cancel", 0.5, order="C")
    desk.tell(
        "snapshot", 1, coils=[row | {"running_on": "CO1" * (name == "B1")} for name, row in ROWS.items()]
    )
    assert [desk.where(name) for name in ("A1", "B1", "B2", "C1")] == ["coating", "CO1", "coating", "coating"]
    assert "C1" in advised(desk)


@pytest.mark.parametrize("kept", [0, 3])
def test_an_empty_or_much_smaller_snapshot_waits_for_an_operator(desk, kept):
    desk.tell("snapshot", 1, coils=[*ROWS.values()][:kept], id="s")
    assert (len(desk.floor.open), f"lists {kept} coils where 10 are open" in desk.flagged["s"]) == (10, True)
    desk.tell("confirm", 1, event="s")
    assert (len(desk.floor.open), desk.flagged, desk.aside) == (kept, {}, [])


def test_a_snapshot_that_has_lost_its_stages_sends_no_coils_back(desk):
    rows = [*ROWS.values(), *(NEW | {"coil": f"N{n}", "next_stage": "coating"} for n in range(5))]
    desk.tell("snapshot", 1, coils=rows)
    desk.tell("snapshot", 2, coils=[row | {"next_stage": ""} for row in rows], id="s")
    assert (desk.where("A1"), "would send 11 coils back" in desk.flagged["s"]) == ("coating", True)


def test_a_rush_order_takes_its_new_rows_and_updates_a_known_one(desk):
    desk.tell("rush", 0.1, coils=[NEW, ROWS["C1"] | {"due": "2026-03-02T07:00"}])
    assert (desk.where("N1"), desk.floor.coils["C1"].coil.due, desk.aside) == ("annealing", 1, [])


def test_a_line_that_runs_an_unknown_coil_is_busy_and_the_coil_keeps_its_progress_once_known(desk):
    desk.tell("started", 0, line="BA1", coil="N1")
    desk.tell("started", 0, line="CO1", coil="N2")
    assert (desk.running("CO1"), desk.aside[-1]) == (["N2"], "unknown coil 'N2'")
    assert desk.scenario.clock.hours(desk.advice.lines["CO1"].next[0].start) >= 0.5
    desk.tell("finished", 0.3, line="BA1", coil="N1")
    desk.tell("hold", 0.3, coil="N3")
    desk.tell("rush", 0.4, coils=[NEW | {"coil": name} for name in ("N1", "N2", "N3")])
    assert [desk.where(name) for name in ("N1", "N2", "N3")] == ["coating", "CO1", "annealing"]
    assert (desk.floor.held, desk.aside, desk.flagged) == ({"N3"}, [], {})


def test_a_repair_with_the_same_stamp_as_its_breakdown_may_come_first(desk):
    desk.tell("repaired", 1, line="CO1")
    assert (desk.tell("breakdown", 1, line="CO1").lines["CO1"].status, desk.aside) == ("up", [])


@pytest.mark.parametrize(
    ("kind", "hours", "keys", "window"),
    [
        ("repaired", 2, {"line": "CO2"}, (1, 1)),
        ("started", 2, {"line": "CO2", "coil": "B1"}, (1, 1)),
        ("maintenance", 1, {"line": "CO2", "duration": "30min"}, (1, 0.5)),
        ("maintenance", 5, {"line": "CO2", "duration": "2h", "replaces": "m"}, (5, 2)),
        ("maintenance", 1, {"line": "CO2", "duration": "0h"}, None),
        ("void", 2, {"event": "m"}, None),
    ],
)
def test_maintenance_ends_early_moves_or_is_withdrawn(desk, kind, hours, keys, window):
    desk.tell("maintenance", 1, line="CO2", duration="8h", id="m")
    assert desk.tell("tick", 1.5).lines["CO2"].status == "down"
    desk.tell(kind, hours, **keys)
    assert (desk.tell("tick", 2.1).lines["CO2"].status, desk.aside) == ("up", [])
    for scenario in (desk.floor.scenario, with_recorded_disruptions(WORKS, desk.journal)):
        assert [(each.at, each.duration) for each in scenario.events] == ([window] if window else [])


def test_of_two_plausible_starts_in_one_minute_either_may_be_the_wrong_one(desk):
    desk.tell("started", 0.1, line="CO1", coil="A1", id="right")
    desk.tell("started", 0.1, line="CO1", coil="A2", id="slip")
    assert [*desk.flagged] == ["right", "slip"]
    desk.tell("void", 0.2, event="slip")
    assert (desk.running("CO1"), desk.flagged) == (["A1"], {})


def test_a_feed_cannot_rework_a_coil_forward_and_its_split_into_too_little_is_flagged(desk):
    desk.tell("rework", 0, coil="D1", stage="coating")
    desk.tell("split", 0, coil="A1", into=[{"coil": "a", "weight_t": 1}], id="cut")
    assert (desk.where("D1"), len(desk.aside)) == ("annealing", 1)
    assert desk.flagged == {"cut": "the pieces weigh 1 t, and A1 weighed 20 t"}


def test_snapshots_that_keep_mending_moves_tell_of_a_gap_until_the_feed_is_whole_again(desk):
    rows = dict(ROWS)

    def snapshot(hours):
        desk.tell("snapshot", hours, coils=[*rows.values()])
        return desk.advisor.notices.gap

    del rows["A1"]  # the first may differ
    assert (snapshot(0.5), desk.intake.expects_moves) == ("", False)
    rows["D1"] = rows["D1"] | {"next_stage": "coating"}
    assert snapshot(1) == ""
    del rows["A2"]
    assert snapshot(1.5) == ""
    rows |= {"N1": NEW, "C1": rows["C1"] | {"weight_t": 18}}  # which events are not meant to tell
    del rows["E2"]
    assert snapshot(2) == ""
    del rows["B1"]
    assert (
        "3 snapshots have mended 3 moves that no event had told (2 at coating, 1 at annealing)" in snapshot(3)
    )
    desk.tell("finished", 2.9, coil="B1", line="CO1")  # it was only late
    assert (desk.advisor.notices.gap, desk.intake.expects_moves) == ("", True)
    del rows["B2"]
    assert [bool(snapshot(hours)) for hours in (4, 5, 8)] == [True, True, False]
