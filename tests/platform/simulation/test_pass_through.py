"""A coil that starts on its next line in the instant in which it ends needs no room."""

from pathlib import Path

import pytest

import coilflow
from coilflow.analysis.faults import faults
from coilflow.model.batches import Batch
from coilflow.model.events import Breakdown
from coilflow.model.site import Stock

from support.build import coil, line, scenario, stage
from support.runs import stops, trace


def narrow_warehouse(*events, wait=0.0):
    """Both coils are on time only in one batch, and the warehouse does not hold both."""
    stages = [
        stage("a", line("A", 10)),
        stage("b", line("B", batch=Batch(2, 6.0)), stock=Stock(max_t=20), wait=wait),
    ]
    coils = [coil("first", 10.0, due=9.0), coil("second", 20.0, due=9.0, release=1.0)]
    return scenario(stages, coils, events, lateness_cost=1.0)


TOGETHER = [("first", "A", 0, 1), ("second", "A", 1, 3), ("first", "B", 3, 9), ("second", "B", 3, 9)]


@pytest.mark.parametrize("levels", ["long,mid,short", "long,mid"])
def test_a_coil_joins_its_batch_past_a_full_warehouse(levels):
    result = coilflow.run(narrow_warehouse(), levels=levels)
    assert sorted(trace(result.outcome)) == sorted(TOGETHER)
    assert (result.kpis["cost"], stops(result.outcome), faults(result.outcome)) == (0, [], [])


def test_a_batch_takes_coils_from_two_lines_past_a_full_warehouse():
    stages = [
        stage("a", line("A1", 10), line("A2", 10)),
        stage("b", line("B", batch=Batch(3, 6.0)), stock=Stock(max_t=20)),
    ]
    coils = [coil(name, 20.0, due=10.0) for name in "xyz"]
    result = coilflow.run(scenario(stages, coils, lateness_cost=1.0))
    assert [op.start for op in result.outcome.operations if op.line == "B"] == [4, 4, 4]
    assert faults(result.outcome) == []


def test_the_search_plans_the_same():
    planned = coilflow.plan_mid(narrow_warehouse(), objectives="cost", method="search").outcome
    assert sorted(trace(planned)) == sorted(TOGETHER)


def test_a_wait_between_the_stages_rules_it_out():
    outcome = coilflow.run(narrow_warehouse(wait=0.25)).outcome
    assert len({op.start for op in outcome.operations if op.line == "B"}) == 2
    assert faults(outcome) == []


@pytest.mark.parametrize("at", [2.0, 3.0])
def test_the_coil_blocks_its_line_while_the_next_one_is_down(at):
    result = coilflow.run(narrow_warehouse(Breakdown(at, "B", 2.0)))
    assert ("A", 3, at + 2, "blocked") in stops(result.outcome)
    assert (result.kpis["coils_finished"], faults(result.outcome)) == (2, [])


def test_a_rule_that_follows_no_plan_needs_room_for_every_coil():
    outcome = coilflow.run(narrow_warehouse(), policy="fifo").outcome
    assert all(award.auction for award in outcome.awards)
    assert faults(outcome) == []


def test_its_award_has_no_auction_and_can_be_explained(tmp_path):
    result = coilflow.run(narrow_warehouse(), bids=True)
    assert [(each.auction, each.bidders) for each in result.outcome.awards if each.line == "B"] == [
        ("", 0)
    ] * 2
    result.save(tmp_path)
    assert "pass a full warehouse" in coilflow.explain(tmp_path, award="second")["awards"][-1]["reason"]


def test_over_xmpp_the_schedule_is_the_same():
    assert sorted(trace(coilflow.run(narrow_warehouse(), runtime="xmpp").outcome)) == sorted(TOGETHER)


@pytest.mark.parametrize("policy", ["fifo", "edd", "look-ahead"])
def test_room_that_the_plan_has_kept_goes_to_no_other_coil(policy):
    result = coilflow.run(Path(__file__).parent / "cases" / "full-warehouse-is-ordinary", policy=policy)
    assert (result.kpis["warnings"], result.kpis["coils_finished"], faults(result.outcome)) == ([], 5, [])
