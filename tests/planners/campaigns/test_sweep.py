from dataclasses import replace
from itertools import pairwise, permutations
from random import Random

import pytest

from coilflow.analysis.faults import faults
from coilflow.model.batches import Batch
from coilflow.model.events import Maintenance
from coilflow.model.floor.facts import Paced
from coilflow.model.opening import known_at_start, opening_situation, scripted_coils, scripted_downtime
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Operation
from coilflow.model.site import ProductStop, Stock
from coilflow.planners.campaigns.calm import Calm
from coilflow.planners.campaigns.pace import paced_finish
from coilflow.planners.campaigns.sweep import Steering, plan_campaigns
from coilflow.planners.campaigns.tables import NEVER

from support.build import coil, line, scenario, stage
from support.sites import RULES, random_scenario


def planned(site, steering=None):
    return plan_campaigns(opening_situation(site), steering)


def wide_and_narrow(seed, count):
    chance = Random(seed)
    return [
        coil(f"C{n}", width=float(chance.randrange(800, 1300)), grade=chance.choice("AB"))
        for n in range(count)
    ]


@pytest.mark.parametrize("seed", range(6))
def test_one_line_gets_the_sequence_that_brute_force_finds(seed):
    coils = wide_and_narrow(seed, 7)
    named = {each.name: each for each in coils}

    def cost(order):
        return sum(RULES.between(before, after).cost for before, after in pairwise(order))

    slots = planned(scenario([stage("s", line("L", rules=RULES))], coils))
    assert cost([named[slot.coil] for slot in slots]) == pytest.approx(
        min(map(cost, permutations(coils))), abs=0.5
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_breaks_no_rule_that_it_heeds(seed):
    site = known_at_start(random_scenario(seed))
    stages = (
        replace(
            each, stock=Stock(), lines=tuple(replace(ln, feeds=None, product_stops=()) for ln in each.lines)
        )
        for each in site.site.stages
    )
    kept = tuple(event for event in site.events if isinstance(event, Maintenance))
    site = replace(site, site=replace(site.site, stages=tuple(stages)), events=kept)
    operations = tuple(Operation(s.coil, s.line, s.start, s.end, s.batch) for s in planned(site))
    outcome = Outcome(site, "plan mid", scripted_coils(site), operations, tuple(scripted_downtime(site)))
    assert faults(outcome) == []


def test_the_line_before_a_strict_path_is_chosen_for_the_transitions_behind_it():
    site = [
        stage("wash", line("W1", feeds=("F1",)), line("W2", feeds=("F2",))),
        stage("furnace", line("F1", rules=RULES), line("F2", rules=RULES)),
    ]
    coils = [coil(f"C{n}", width=900.0, grade="AABB"[n % 4]) for n in range(8)]
    lines = {(slot.coil, slot.line[0]): slot.line[1] for slot in planned(scenario(site, coils))}
    assert all(lines[each.name, "W"] == lines[each.name, "F"] for each in coils)
    assert len({(each.attributes["grade"], lines[each.name, "F"]) for each in coils}) == 2


def test_scarce_bases_get_full_batches():
    coils = [coil(f"C{n}", release=n, due=30, code="xy"[n % 2]) for n in range(8)]
    slots = planned(scenario([stage("s", line("L", batch=Batch(4, 24, same=("code",))))], coils))
    assert len({slot.batch for slot in slots}) == 2


def test_a_product_is_planned_around_its_stop():
    coils = [
        coil("A", product="y", due=1, priority=9),
        coil("B", product="x", due=2),
        coil("C", product="y", due=9),
    ]
    slots = planned(scenario([stage("s", line("L", product_stops=(ProductStop("x", 0.5, 5),)))], coils))
    assert [(slot.coil, round(slot.start, 6)) for slot in slots] == [("A", 0), ("C", 1), ("B", 5)]


@pytest.mark.parametrize("settings", [{}, {"batch": Batch(2, 1)}])
def test_a_replan_keeps_the_frozen_window_and_puts_an_urgent_coil_right_behind_it(settings):
    site = scenario([stage("s", line("L", **settings))], [coil(f"C{n}", due=50 + n) for n in range(8)])
    before = planned(site)
    urgent = replace(site, coils=(*site.coils, coil("R", due=0)))
    after = planned(urgent, Steering([{slot.coil: slot for slot in before}], [Calm(frozen=1.5)]))
    assert {s[:4] for s in after if s.start < 1.5} == {s[:4] for s in before if s.start < 1.5}
    assert [round(slot.start) for slot in after if slot.coil == "R"] == [2]


@pytest.mark.parametrize(("price", "order"), [(0, "CBA"), (1000, "BAC")])
def test_a_replan_leaves_the_published_sequence_only_if_that_saves_more_than_its_price(price, order):
    coils = [
        coil(name, width=width, grade="A") for name, width in (("A", 900.0), ("B", 950.0), ("C", 1000.0))
    ]
    calm = Calm(change_cost=price, published={"B": ("L", ""), "A": ("L", "B"), "C": ("L", "A")})
    slots = planned(scenario([stage("s", line("L", rules=RULES))], coils), Steering([{}], [calm]))
    assert "".join(slot.coil for slot in slots) == order


def test_the_pace_is_read_off_the_days_targets():
    pace = Paced(12.0, ((120.0, 0.0, 480.0),))
    assert paced_finish(pace, 0, 18.0, 200.0, 0.1) == pytest.approx(48 + (220 - 60) / 20)
    assert paced_finish(pace, 0, 18.0, 600.0, 0.0) == pytest.approx(72 + 60 / 20)
    assert paced_finish(None, 0, 18.0, 200.0, 0.1) == NEVER


def test_a_coil_due_during_a_long_stop_keeps_its_margin_before_the_stop():
    coils = [coil("A", due=30, width=900.0, grade="A"), coil("B", release=8, width=905.0, grade="A")]
    site = scenario([stage("s", line("L", rules=RULES))], coils, [Maintenance(10, "L", 40)], lateness_cost=20)
    assert [slot.coil for slot in planned(site)] == ["A", "B"]
