"""Each rule of a works, in a run."""

from dataclasses import replace

import pytest

import coilflow
from coilflow.agents.policies.base import Policy, Search
from coilflow.agents.policies.rules import Fifo
from coilflow.analysis.faults import faults
from coilflow.model.batches import Batch, Stack
from coilflow.model.costs import TERMS
from coilflow.model.events import Breakdown, Maintenance, Rush
from coilflow.model.floor.facts import Planned, Slot
from coilflow.model.rules.continuous import Continuous
from coilflow.model.rules.rolls import Rolls
from coilflow.model.scenario import Chance
from coilflow.model.site import ProductStop, Running, Stock, Transport
from coilflow.model.transitions import Rule, RuleSet
from coilflow.platform.levels import Levels
from coilflow.platform.simulation.works import Works

from support.build import coil, line, scenario, stage
from support.runs import run, stops, trace
from support.shared import audit, needs_shared, write_for_the_audit
from support.sites import random_works

NARROWING = RuleSet("narrowing", (Rule("width", max_up=0, hard=True),))
A, B, C = coil("A"), coil("B"), coil("C")
LAST = coil("last", width=1000.0, grade="x")


def one_line(coils, events=(), transport=None, **settings):
    return scenario([stage("s", line("L", **settings))], coils, events, transport=transport)


def starts(site, policy="fifo"):
    outcome = run(site, policy)
    assert faults(outcome, partial=True) == []
    return [(op.coil, round(op.start, 6)) for op in outcome.operations]


def test_an_idle_line_sets_up_before_its_coil_comes():
    assert starts(one_line([A, coil("B", release=3)], setup=1)) == [("A", 0), ("B", 3)]


def test_no_line_sets_up_for_a_rush_order_before_it_is_known():
    assert starts(one_line([A], [Rush(3, (coil("R", release=3.5),))], setup=1)) == [("A", 0), ("R", 4)]


@pytest.mark.parametrize("stop", [Breakdown, Maintenance])
def test_no_line_sets_up_while_it_is_down(stop):
    site = one_line([A, coil("B", release=3)], [stop(1.25, "L", 1.5)], setup=1)
    assert starts(site) == [("A", 0), ("B", 3.5)]


def test_the_coil_is_at_the_line_when_a_planned_stop_or_a_product_stop_ends():
    site = one_line([A, coil("B", product="x")], [Maintenance(0, "L", 2)], Transport(1, 0.5), setup=1)
    assert starts(replace(site, coils=(A,))) == [("A", 2)]
    stopped = one_line(site.coils, (), Transport(1, 0.5), setup=1, product_stops=(ProductStop("x", 0, 6),))
    assert starts(stopped) == [("A", 0.5), ("B", 6)]


def test_the_first_coil_follows_the_last_coil_of_the_time_before():
    rules = RuleSet("grades", (Rule("grade", change=40, hours=0.5),))
    outcome = run(one_line([coil("A", grade="y")], rules=rules, last_coil=LAST))
    assert (trace(outcome), outcome.awards[0].transition_cost) == ([("A", "L", 0.5, 1.5)], 40)


def test_rolls_are_changed_before_the_coil_that_would_wear_them_out():
    outcome = run(one_line([A, B, C], line_rules=(Rolls(max_t=25, rolled_t=10, time=0.5, cost=70),)))
    assert [(op.start, op.rolls) for op in outcome.operations] == [(0, 0), (1.5, 1), (2.5, 1)]
    assert [(a.new_rolls, a.transition_cost) for a in outcome.awards] == [(False, 0), (True, 70), (False, 0)]


def test_a_roll_change_lifts_a_ban():
    site = one_line([coil("A", width=1200.0)], rules=NARROWING, last_coil=LAST, line_rules=(Rolls(time=2),))
    assert starts(site) == [("A", 2)]


def test_rolls_are_changed_early_where_the_plan_says_so():
    site = one_line([A, B], line_rules=(Rolls(max_t=100, time=0.5, cost=70),))
    works = Works(site, Fifo(), Levels.named("short"), 0)
    works.record(Planned(0.0, (Slot("A", "L", 0, 1, 0), Slot("B", "L", 1.5, 2.5, 1.5, new_rolls=True))))
    works.run_until(site.horizon)
    outcome = works.outcome()
    assert outcome.operations == outcome.plans[0].operations
    assert [op.rolls for op in outcome.operations] == [0, 1]


def test_a_policy_sees_wear_roll_changes_short_runs_and_idle_time():
    seen = {}

    class Watching(Fifo):
        def score(self, line, candidate):
            seen[candidate.coil.name] = (line.roll_wear, candidate)
            return super().score(line, candidate)

    rules = RuleSet("runs", (Rule("grade", min_run=30, short_run_cost=2),))
    coils = [coil("A", grade="x"), coil("B", grade="y", release=1), coil("C", grade="x", release=4)]
    own = (Rolls(max_t=25, time=0.5, cost=70), Continuous(bridge=1, stop_cost=300, idle_cost=10))
    run(one_line(coils, rules=rules, line_rules=own), Watching())
    wear, last = seen["C"]
    assert (wear, last.new_rolls, last.setup_hours, last.start) == (0.8, True, 0.5, 4)
    assert (last.transition_cost, last.idle_cost) == (70 + 2 * 20, 300 + 10 * 1.5)


class OnlyTheMostUrgent(Policy):
    def prepare(self, line, floor):
        return Search((), 1)


@pytest.mark.parametrize("policy", ["fifo", "edd", "random", OnlyTheMostUrgent()])
def test_a_forbidden_coil_neither_runs_nor_crowds_out_an_allowed_one_and_is_explained(policy):
    coils = [coil("A", width=1200.0, due=1), coil("B", width=900.0, due=99)]
    outcome = run(one_line(coils, rules=NARROWING, last_coil=LAST), policy)
    assert trace(outcome) == [("B", "L", 0, 1)]
    assert any("width" in str(finding) for finding in outcome.findings)


def test_a_run_ends_at_its_greatest_length():
    coils = [*(coil(name, grade="x") for name in "ABC"), coil("D", grade="y", release=5)]
    site = one_line(coils, rules=RuleSet("runs", (Rule("grade", max_run=20),)))
    assert starts(site) == [("A", 0), ("B", 1), ("D", 5), ("C", 6)]


def test_a_stack_limits_a_batch_and_its_load_sets_its_cycle():
    batch = Batch(4, 10, stack=Stack("width", 2100, spacer=100), cycle_per_t=0.1)
    outcome = run(one_line([coil(name, width=1000.0) for name in "ABC"], batch=batch))
    assert trace(outcome) == [("A", "L", 0, 12), ("B", "L", 0, 12), ("C", "L", 12, 23)]


@pytest.mark.parametrize(("events", "second"), [((), 4), ([Breakdown(1, "L", 2)], 6)])
def test_a_free_base_waits_for_a_hood(events, second):
    site = one_line([A, B], events, batch=Batch(1, 10, bases=2, hoods=1, heating=0.4))
    assert starts(site) == [("A", 0), ("B", second)]


def test_a_batch_runs_on_through_the_night_and_none_starts_in_it():
    site = one_line([A, B], (), Transport(1, 0.5), batch=Batch(1, 10, unattended=True), unstaffed=((8, 24),))
    assert trace(run(site)) == [("A", "L", 0.5, 10.5), ("B", "L", 24, 34)]


def test_a_coil_is_lighter_after_a_stage_with_yield_loss_and_is_reported_as_listed():
    stages = [stage("s", line("L"), yield_loss=0.2), stage("t", line("M"), stock=Stock(max_t=16))]
    outcome = run(scenario(stages, [A, B], [Breakdown(0, "M", 5)]))
    assert trace(outcome) == [("A", "L", 0, 1), ("B", "L", 1, 2), ("A", "M", 5, 5.8), ("B", "M", 5.8, 6.6)]
    assert stops(outcome) == [("M", 0, 5, "breakdown")]
    assert outcome.coils["A"].coil == A


def test_a_coil_that_runs_at_the_start_ends_first_and_has_no_award():
    stages = [stage("s", line("L", setup=0.5, running=(Running(("B",), 0.25),))), stage("t", line("M"))]
    outcome = run(scenario(stages, [A, B]))
    assert trace(outcome)[:3] == [("B", "L", -0.75, 0.25), ("B", "M", 0.25, 1.25), ("A", "L", 0.75, 1.75)]
    assert ("B", "L") not in [(award.coil, award.line) for award in outcome.awards]
    assert faults(outcome) == []


def test_a_coil_that_runs_at_the_start_waits_on_its_line_for_room():
    stages = [stage("s", line("L", running=(Running(("A",), 0.25),))), stage("t", line("M"), stock=Stock(10))]
    outcome = run(scenario(stages, [A, coil("W", next_stage="t")], [Breakdown(0, "M", 2)]))
    assert trace(outcome)[0] == ("A", "L", -0.75, 2)
    assert faults(outcome) == []


@pytest.mark.parametrize("heating", [0.5, 1.0])
def test_a_batch_that_takes_longer_keeps_its_hood_longer(heating):
    site = one_line([coil(f"C{n}") for n in range(12)], batch=Batch(1, 4, bases=3, hoods=1, heating=heating))
    assert faults(run(replace(site, chance=Chance(noise=0.4)))) == []


@needs_shared
@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.slow) for n in range(6, 30))]
)
def test_the_audit_accepts_a_run_on_a_random_works_at_our_price(seed, tmp_path):
    write_for_the_audit(random_works(seed, audited=True), tmp_path)
    result = coilflow.run(tmp_path, policy=["fifo", "nearest", "paper"][seed % 3], levels="short")
    partial = result.kpis["coils_unfinished"] > 0
    verdict = audit(tmp_path, result.save(tmp_path / "out", report=False), partial)
    assert verdict["faults"] == []
    figures = ["cost", "roll_changes", "stops", *(term.name for term in TERMS if term.name in verdict)]
    assert [result.kpis[name] for name in figures] == pytest.approx([verdict[n] for n in figures], abs=0.05)
