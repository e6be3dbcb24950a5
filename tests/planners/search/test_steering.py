"""Locks, the frozen window and the price on change."""

from random import Random

import pytest

from coilflow.model.opening import opening_situation
from coilflow.model.schedule import Operation, by_line
from coilflow.model.transitions import Rule, RuleSet
from coilflow.planners.search import Effort, Lock, Retimer, Steering, improve

from support.build import coil, line, scenario, stage

WIDTHS = RuleSet("widths", (Rule("width", up=1, down=1),))
QUICK = Effort(0.05)


def started(widths, lines="A"):
    """The situation, and a plan that deals the coils out to the lines in turn."""
    coils = [coil(f"C{n}", width=float(width)) for n, width in enumerate(widths)]
    situation = opening_situation(
        scenario([stage("s", *(line(each, rules=WIDTHS) for each in lines))], coils)
    )
    dealt = [Operation(each.name, lines[n % len(lines)], n, n + 1) for n, each in enumerate(coils)]
    return situation, Retimer(situation).time(dealt)


def mixed(count):
    return started(Random(count).sample(range(800, 1300), count), "AB")


def orders(plan):
    return {name: [op.coil for op in own] for name, own in by_line(plan.operations).items()}


@pytest.mark.parametrize("count", [12, 60])
def test_a_locked_coil_keeps_its_line_and_its_start(count):
    situation, start = mixed(count)
    free = improve(situation, start.operations, effort=QUICK)
    busiest, moved = max(orders(free).items(), key=lambda pair: len(pair[1]))
    other = "B" if busiest == "A" else "A"
    locks = [Lock(moved[0], other), Lock(moved[1], other, start=3.5)]
    plan = improve(situation, free.operations, steering=Steering(locks=locks), effort=QUICK)
    placed = {op.coil: op for op in plan.operations}
    assert (placed[moved[0]].line, placed[moved[1]].line, placed[moved[1]].start) == (other, other, 3.5)
    assert len(placed) == count


@pytest.mark.parametrize("count", [12, 60])
def test_what_starts_within_the_frozen_window_stays_and_the_rest_improves(count):
    situation, start = mixed(count)
    plan = improve(situation, start.operations, steering=Steering(frozen_until=2.5), effort=QUICK)
    frozen = {op for op in start.operations if op.start < 2.5}
    assert len(frozen) == 6
    assert frozen <= set(plan.operations)
    assert plan.cost < start.cost
    assert not frozen <= set(improve(situation, start.operations, effort=QUICK).operations)


@pytest.mark.parametrize(("price", "cost"), [(0, 300), (30, 300), (40, 400)])
def test_a_sequence_changes_only_for_more_than_the_price_on_change(price, cost):
    """Putting the two right saves 100, and gives three coils another forerunner."""
    situation, start = started([1000, 1150, 1100, 1300, 1300])
    assert start.cost == 400
    assert improve(situation, start.operations, steering=Steering(change_price=price)).cost == cost


def test_a_start_may_lack_coils_and_have_others():
    situation, start = started([1000, 1100, 1200, 1300])
    given = [Operation("gone", "A", 0, 1), *(op for op in start.operations if op.coil != "C2")]
    assert orders(improve(situation, given, effort=Effort(0))) == {"A": ["C0", "C1", "C2", "C3"]}
