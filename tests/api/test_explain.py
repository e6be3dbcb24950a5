import gzip
import json
from datetime import datetime

import pytest

import coilflow
from coilflow.model.batches import Batch
from coilflow.model.events import Breakdown
from coilflow.model.site import Stock, Transport

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.lab import WIDTH
from support.sites import random_scenario


def ran(works, policy="edd"):
    return coilflow.run(works, policy=policy, levels="short")


def hours_of(works, order):
    return {
        cause: round(h, 4) for cause, h in coilflow.explain(ran(works), order)["hours"].items() if h > 1e-5
    }


def test_waiting_is_told_apart_into_earlier_work_lost_auctions_and_downtime():
    coils = [coil("first"), coil("urgent", due=1, release=0.5), coil("ours", due=2, release=0.5)]
    works = scenario([stage("s", line("L", setup=0.25))], coils, [Breakdown(1.5, "L", 2)])
    assert hours_of(works, "ours") == {
        "earlier_work": 0.5,
        "lost_auctions": 1.25,
        "downtime": 2,
        "set_up": 0.25,
        "processing": 1,
    }


def test_hours_before_a_full_warehouse_are_put_down_to_it():
    stages = [stage("a", line("K")), stage("b", line("L"), wait=5, stock=Stock(max_t=10))]
    works = scenario(stages, [coil("first", due=1), coil("ours")])
    assert hours_of(works, "ours") == {"full_warehouses": 6, "resting": 5, "processing": 2}


def test_a_furnace_that_waits_for_company_is_batch_filling():
    works = scenario(
        [stage("s", line("F", batch=Batch(2, 12.0)))], [coil("ours"), coil("later", release=1.5)]
    )
    assert hours_of(works, "ours") == {"batch_filling": 1.5, "processing": 12}


def test_the_trip_and_the_wait_for_a_vehicle_are_transport():
    coils = [coil("first", route="K"), coil("ours", route="L")]
    works = scenario([stage("s", line("K"), line("L"))], coils, transport=Transport(1, 0.5))
    assert hours_of(works, "ours") == {"transport": 1, "processing": 1}


@pytest.mark.parametrize("seed", range(12))
def test_the_hours_add_up_to_the_flow_time_and_every_award_has_a_reason(seed):
    result = ran(random_scenario(seed, 15), ["paper", "fifo", "second-price"][seed % 3])
    for order in result.orders.itertuples():
        found = coilflow.explain(result, order.order)
        assert found["status"] == order.status
        assert max(each["hours_late"] for each in found["coils"]) == pytest.approx(order.hours_late, abs=1e-5)
        for each in found["coils"]:
            assert min(each["hours"].values()) >= 0
            assert sum(each["hours"].values()) == pytest.approx(each["flow_time_h"], abs=1e-5)
            if each["finished"]:
                flow = datetime.fromisoformat(each["finished"]) - datetime.fromisoformat(each["released"])
                assert each["flow_time_h"] == pytest.approx(flow.total_seconds() / 3600, abs=1e-5)
    for award in result.outcome.awards[::5]:
        assert award.coil in [
            each["winner"]["coil"] for each in coilflow.explain(result, award=award.auction)["awards"]
        ]


THREE = scenario(
    [stage("s", line("L", rules=WIDTH))],
    [
        coil("A", width=100.0),
        coil("B", width=130.0, release=0.5, due=0.9),
        coil("C", width=110.0, release=0.5),
    ],
)


@pytest.mark.parametrize(
    ("policy", "winner", "reason"),
    [
        (
            "second-price",
            "B",
            "It scored 60 more than C: +80.00 from its bid, and -20.00 from its transition.",
        ),
        ("edd", "B", "It ranked above C by the policy's rule, and had an earlier due date"),
        ("fifo", "B", "It tied with C."),
        ("fifo", "A", "It was the only bidder."),
    ],
)
def test_an_award_is_explained_against_the_runner_up(policy, winner, reason):
    assert coilflow.explain(ran(THREE, policy), award=winner)["awards"][0]["reason"].startswith(reason)


def test_the_command_needs_nothing_but_the_result_folder(cli, tmp_path):
    ran(THREE).save(tmp_path, report=False)
    assert "Order B (1 coil) is 1.10 h late." in cli("explain", tmp_path, "B").out
    assert "The earliest due date." in cli("explain", tmp_path, "--award", "B").out
    assert json.loads(cli("explain", tmp_path, "B", "--json").out)["flow_time_h"] == 1.5
    assert [cli("explain", tmp_path, *rest).code for rest in (["Z"], [], ["--award", "Z"])] == [2, 2, 2]


def test_a_missing_damaged_or_later_trace_is_refused(tmp_path):
    assert "no trace.json.gz" in refusal_of(coilflow.explain, tmp_path, "A")
    trace = ran(THREE).save(tmp_path, report=False) / "trace.json.gz"
    whole = trace.read_bytes()
    for damaged in (b"", whole[:-3], whole[:50], gzip.compress(b"[]"), gzip.compress(b'{"format": 1}')):
        trace.write_bytes(damaged)
        assert "damaged" in refusal_of(coilflow.explain, tmp_path, "A")
    trace.write_bytes(gzip.compress(b'{"format": 2}'))
    assert "a later version" in refusal_of(coilflow.explain, tmp_path, "A")
