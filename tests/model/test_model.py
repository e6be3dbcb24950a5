from itertools import product
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coilflow.model.calendars import Calendar
from coilflow.model.routes import RouteError, Routes
from coilflow.model.site import Site
from coilflow.model.transitions import Transition

from support.build import coil, line, stage
from support.sites import RULES

SITE = Site(
    (
        stage(
            "degreasing", line("D3", feeds=("CA1",)), line("D4", feeds=("CA2",)), line("D5", feeds=("CA3",))
        ),
        stage("annealing", line("CA1"), line("CA2"), line("CA3", limits={"width": (600, 1100)})),
    )
)


def lines_of(**columns):
    return [step.lines for step in Routes(SITE).of(coil("A", **columns))]


def test_a_coil_takes_no_line_from_which_its_route_cannot_be_finished():
    assert lines_of(route="D[3-5];CA[1,3]", width=900.0) == [("D3", "D5"), ("CA1", "CA3")]
    assert lines_of(route="D[3-5];CA[1,3]", width=1200.0) == [("D3",), ("CA1",)]
    assert lines_of(route="D4;CA1", width=900.0) == [(), ()]


def test_a_coil_in_progress_keeps_to_the_strict_path_that_it_is_on():
    assert lines_of(next_stage="annealing", last_line="D4", width=900.0) == [("CA2",)]


def test_a_pattern_is_matched_whole_and_a_dash_skips_a_stage():
    assert lines_of(route="-;CA|CA2", width=900.0) == [("CA2",)]


@pytest.mark.parametrize(("route", "cause"), [("D3", "1 parts"), ("D[;CA1", "not a regular expression")])
def test_a_route_that_cannot_be_read_says_why(route, cause):
    with pytest.raises(RouteError, match=cause):
        lines_of(route=route)


def test_a_transition_adds_its_steps_and_one_dummy_coil():
    narrow, wide = coil("A", width=800.0, grade="A"), coil("B", width=1000.0, grade="B")
    rolling = line("L", rules=RULES, setup=0.1)
    assert rolling.transition(narrow, wide)[:3] == pytest.approx((100 + 40 + 100, 0.65, True))
    assert rolling.transition(wide, narrow)[:3] == pytest.approx((20 + 40, 0.35, False))
    assert rolling.transition(None, wide) == Transition(0, 0, False)


@given(st.lists(st.tuples(st.integers(800, 1200), st.sampled_from("AB")), max_size=5))
def test_the_transition_matrices_agree_with_the_pairs(rows):
    coils = [coil("C", width=float(width), grade=grade) for width, grade in rows]
    rolling = line("L", rules=RULES, setup=0.1)
    cost, hours = rolling.transition_matrices(coils)
    for i, j in product(range(len(coils)), repeat=2):
        assert (cost[i, j], hours[i, j]) == pytest.approx(rolling.transition(coils[i], coils[j])[:2])


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 6))), st.integers(0, 30), st.integers(1, 20))
def test_a_calendar_agrees_with_counting_hour_by_hour(stops, start, work):
    down = {hour for begin, length in stops for hour in range(begin, begin + length)}
    up = [hour for hour in range(start, 99) if hour not in down]
    calendar = Calendar((begin, begin + length) for begin, length in stops)
    assert calendar.next_up(start) == up[0]
    assert calendar.finish(start, work) == up[work - 1] + 1
    assert calendar.uptime(start, up[work - 1] + 1) == work


@pytest.mark.parametrize("seed", range(20))
def test_the_latest_start_for_some_work_is_found_by_stepping_back_through_the_calendar(seed):
    chance = Random(seed)
    down = {hour for hour in range(40) if chance.random() < 0.4}
    calendar = Calendar((hour, hour + 1) for hour in down)
    end, work = chance.randrange(20, 45), chance.randrange(1, 9)
    working = [hour for hour in range(-10, end) if hour not in down]
    assert calendar.start_for(end, work) == working[-work]
    assert calendar.start_for(end, 0) == end
