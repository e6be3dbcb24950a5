"""A run's shift plan: against enumeration, on random sites, and rule by rule."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise, product
from random import Random

import pytest

from coilflow.model.batches import Batch
from coilflow.model.events import Maintenance
from coilflow.model.long_term import Past, Target
from coilflow.model.mid_term import MidTermSettings
from coilflow.model.opening import known_at_start, opening_situation
from coilflow.model.rules.continuous import Continuous
from coilflow.model.scenario import Planning
from coilflow.model.schedule import Operation
from coilflow.model.site import Stock
from coilflow.model.transitions import Rule, RuleSet
from coilflow.planners import program
from coilflow.planners.long_term import plan_flow
from coilflow.planners.mid_term.shifts import plan_shifts
from coilflow.planners.solver import Solution, Status

from support.build import coil, line, scenario, stage
from support.sites import random_scenario


def coils(count, name="c", **columns):
    return [coil(f"{name}{number}", **columns) for number in range(count)]


def planned(stages, table, targets=(), start=(), events=(), past=None, now=0.0, **settings):
    case = scenario(
        stages, table, events, targets=tuple(targets), planning=Planning(mid=MidTermSettings(**settings))
    )
    return plan_shifts(replace(opening_situation(case), now=now), targets, start, past=past)


def in_order(table, name="L", hours=1.0):
    return [Operation(each.name, name, n * hours, (n + 1) * hours) for n, each in enumerate(table)]


def today(plan, orders=""):
    return sum(each.tonnes for each in plan.targets if each.end <= 24 and each.order.startswith(orders))


def enumerated(table, room, quota):
    """A1 feeds only B1. In each of two shifts of 24 h a coil may take a line of each stage."""
    places = list(product("12", (0, 1)))
    ways = [(), *((a,) for a in places)]
    ways += [(a, b) for a in places for b in places if b[1] >= a[1] and (a[0], b[0]) != ("1", "2")]
    best = None
    for chosen in product(ways, repeat=len(table)):
        load, stock, made, tonnes = Counter(), [0, 0], 0, 0
        for each, way in zip(table, chosen, strict=True):
            for letter, (number, shift) in zip("AB", way, strict=False):
                load[letter, number, shift] += each.hours[letter + number]
                tonnes += each.weight
                for later in range(shift, 2):
                    stock[later] += each.weight if letter == "A" else -each.weight
            made += each.weight * (len(way) == 2 and way[1][1] == 0 and each.product == "x")
        if max(load.values(), default=0) <= 24 and max(stock) <= room:
            play = max(0.025 * quota, max(each.weight for each in table) / 2)
            score = (round(max(0, abs(made - quota) - play), 3), -tonnes)
            best = min(best or score, score)
    return best


@pytest.mark.parametrize("seed", range(8))
def test_the_ranks_are_those_of_enumeration(seed):
    chance = Random(seed)
    table = []
    for number in range(4):
        # Two quick operations fit in a shift, whichever lines they take.
        hours = {name: chance.choice([9, 11]) for name in ("A1", "A2", "B1", "B2")}
        table.append(
            coil(f"c{number}", chance.choice([10, 14, 25]), product=chance.choice("xxy"), hours=hours)
        )
    room, quota = chance.choice([0, 15, 99]), chance.choice([0, 20, 70])
    stages = [
        stage("a", line("A1", feeds=("B1",)), line("A2")),
        stage("b", line("B1"), line("B2"), stock=Stock(max_t=room)),
    ]
    events = [Maintenance(0, name, 48) for name in chance.sample(["A1", "A2", "B1", "B2"], 1)]
    closed = [replace(each, hours={**each.hours, events[0].line: 99}) for each in table]
    plan = planned(stages, table, [Target(1, "b", "", "x", quota)], events=events, shift=24)
    values = {each.name: each.value for each in plan.objectives}
    assert (values.get("quotas", 0), -values["throughput"]) == enumerated(closed, room, quota)
    assert {each.status for each in plan.objectives} == {"optimal"}


@pytest.mark.parametrize("seed", range(12))
def test_targets_keep_routes_paths_and_order_on_random_sites(seed):
    situation = opening_situation(known_at_start(random_scenario(seed, 12)))
    plan, site = plan_shifts(situation, plan_flow(situation).targets), situation.scenario.site
    assert plan.objectives or not plan.targets
    assert not any("found none" in str(each) for each in plan.findings)
    for each in situation.coils:
        way = [target for target in plan.targets if each.coil.name in target.coils]
        way.sort(key=lambda target: site.stage_of(target.line))
        assert all(
            target.line in step.lines for target, step in zip(way, each.steps[: len(way)], strict=True)
        )
        assert all(target.end > each.ready for target in way)
        for before, after in pairwise(way):
            assert before.start <= after.start
            assert site.lines[before.line].may_feed(after.line)


def test_a_start_plan_that_keeps_the_quotas_stays():
    table = coils(200)
    plan = planned(
        [stage("s", line("L"), line("idle"))], table, [Target(1, "s", "", "", 240)], in_order(table)
    )
    assert not plan.moved
    assert {(each.order, each.line, each.start) for each in plan.targets} == {
        (f"c{n}", "L", n // 8 * 8) for n in range(32)
    }


@pytest.mark.parametrize("count", [20, 150])
@pytest.mark.parametrize(
    "quota",
    [
        Target(1, "s", "", "B", 120),
        Target(1, "s", "L", "", 120, "width", 1000.0, 1200.0),
        Target(1, "s", "", "", 0, "width", 1100.0, share=0.5),
    ],
)
def test_a_quota_changes_the_mix(quota, count):
    table = coils(count, "a", product="A", width=900.0) + coils(count, "b", product="B", width=1100.0)
    plan = planned([stage("s", line("L"))], table, [quota], in_order(table))
    assert 110 <= today(plan, "b") <= 130
    assert 210 <= today(plan) <= 250
    assert not plan.findings


def test_what_was_made_today_counts():
    table, done = coils(30), [(each, Operation(each.name, "L", 1, 2)) for each in coils(8, "old")]
    plan = planned([stage("s", line("L"))], table, [Target(1, "s", "", "", 100)], past=Past(done), now=8)
    assert today(plan) == 20


@pytest.mark.parametrize(
    ("first", "tonnes", "gave_way", "why"),
    [(None, 210, "due date", "quotas rank first"), ("due_dates", 0, "quota", "due dates rank first")],
)
def test_the_scenario_says_whether_a_quota_or_a_date_gives_way(first, tonnes, gave_way, why):
    table = coils(24, "a", product="A", due=24) + coils(24, "b", product="B")
    plan = planned(
        [stage("s", line("L"))], table, [Target(1, "s", "", "B", 210)], in_order(table), first=first
    )
    assert today(plan, "b") == tonnes
    assert {each.gave_way for each in plan.concessions} == {gave_way}
    assert all(why in str(each) for each in plan.findings)


@pytest.mark.parametrize(("count", "why"), [(5, "too little of this material"), (60, "no more time on L")])
def test_a_quota_out_of_reach_is_explained(count, why):
    table = coils(count)
    (finding,) = planned(
        [stage("s", line("L"))], table, [Target(1, "s", "", "", 400)], in_order(table)
    ).findings
    assert "s on day 1 is below its band" in str(finding)
    assert why in str(finding)


def test_forced_priority_comes_before_throughput():
    table = [*coils(32), coil("slow", priority=3, hours={"L": 8})]
    plans = (planned([stage("s", line("L"))], table, forced_priority=least) for least in (None, 3))
    assert [any(each.order == "slow" for each in plan.targets) for plan in plans] == [False, True]


def test_a_long_cycle_and_a_wait_hold_the_next_stage_back():
    stages = [stage("s", line("F", batch=Batch(2, 14))), stage("t", line("L"), wait=4)]
    starts = [(each.line, each.start) for each in planned(stages, coils(2)).targets]
    assert starts == [("F", 0), ("F", 0), ("L", 16), ("L", 16)]


def test_like_coils_share_a_campaign():
    rules = RuleSet("r", (Rule("grade", change=100),))
    table = [coil(f"{grade}{n}", 40, grade=grade) for n in range(2) for grade in "AB"]
    plan = planned([stage("s", line("L", rules=rules))], table)
    assert len({(each.order[0], each.start) for each in plan.targets}) == 2


def test_work_is_taken_from_a_plain_line_so_that_a_furnace_need_not_stand():
    furnace = line("F", line_rules=(Continuous(stop_cost=3000),))
    fed, other = coils(32, "f"), coils(32, "l")
    start = in_order(fed, "F") + in_order(other)
    plan = planned([stage("s", furnace, line("L"))], fed + other, [Target(1, "s", "", "", 380)], start)
    assert sum(each.tonnes for each in plan.targets if each.line == "F") == 320
    assert (today(plan), plan.stands) == (380, ())
    dry = planned([stage("s", furnace)], fed[:8])
    assert [(each.start, each.hours) for each in dry.stands] == [(8, 8), (16, 8), (24, 8)]


def test_a_solver_that_finds_nothing_gives_a_warning_and_no_targets(monkeypatch):
    monkeypatch.setattr(program, "solve", lambda *_, **__: Solution(Status.UNSOLVED, 0, 0))
    plan = planned([stage("s", line("L"))], coils(3))
    assert plan.targets == ()
    assert "HiGHS found none" in str(plan.findings[0])
