from dataclasses import replace

import pytest

from coilflow.agents.policies.look_ahead import LookAhead
from coilflow.model.costs import cost_of
from coilflow.model.events import Breakdown, Rush
from coilflow.model.floor.facts import Planned, Slot
from coilflow.model.replanning import ReplanningSettings
from coilflow.model.scenario import Planning
from coilflow.model.site import ProductStop, Stock
from coilflow.model.transitions import Rule, RuleSet

from support.agents import Overheard
from support.build import coil, line, scenario, stage
from support.runs import run, trace

GRADE = RuleSet("grade", (Rule("grade", change=100),))


def order_on(outcome, name="L"):
    return "".join(operation.coil for operation in outcome.operations if operation.line == name)


@pytest.mark.parametrize(("due", "order", "cost"), [(99, "ACB", 100), (2, "ABC", 200)])
def test_a_line_waits_for_a_coil_still_upstream_only_while_that_is_cheaper(due, order, cost):
    coils = [
        coil("A", grade="x", next_stage="t", due=1, priority=9),
        coil("B", grade="y", next_stage="t", due=due),
        coil("C", grade="x", hours={"K": 12}),
    ]
    site = scenario([stage("s", line("K")), stage("t", line("L", rules=GRADE))], coils, lateness_cost=5)
    outcome = run(site, "look-ahead")
    assert (order_on(outcome), cost_of(outcome).total) == (order, cost)


def test_an_order_of_a_crowded_floor_stays_together_on_one_line():
    coils = [coil(f"{order}{n}", order=order) for n in range(4) for order in "ABCDEFGHIJKL"]
    outcome = run(scenario([stage("s", line("L"), line("M"))], coils), "look-ahead")
    for name in "LM":
        orders = order_on(outcome, name)[::2]
        assert orders == "".join(order * 4 for order in dict.fromkeys(orders))


def test_coils_whose_lateness_is_free_still_finish_before_the_horizon():
    coils = [
        coil(name, grade=grade, release=at)
        for name, grade, at in (("A", "x", 0), ("B", "y", 1), ("C", "x", 9))
    ]
    outcome = run(
        scenario([stage("s", line("L", rules=GRADE))], coils, horizon=10, lateness_cost=0), "look-ahead"
    )
    assert len(outcome.operations) == 3


def test_a_line_does_not_wait_for_a_coil_that_its_own_full_warehouse_keeps_out():
    site = [stage("s", line("K")), stage("t", line("L", rules=GRADE), stock=Stock(max_t=10))]
    coils = [
        coil("A", grade="x", next_stage="t", due=1),
        coil("B", grade="y", next_stage="t"),
        coil("C", grade="x"),
    ]
    assert run(scenario(site, coils), "look-ahead").operations[-1].end <= 4


def test_other_products_go_on_during_a_product_stop():
    coils = [coil(f"{p}{n}", order=p, product=p, due=9 if p == "x" else 99) for p in "xy" for n in range(15)]
    site = scenario([stage("s", line("L", product_stops=(ProductStop("x", 2.5, 12),)))], coils)
    assert run(site, "look-ahead").operations[-1].end <= 31


@pytest.mark.parametrize(
    ("behind", "priority", "winner", "bidders"), [(0, 20, "A", 1), (1, 1, "A", 3), (1, 20, "B", 3)]
)
def test_behind_its_plan_a_line_lets_a_coil_jump_that_pays_for_the_knock_on(
    behind, priority, winner, bidders
):
    coils = [coil("A", 40, grade="x"), coil("B", grade="y", due=1, priority=priority)]
    coils += [coil("C", grade="y"), coil("D", grade="y")]
    agents = Overheard(scenario([stage("s", line("L", rules=GRADE))], coils), LookAhead())
    times = {"A": (0, 4), "B": (4, 5), "C": (5, 6), "D": (6, 7)}
    slots = (Slot(name, "L", start - behind, end - behind, 99) for name, (start, end) in times.items())
    agents.record(Planned(0.0, tuple(slots)))
    agents.settle()
    assert [(award.coil, award.bidders) for award in agents.awards] == [(winner, bidders)]


@pytest.mark.parametrize(("frozen", "start"), [(0, 1), (3, 4)])
def test_a_rush_order_waits_for_the_frozen_window(frozen, start):
    site = scenario(
        [stage("s", line("L"))],
        [coil(f"C{n}", due=50) for n in range(6)],
        [Rush(0.5, (coil("R", due=1, release=0.5),))],
        planning=Planning(replan=ReplanningSettings(frozen=frozen)),
    )
    assert ("R", "L", start, start + 1) in trace(run(site, "look-ahead", "mid,short"))


def test_a_frozen_coil_still_leaves_a_line_that_fails():
    site = scenario(
        [stage("s", line("L"), line("M"))],
        [coil(f"C{n}", due=3) for n in range(6)],
        [Breakdown(0.5, "L", 99)],
    )
    outcome = run(replace(site, planning=Planning(replan=ReplanningSettings(frozen=24))), "look-ahead")
    assert len(order_on(outcome, "M")) == 5 * len("C0")
