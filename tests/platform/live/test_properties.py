import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from random import Random
from threading import Event

import pytest

import coilflow
from coilflow.api.result import Result
from coilflow.formats.live.events import KEYS, EventReader
from coilflow.model.batches import Batch
from coilflow.model.findings import InputError
from coilflow.model.floor.coil_status import Phase
from coilflow.model.floor.state import floor_from, state_of
from coilflow.model.site import Stock, Transport
from coilflow.model.transitions import Rule, RuleSet
from coilflow.platform.live.advice.overview import overview
from coilflow.platform.live.floor import follower
from coilflow.platform.live.sources.simulated_plant import obedient_plant

from support.build import coil, line, scenario, stage
from support.live import Desk
from support.shared import SHARED, audit, needs_shared
from support.sites import random_works

RULES = RuleSet("r", (Rule("width", change=5.0, hours=0.1, up=1.0),))
WORKS = scenario(
    [
        stage("roll", line("R1", rules=RULES), line("R2", feeds=("B",))),
        stage("anneal", line("B", batch=Batch(2, 5.0, bases=2)), line("A"), stock=Stock(max_t=60)),
        stage("coat", line("C1", rules=RULES), line("C2", limits={"width": (0.0, 2.0)}), wait=1.0),
    ],
    [
        coil(f"c{n}", order=f"o{n // 2}", width=float(n % 4), due=10.0 + n, release=n // 8 * 9.0, route=route)
        for n, route in enumerate(["", "", "R1;A;C1", "R1;A;C1", ".*;-;.*", ".*;-;.*"] * 2)
    ],
    transport=Transport(2, 0.1),
)


def anything(seed, count=70, prefix="", works=WORKS):
    """Events of every type that acts on the floor, with no regard for what is possible."""
    chance, events, lines = Random(seed), [], list(works.site.lines)
    kinds = [kind for kind in KEYS if kind not in ("void", "confirm", "maintenance")]
    names, stages = (
        [*(each.name for each in works.coils), "new1", "new2", "new3"],
        list(works.site.stage_index),
    )

    def row(name):
        like = chance.choice(works.coils)
        own = {"weight_t": like.weight, "next_stage": chance.choice(stages), "route": like.route}
        return {"coil": name, "order": like.order, **own, **like.attributes}

    for number in range(count):
        kind, like = (
            chance.choice([*kinds, *["started", "finished"] * 7, "pin", "pin"]),
            chance.choice(works.coils),
        )
        listed = [row(name) for name in chance.sample(names, chance.choice([2, len(names) - 3]))]
        column = chance.choice([*like.attributes, "weight_t", "route"])
        values = {
            "line": chance.choice(lines),
            "coil": chance.choice(names),
            "order": like.order,
            "speed": chance.choice([0.25, 0.7]),
            "where": {"order": like.order},
            "duration": chance.choice(["20min", "5h"]),
            "stage": chance.choice(stages),
            "coils": [each | {"running_on": chance.choice([*lines, *[""] * 25])} for each in listed]
            if kind == "snapshot"
            else [row(chance.choice(names[-4:]))],
            "into": [{"coil": name, "weight_t": 4} for name in chance.sample([*names[-4:], "x", "y"], 2)],
            "set": {column: like.value(column) if column == "weight_t" or chance.random() < 0.8 else ""},
        }
        keys = [*KEYS[kind][0], *[chance.choice(["coil", "order"])] * (kind == "update")]
        at = works.clock.stamp(number * chance.choice([0.1, 0.1, 0.1, 1.7]) + chance.random() / 100)
        events.append({"id": f"{prefix}{number}", "at": at, "type": kind} | {k: values[k] for k in keys})
    return [each for each in events if is_readable(works, each)]


def is_readable(works, event):
    try:
        return EventReader(works).read([event], 0.0)
    except InputError:
        return False


def truth(desk):
    """What the events alone decide, whatever was advised."""
    floor = desk.floor
    coils = {
        name: (s.coil, s.steps, Phase.WAITING if s.phase is Phase.AWARDED else s.phase)
        for name, s in floor.open.items()
    }
    lines = {
        name: (sorted(desk.running(name)), each.stops, each.last, each.state.levels)
        for name, each in floor.lines.items()
    }
    assert not any("advisor failed" in reason for reason in desk.aside)
    own = {"coils": coils, "lines": lines, "held": floor.held, "now": floor.now}
    # Whether an event made the clock jump does depend on when it came.
    flags = {
        id_: re.sub("it moved the floor's clock[^;]*(; )?", "", why) for id_, why in desk.flagged.items()
    }
    own |= {"maintenance": floor.scenario.events, "flagged": {id_: why for id_, why in flags.items() if why}}
    return asdict(desk.advisor.live.records) | own


def check_books(desk):
    floor = desk.floor
    for index, warehouse in enumerate(floor.warehouses):
        here = [s for s in floor.open.values() if s.stage == index and s.phase.name in "WAITING AWARDED HELD"]
        taken = [s for s in floor.open.values() if s.phase.name in "AWARDED RUNNING" and s.cancelled is None]
        assert warehouse.tonnes == pytest.approx(sum(s.coil.weight for s in here), abs=1e-9)
        assert warehouse.inbound == pytest.approx(
            sum(floor.delivered_weight(s) for s in taken if s.onward == index), abs=1e-9
        )
        advised = [(each.coil, name) for name in warehouse.waiting for each in desk.advice.lines[name].next]
        assert len(dict(advised)) == len(advised)
        for name, where in advised:
            assert where in floor.open[name].lines_at(index)
            assert floor.open[name].phase is not Phase.HELD


@pytest.mark.parametrize(("seed", "policy"), list(enumerate(["look-ahead", "paper", "fifo", "paper"])))
def test_any_events_in_any_order_of_arrival_give_one_floor_and_advice_that_fits_it(
    seed, policy, tmp_path, monkeypatch
):
    monkeypatch.setattr(follower, "CHECKPOINT_EVERY", 4)
    events = sorted(anything(seed), key=lambda each: each["at"])
    orderly, untidy = Desk(WORKS, tmp_path / "1"), Desk(WORKS, tmp_path / "2", policy, "mid,short")
    orderly.exchange(events)
    chance = Random(seed)
    arrivals = [
        (place + chance.expovariate(0.3), each) for place, each in enumerate(events) for _ in range(2)
    ]
    for number, (_, each) in enumerate(sorted(arrivals, key=lambda pair: pair[0])):
        untidy.exchange([each])
        check_books(untidy)
        if number % 40 == 20:
            untidy.advisor.save(untidy.advisor.checkpoint())
            overview(untidy.advisor.live, untidy.advisor.policy)
            untidy = Desk(WORKS, tmp_path / "2", policy, "mid,short")
    assert truth(untidy) == truth(orderly)
    assert untidy.intake.total == len(events)
    assert state_of(floor_from(WORKS, state_of(untidy.floor))) == state_of(untidy.floor)


@pytest.mark.parametrize("seed", range(4))
def test_a_history_with_wrong_events_and_their_voids_gives_the_floor_of_the_clean_one(
    seed, tmp_path, monkeypatch
):
    monkeypatch.setattr(follower, "CHECKPOINT_EVERY", 4)
    chance, works = Random(seed), random_works(seed, 12) if seed else WORKS
    right, wrong = anything(seed, 40, "", works), anything(seed + 100, 15, "wrong", works)
    wrong.append(wrong[0] | {"id": "far", "at": works.clock.stamp(500)})
    wrong.append(
        {
            "id": "stop",
            "at": wrong[1]["at"],
            "type": "maintenance",
            "line": min(works.site.lines),
            "duration": "9h",
        }
    )
    mistaken = [each["id"] for each in chance.sample(right, 3)]  # these voids are wrong themselves
    targets = [*(each["id"] for each in wrong), *mistaken, *(f"void-{id_}" for id_ in mistaken)]
    voids = [{"id": f"void-{id_}", "at": "now", "type": "void", "event": id_} for id_ in targets]
    clean, untidy = Desk(works, tmp_path / "1"), Desk(works, tmp_path / "2")
    clean.exchange(right)
    arrivals = right + wrong + voids
    chance.shuffle(arrivals)
    for number, each in enumerate(arrivals):
        untidy.exchange([each])
        check_books(untidy)
        if number % 10 == 5:
            overview(untidy.advisor.live, untidy.advisor.policy)
            untidy.advisor.save(untidy.advisor.checkpoint())
        if number % 20 == 9:
            untidy = Desk(works, tmp_path / "2")
    assert truth(untidy) == truth(clean)
    assert untidy.intake.now() == clean.intake.now()


def test_a_restart_reads_the_checkpoint_and_passes_over_a_damaged_one(tmp_path):
    desk = Desk(WORKS, tmp_path)
    desk.exchange(anything(1))
    desk.advisor.save(desk.advisor.checkpoint())
    desk.journal.keep_checkpoint(
        desk.advisor.follower.place, desk.intake.total, desk.advisor.follower.fingerprint, "{"
    )
    again = follower.Follower(WORKS, desk.journal)
    assert again.taken == desk.intake.total
    assert again.live.state() == desk.advisor.live.state()


def test_advice_goes_on_while_the_upper_levels_replan_and_takes_up_their_plan(tmp_path):
    with ThreadPoolExecutor(1) as background:
        desk, free = Desk(WORKS, tmp_path, "look-ahead", "long,mid,short", background=background), Event()
        background.submit(free.wait)
        try:
            advice = desk.tell("breakdown", 25, line="R1")
        finally:
            free.set()
        assert (advice.lines["R1"].status, desk.advisor.plans) == ("down", 1)
        desk.advisor.planners.planning.result()
        desk.tell("tick", 25)
        assert desk.advisor.plans == 2


@needs_shared
@pytest.mark.slow
def test_a_plant_that_follows_the_advice_passes_the_audit_and_costs_what_a_run_does(tmp_path):
    small = SHARED / "scenarios" / "small"
    desk = Desk(coilflow.load(small), tmp_path / "state", "nearest")
    desk.advisor.shown = 0
    works = obedient_plant(desk.scenario, desk.exchange)
    while works.running:
        works.step()
    verdict = audit(small, Result(works.outcome()).save(tmp_path / "out", report=False))
    assert (verdict["faults"], desk.aside) == ([], [])
    planned = coilflow.run(small, policy="nearest", levels="short").kpis["cost"]
    assert verdict["cost"] == pytest.approx(planned, rel=0.05)
