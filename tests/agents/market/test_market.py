"""The agents make the schedule: from messages alone, on any number of cores, and calmly."""

import math
from copy import deepcopy
from dataclasses import replace
from functools import cache
from random import Random

import pytest

import coilflow
from coilflow.agents.market import messages as say
from coilflow.agents.messages import PLANT
from coilflow.agents.roster import agent_at
from coilflow.analysis.faults import faults
from coilflow.model.events import Breakdown
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.state import floor_from, state_of
from coilflow.model.rules.continuous import Continuous
from coilflow.model.rules.rolls import Rolls
from coilflow.model.schedule import by_line
from coilflow.model.site import Stock, Transport
from coilflow.model.transitions import Rule, RuleSet
from coilflow.platform import exchange
from coilflow.platform.levels import Levels
from coilflow.platform.runtime import LocalRuntime
from coilflow.platform.simulation.works import Works

from support.build import coil, line, scenario, stage
from support.runs import trace

ROLLING = RuleSet("rolling", (Rule("width", up=0.5, down=0.1, max_up=60, hard=True),))
ANNEALING = RuleSet("annealing", (Rule("grade", change=120, hours=0.1), Rule("width", up=0.2, down=0.2)))
COATING = RuleSet("coating", (Rule("coat", change=80, hours=0.1),))


def works(events=(), count=90, vehicles=4):
    draw, rolls = Random(3), (Rolls(max_t=200, time=0.2, cost=300),)
    furnace = (Continuous(bridge=0.1, stop_cost=2000, idle_cost=200),)
    stages = [
        stage("rolling", *(line(f"R{n}", 30, rules=ROLLING, line_rules=rolls) for n in (1, 2))),
        stage(
            "annealing",
            *(line(f"A{n}", 25, rules=ANNEALING, line_rules=furnace) for n in (1, 2)),
            stock=Stock(max_t=200),
            wait=1.0,
        ),
        stage("coating", *(line(f"C{n}", 28, rules=COATING) for n in (1, 2))),
    ]
    coils = [
        coil(
            f"K{n:02}",
            float(draw.randint(10, 16)),
            width=float(draw.randrange(800, 1300, 10)),
            grade=draw.choice("xyz"),
            coat=draw.choice("ab"),
            due=float(draw.randint(8, 34)),
            priority=draw.choice([1.0, 1.0, 3.0]),
            margin_per_t=float(draw.randint(20, 90)),
        )
        for n in range(count)
    ]
    return scenario(stages, coils, events, transport=Transport(vehicles, 0.05), holding_cost=1.0)


DISRUPTED = works([Breakdown(3.0, "R1", 2.5), Breakdown(9.0, "A2", 3.0)])
QUICK = "market:effort=0.2"


@cache
def disrupted_run():
    return coilflow.run(DISRUPTED, policy=QUICK)


def finished(site, runtime):
    simulated = Works(site, coilflow.Market(effort=0.2), Levels(), 0, runtime)
    while simulated.running:
        simulated.step()
    return simulated.outcome()


def seen_by(site, own):
    """Without the coils' dates, priorities and margins, and without the rules of other stages."""
    stages = tuple(
        each
        if index == own
        else replace(each, lines=tuple(replace(one, rules=RuleSet(), line_rules=()) for one in each.lines))
        for index, each in enumerate(site.site.stages)
    )
    coils = tuple(replace(each, due=math.inf, priority=1.0, margin_per_t=None) for each in site.coils)
    return replace(
        site, site=replace(site.site, stages=stages), coils=coils, lateness_cost=0.0, holding_cost=0.0
    )


class PlantsInTheDark(LocalRuntime):
    """Each stage's plants have a floor of their own, as a process has, which hears the same facts."""

    def __init__(self, floor, policy, recorded):
        self.floors = [Floor(seen_by(DISRUPTED, index)) for index in range(len(floor.site.stages))]

        def tell_all(fact):
            for each in self.floors:
                each.apply(fact)
            recorded(fact)

        super().__init__(floor, policy, tell_all)

    def advance(self, now):
        for each in self.floors:
            each.advance(now)
        super().advance(now)

    def _launch(self, address):
        if not address.startswith(PLANT):
            return super()._launch(address)
        own = self.floors[self.floor.site.stage_of(address.removeprefix(PLANT))]
        self.agents[address] = agent_at(address, own, self.policy)
        return self.agents[address]


def test_plants_that_know_no_dates_margins_or_other_stages_rules_make_the_same_schedule():
    outcome = disrupted_run().outcome
    assert faults(outcome) == []
    assert any("#" not in award.auction for award in outcome.awards)  # some gaps were auctioned
    assert trace(finished(DISRUPTED, PlantsInTheDark)) == trace(outcome)


@pytest.mark.parametrize("worth_a_thread", [0, math.inf])
def test_the_schedule_is_the_same_whether_or_not_plants_clear_side_by_side(monkeypatch, worth_a_thread):
    expected = trace(disrupted_run().outcome)
    monkeypatch.setattr(exchange, "WORTH_A_THREAD", worth_a_thread)
    assert trace(coilflow.run(DISRUPTED, policy=QUICK).outcome) == expected


@pytest.mark.slow
def test_over_xmpp_the_schedule_is_the_same():
    site = replace(DISRUPTED, period=10.0)
    local, remote = (coilflow.run(site, policy=QUICK, runtime=each) for each in ("local", "xmpp"))
    assert trace(remote.outcome) == trace(local.outcome)


def test_a_copy_of_the_floor_knows_that_a_running_line_has_its_first_coil_at_hand():
    running = line("A", line_rules=(Continuous(bridge=0.1, stop_cost=2000),), last_coil=coil("before"))
    site = scenario([stage("annealing", running)], [coil("K")], transport=Transport(1, 0.5))
    copy = floor_from(site, deepcopy(state_of(Floor(site))))
    assert copy.trip_to(copy.lines["A"]) == 0


def overheard(site, policy):
    said = []

    class Listening(LocalRuntime):
        def converse(self, lots):
            exchange.carry(
                lots, lambda address: self.agents.get(address) or self._launch(address), said.append
            )

    simulated = Works(replace(site, period=1.0), policy, Levels(), 0, Listening)
    simulated.step()
    return [envelope.message for envelope in said]


def test_with_one_round_no_bid_answers_a_quote():
    def answers(policy):
        bids = [each for each in overheard(works(), policy) if type(each) is say.Bids]
        return max(each.round for each in bids), any(any(each.start_price) for each in bids)

    assert answers(coilflow.Market(effort=0.1, rounds=1)) == (1, False)
    rounds, counterbids = answers(coilflow.Market(effort=0.1))
    assert rounds > 1
    assert counterbids


def test_a_full_warehouse_puts_a_price_on_its_room():
    prices = [
        each for each in overheard(works(), coilflow.Market(effort=0.1)) if type(each) is say.RoomPrices
    ]
    assert any(any(each.price) and any(each.admitted) for each in prices)


def test_the_bids_decide():
    without = coilflow.run(DISRUPTED, policy=f"{QUICK},bids=false")
    assert not any(award.bid or award.counterbid for award in without.outcome.awards)
    assert without.kpis["cost"] > 1.1 * disrupted_run().kpis["cost"]


def test_a_disruption_reopens_no_contract_that_it_does_not_touch():
    """Two flows share nothing but the site. The plan is poor, so that a free hand would change both."""
    draw, widths = Random(1), RuleSet("widths", (Rule("width", up=0.5, down=0.2),))
    stages = [stage(name, *(line(f"{name}{n}", rules=widths) for n in (1, 2, 3))) for name in "AB"]
    coils = [
        coil(f"K{n:03}", route=route, width=float(draw.randrange(800, 1300)))
        for n, route in enumerate(["A1;B1"] * 11 + ["A[23];B[23]"] * 20)
    ]
    site = scenario(stages, coils, [Breakdown(0.5, "A2", 6.0)], holding_cost=1.0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("coilflow.platform.planning.FIRST", replace(coilflow.platform.planning.FIRST, work=0.0))
        first, repaired = coilflow.run(site, levels="short", policy="market:effort=20").outcome.plans[:2]
    before, after = by_line(first.operations), by_line(repaired.operations)

    def kept(name):
        left = [each.coil for each in after.get(name, ())]
        return [each.coil for each in before[name]][-len(left) :] == left

    assert repaired.made < 1
    assert kept("A1")
    assert kept("B1")
    assert not kept("A3")


def test_every_operation_has_an_award_and_explain_says_who_bid_what(tmp_path):
    result = disrupted_run()
    awards = result.outcome.awards
    assert sorted((each.coil, each.line) for each in awards) == sorted(
        each[:2] for each in result.outcome.operations
    )
    award = next(each for each in awards if each.rival and "#" in each.auction and each.counterbid > 0)
    (told,) = coilflow.explain(result.save(tmp_path / "out", report=False), award=award.auction)["awards"]
    assert f"It bid {award.counterbid:,.2f} to go first, and the lot of {award.rival}" in told["reason"]
    assert told["bidders"] > 1


def test_the_rounds_lower_the_cost():
    first = disrupted_run().outcome.plans[0].round_costs
    assert first[-1] < first[0]
