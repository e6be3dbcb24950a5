"""On random sites with every rule, a run, the projection and `step` give the same times."""

from collections import defaultdict
from itertools import groupby

import pytest

from coilflow.agents.policies.rules import Fifo
from coilflow.analysis.faults import faults
from coilflow.formats.records import Codecs, from_text, to_text
from coilflow.model.calendars import merged
from coilflow.model.floor.facts import Planned, Slot
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.forecast import situation_of
from coilflow.model.floor.projection import project
from coilflow.model.floor.state import FloorState, floor_from, state_of
from coilflow.model.opening import opening_situation
from coilflow.model.schedule import by_line
from coilflow.model.step import batch_start, step_batch
from coilflow.platform.levels import Levels
from coilflow.platform.simulation.works import Works

from support.runs import InOrder, run
from support.sites import random_works


def rounded(operations):
    return sorted((op.coil, op.line, round(op.start, 6), round(op.end, 6), op.rolls) for op in operations)


def stepped(site, operations):
    """Each line's order of loads, timed from the opening situation with `step` alone."""
    opening, queues = opening_situation(site), by_line(op for op in operations if op.start >= 0)
    coils = {each.coil.name: (each.coil, each.ready) for each in opening.coils}
    timed = [operation for _, operation in opening.underway]
    for name, line in site.site.lines.items():
        own, stage = opening.lines[name], site.site.stage_of(name)
        state, bases, hoods, down = own.state, [*own.free], [*own.hoods], own.calendar.spans
        for _, group in groupby(queues.get(name, ()), lambda op: op.batch or op.coil):
            load = list(group)
            entering, ready = [coils[op.coil][0] for op in load], max(coils[op.coil][1] for op in load)
            if line.batch:
                closed = merged(span for each in entering for span in line.closed_to(each))
                start = batch_start(down, closed, bases, hoods, ready)
                end = step_batch(line.terms, down, bases, hoods, start, line.hours_for(entering))
            else:
                at_hand = state is own.state and own.at_hand and ready <= site.site.transport.trip
                state = line.take(state, entering[0], 0.0 if at_hand else ready, own.calendar)
                start, end = state.start, state.end
                assert not state.broken
            for op, each in zip(load, entering, strict=True):
                timed.append(op._replace(start=start, end=end, rolls=state.rolls))
                onward = [step.stage for step in site.routes.of(each) if step.stage > stage]
                if onward:
                    coils[op.coil] = (site.site.stages[stage].deliver(each), end + site.site.gap(onward[0]))
    return timed


def projected(floor, **options):
    return [each.operation for line in project(floor, **options).lines.values() for each in line]


@pytest.mark.parametrize("seed", range(40))
def test_an_undisturbed_run_in_a_given_order_has_the_times_of_step_and_of_the_projection(seed):
    site = random_works(seed, disturbed=False)
    plan = projected(Floor(site))
    assert rounded(plan) == rounded(stepped(site, plan))
    outcome = run(site, InOrder(plan))
    assert rounded(outcome.operations) == rounded(plan)


@pytest.mark.parametrize("seed", range(40, 50))
def test_the_projection_follows_the_agendas(seed):
    site = random_works(seed, disturbed=False)
    done = run(site, "nearest").operations
    floor = Floor(site)
    floor.apply(Planned(0.0, tuple(Slot(*op[:4], op.start, op.batch) for op in done)))
    ran = {(op.coil, op.line) for op in done}
    assert rounded(op for op in projected(floor) if op[:2] in ran) == rounded(stepped(site, done))


@pytest.mark.parametrize("seed", range(100, 140))
def test_a_disturbed_run_breaks_no_rule(seed):
    site = random_works(seed)
    outcome = run(site, ["fifo", "paper", "nearest", "random"][seed % 4], seed=seed)
    assert faults(outcome, partial=True) == []
    hard = [
        line
        for line in site.site.lines.values()
        if any(rule.max_run < 1e9 or (rule.hard and line.terms.roll_cost > 1e9) for rule in line.rules.steps)
    ]
    assert hard or faults(outcome) == []


@pytest.mark.parametrize("seed", range(200, 212))
def test_a_saved_floor_expects_what_the_floor_does(seed):
    site, codec = random_works(seed), Codecs().of(FloorState)
    works = Works(site, Fifo(), Levels(False, False, True), seed)
    for hour in (0.3, 2.2, 5.1, 9.7, 14.2):
        works.run_until(hour)
        state = state_of(works.floor)
        again = floor_from(site, codec.read(from_text(to_text(codec.write(state)))))
        assert state_of(again) == state
        assert rounded(projected(again)) == rounded(projected(works.floor))
        assert essence(situation_of(again)) == essence(situation_of(works.floor))


def essence(situation):
    lines = defaultdict(list)
    for name, line in situation.lines.items():
        state = line.state
        lines[name] += [state.last, state.end, state.levels, state.rolls, line.free, line.hoods]
        lines[name] += [span for span in line.calendar.spans if span[0] < situation.scenario.horizon]
    return situation.coils, situation.underway, lines


@pytest.mark.parametrize("seed", range(300, 306))
def test_the_opening_situation_is_that_of_a_new_floor(seed):
    site = random_works(seed, disturbed=False)
    opening, floor = opening_situation(site), situation_of(Floor(site))
    assert sorted(opening.coils, key=lambda each: each.coil.name) == sorted(
        floor.coils, key=lambda each: each.coil.name
    )
    assert essence(opening)[1:] == essence(floor)[1:]
