"""Facts on a floor, with no simulation."""

import json
from pathlib import Path

import pytest

from coilflow.agents import messages as say
from coilflow.formats.records import Codecs
from coilflow.model.batches import Batch
from coilflow.model.events import Cancel, Rush
from coilflow.model.floor import facts
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import situation_of
from coilflow.model.floor.projection import project
from coilflow.model.floor.state import FloorState, floor_from
from coilflow.model.opening import opening_situation
from coilflow.model.rules.rolls import Rolls
from coilflow.model.schedule import Award, Operation
from coilflow.model.site import ProductStop, Running, Transport
from coilflow.model.transitions import Rule, RuleSet
from coilflow.platform.xmpp.protocol import control_from_json

from support.agents import Overheard
from support.build import coil, line, scenario, stage

SMALL_STEPS = RuleSet("small steps", (Rule("width", max_up=10, hard=True),))
A, B, C = coil("A", width=100.0), coil("B", width=110.0), coil("C", width=120.0)


def one_line(coils, transport=None, **settings):
    return scenario([stage("s", line("L", **settings))], coils, transport=transport)


def won(at, name, auction="L@0", **more):
    return facts.Awarded(at, "L", (Award(at, "L", name, "", 1, 0.0, 0.0, 0.0, 0.0, auction, **more),))


def after(site, *happened):
    floor = Floor(site)
    for fact in happened:
        floor.apply(fact)
    return floor


def expected(floor, name="L", **options):
    return [(each.coil.name, each.start, each.basis) for each in project(floor, **options).lines[name]]


def queued(floor):
    return [each.name for load in floor.lines["L"].queue for each in load.entering]


@pytest.mark.parametrize("news", [Cancel(0.0, "B"), facts.Withdrawn(0.0, "B"), facts.Held(0.0, "B", True)])
def test_an_award_goes_with_the_earlier_one_that_made_it_allowed(news):
    floor = after(one_line([A, B, C], rules=SMALL_STEPS), *(won(0.0, name) for name in "ABC"), news)
    assert queued(floor) == ["A"]
    assert floor.coils["C"].waits_for("L")


def test_an_operators_choice_stands_even_against_a_rule():
    awards = (won(0.0, name, auction="") for name in "ABC")
    assert queued(after(one_line([A, B, C], rules=SMALL_STEPS), *awards, Cancel(0.0, "B"))) == ["A", "C"]


@pytest.mark.parametrize(
    ("settings", "new_rolls", "cause"),
    [
        ({"rules": SMALL_STEPS, "last_coil": A}, False, "would break a hard rule"),
        ({"line_rules": (Rolls(max_t=15, rolled_t=10),)}, False, "would break a hard rule"),
        ({}, True, "has no rolls"),
    ],
)
def test_the_launcher_refuses_an_award_that_breaks_a_hard_rule(settings, new_rolls, cause):
    heard = Overheard(one_line([C], **settings))
    runtime = heard.runtime
    runtime.mail[:] = [say.Envelope("plant/L", ("launcher",), say.Report(won(0.0, "C", new_rolls=new_rolls)))]
    heard.settle()
    assert heard.awards == []
    assert cause in heard.log.complaints[0][2].cause


def test_a_reported_roll_change_ends_the_wear_and_the_bans_and_is_not_made_twice():
    site = one_line([C], rules=SMALL_STEPS, last_coil=A, line_rules=(Rolls(max_t=50, rolled_t=45, time=1),))
    plan = facts.Planned(0.0, (facts.Slot("C", "L", 1.0, 2.0, 1.0, new_rolls=True),))
    assert expected(after(site, plan)) == [("C", 1.0, "planned")]
    (taken,) = project(after(site, plan, facts.RollsChanged(0.5, "L"))).lines["L"]
    assert (taken.start, taken.after.rolls, taken.after.levels, taken.after.broken) == (0.5, 1, [10.0], 0)


def test_a_situation_says_since_when_a_line_is_idle_and_which_stops_fell_in_that_time():
    ran = (won(0.0, "A"), facts.Started(0.0, "L", ("A",)), facts.Finished(1.25, "L", ("A",)))
    down = (facts.Stopped(2.0, "L"), facts.Resumed(3.0, "L"), facts.Stopped(4.0, "L", until=7.0))
    own = situation_of(after(one_line([A, B]), *ran, *down)).lines["L"]
    assert (own.last, own.state.end, own.calendar.spans) == (A, 1.25, [(2.0, 3.0), (4.0, 7.0)])


def test_a_situation_says_when_a_rush_order_came():
    (rushed,) = situation_of(after(one_line([]), Rush(3.0, (A,)))).coils
    assert rushed.known == 3.0


def test_the_opening_situation_has_the_first_trip_the_running_batch_and_its_hood():
    furnace = line("F", batch=Batch(2, 10, bases=2, hoods=1, heating=0.8), running=(Running(("A",), 4.0),))
    stages = [stage("s", furnace, yield_loss=0.1), stage("t", line("L"), wait=1)]
    opening = opening_situation(scenario(stages, [A, coil("B", release=2)], transport=Transport(1, 0.5)))
    assert opening.underway == ((A, Operation("A", "F", -6.0, 4.0, "F-start-1")),)
    assert (opening.lines["F"].free, opening.lines["F"].hoods) == ((0.0, 4.0), (2.0,))
    assert [(c.coil.name, c.coil.weight, c.ready) for c in opening.coils] == [("B", 10, 2.5), ("A", 9, 5.5)]


def test_the_projection_has_loads_then_slots_then_the_rest():
    plan = facts.Planned(0.0, (facts.Slot("D", "L", 2.0, 3.0, 2.0, not_before=5.0),))
    begun = (won(0.0, "A"), facts.Started(0.0, "L", ("A",)), won(0.0, "B"))
    floor = after(one_line([A, B, C, coil("D")]), plan, *begun)
    assert expected(floor) == [
        ("A", 0, "running"),
        ("B", 1, "awarded"),
        ("D", 5, "planned"),
        ("C", 6, "unplanned"),
    ]
    assert project(floor).ends == {"A": 1, "B": 2, "D": 6, "C": 7}


def test_the_projection_keeps_to_product_stops():
    coils = [coil("x1", product="x", due=3), coil("x2", product="x", due=4), coil("y1", product="y", due=9)]
    floor = Floor(one_line(coils, product_stops=(ProductStop("x", 0, 12),)))
    assert project(floor).ends == {"y1": 1, "x1": 13, "x2": 14}


def test_held_and_stranded_coils_have_no_end():
    site = one_line([A, C, coil("H", width=90.0)], rules=SMALL_STEPS)
    assert project(after(site, facts.Held(0.0, "H", True))).ends == {"A": 1}


def test_a_score_orders_the_coils_that_have_no_slot():
    widest = expected(Floor(one_line([A, B, C])), score=lambda _, __, each, ___: each.coil.value("width"))
    assert [name for name, *_ in widest] == ["C", "B", "A"]


def test_a_floor_and_facts_saved_by_the_first_release_go_on_with_the_same_times():
    saved = json.loads(Path(__file__).with_name("state-format-1.json").read_text())
    site = one_line([coil(name) for name in "ABC"], Transport(2, 0.25), setup=0.5)
    floor = floor_from(site, Codecs().of(FloorState).read(saved["floor"]))
    assert expected(floor) == [("A", 0.25, "running"), ("B", 1.75, "awarded"), ("C", 3.25, "planned")]
    for _, fact in control_from_json(saved["update"]).facts:
        floor.apply(fact)
    assert expected(floor) == [("B", 1.75, "running"), ("C", 3.25, "awarded")]
