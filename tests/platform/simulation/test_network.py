"""Messages that are lost or delayed, and agents that fall silent."""

from statistics import fmean

import pytest

import coilflow
from coilflow.analysis.faults import faults

from support.build import coil, line, scenario, stage
from support.files import refusal_of
from support.mechanisms import example
from support.runs import trace
from support.sites import random_scenario

QUEUE = scenario([stage("s", line("L"))], [coil("A", due=1), coil("B", due=2)], horizon=48)
CHAIN = scenario(
    [stage("s", line("K"), line("L")), stage("t", line("M")), stage("u", line("N"))],
    [coil(f"C{number}", due=3.0 + number) for number in range(6)],
    horizon=96,
)
TROUBLES = [
    "message_loss=0.3",
    "message_delay=2min",
    "message_loss=0.15,message_delay=1min",
    "silent=plants at 1h for 5h;transport for 2h;warehouses at 7h for 3h;coils at 11h for 1h",
]


def run(works, policy, trouble, seed=0, **options):
    return coilflow.run(works, policy=policy, variant=f"x:{trouble}", levels="short", seed=seed, **options)


def assert_whole(seed, policy):
    outcome = run(random_scenario(seed, 10), policy, TROUBLES[seed % 4], seed, bids=True).outcome
    assert faults(outcome) == []


@pytest.mark.parametrize("seed", range(8))
def test_auctions_finish_every_coil_and_break_no_rule(seed):
    assert_whole(seed, "paper")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_so_do_the_market_the_central_search_and_bundles(seed):
    for policy in ("market:effort=0.1", "look-ahead:effort=0.1", example("lots.py")):
        assert_whole(seed, policy)


def test_the_share_that_is_lost_is_the_one_asked_for_and_follows_the_seed():
    first, again, other = (run(CHAIN, "paper", "message_loss=0.3", seed) for seed in (1, 1, 2))
    assert trace(first.outcome) == trace(again.outcome) != trace(other.outcome)
    assert first.kpis["messages_lost"] / first.kpis["messages_sent"] == pytest.approx(0.3, abs=0.05)


def test_an_auction_takes_the_time_of_its_eight_messages():
    lone = scenario([stage("s", line("L"))], [coil("A")])
    starts = [run(lone, "atcs", "message_delay=6min", seed).outcome.operations[0].start for seed in range(40)]
    assert fmean(starts) == pytest.approx(8 * 0.1, rel=0.2)


def test_a_silent_plant_starts_nothing_and_a_silent_coil_loses_its_turn():
    plant = run(QUEUE, "edd", "silent=plant/L for 3h").outcome
    assert [(each.coil, each.start) for each in plant.operations] == [("A", 3), ("B", 4)]
    assert list(run(QUEUE, "edd", "silent=coil/A for 30min").schedule.coil) == ["B", "A"]


def test_where_no_message_arrives_the_run_ends_with_its_coils_unfinished():
    assert run(QUEUE, "paper", "message_loss=1").kpis["coils_unfinished"] == 2


@pytest.mark.slow
def test_a_stage_that_gives_no_quote_leaves_the_stages_before_it_their_contracts():
    outcome = run(CHAIN, "market", "silent=plant/M for 30min").outcome
    assert {each.line for each in outcome.plans[0].operations} == {"K", "L"}
    assert faults(outcome) == []


@pytest.mark.slow
def test_delays_leave_the_market_fewer_rounds():
    prompt, slow = (run(CHAIN, "market", f"message_delay={delay}").outcome for delay in ("1s", "20min"))
    assert len(slow.plans[0].round_costs) == 1 < len(prompt.plans[0].round_costs)


@pytest.mark.parametrize(
    ("trouble", "said"),
    [
        ("message_loss=1.5", "message_loss"),
        ("message_delay=soon", "message_delay"),
        ("silent=plant/X for 1h", "no role 'plant/X'"),
        ("silent=plant/L", "plant/LINE at 12h for 8h"),
    ],
)
def test_bad_settings_are_refused(trouble, said):
    assert said in refusal_of(lambda: run(QUEUE, "paper", trouble))


def test_a_real_server_is_not_made_to_lose_messages():
    assert "local runtime" in refusal_of(lambda: run(QUEUE, "paper", "message_loss=0.1", runtime="xmpp"))
