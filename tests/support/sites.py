"""Random small scenarios that use every feature of the format."""

from dataclasses import replace
from datetime import time
from random import Random

from coilflow.model.batches import Batch
from coilflow.model.calendars import Shift
from coilflow.model.events import Breakdown, Cancel, Maintenance, Reassign, Rush
from coilflow.model.site import Breakdowns, ProductStop, Stock, Transport
from coilflow.model.transitions import Rule, RuleSet

from support.build import coil, line, scenario, stage

RULES = RuleSet(
    "rules",
    (Rule("width", up=0.5, down=0.1, max_up=150), Rule("grade", change=40, hours=0.25)),
    dummy_cost=100,
    dummy_hours=0.3,
)


def random_scenario(seed, most_coils=40):
    chance = Random(seed)
    stages = [_stage(chance, number) for number in range(chance.randint(1, 4))]
    stages = [_with_feeds(chance, each, stages[index + 1 :]) for index, each in enumerate(stages)]
    transport = chance.choice([None, Transport(chance.randint(1, 3), chance.choice([0.05, 0.4]))])
    empty = scenario(stages, horizon=2000.0, transport=transport, lateness_cost=chance.choice([0, 0.5, 20]))
    coils = _coils(chance, empty, "C", chance.randint(0, most_coils), 0.0)
    events = sorted(_events(chance, empty, coils), key=lambda event: event.at)
    return replace(empty, coils=tuple(coils), events=tuple(events))


def _stage(chance, number):
    lines = [_line(chance, f"L{number}{letter}") for letter in "abc"[: chance.randint(1, 3)]]
    other = chance.choice([0, 10])
    stock = chance.choice([Stock(), Stock(max_t=other + chance.choice([21, 45, 120]), other_t=other)])
    return stage(f"S{number}", *lines, wait=chance.choice([0, 0, 1.5]), stock=stock)


def _line(chance, name):
    settings = {}
    if chance.random() < 0.2:
        settings["limits"] = {"width": (0, 1100)}
    if chance.random() < 0.2:
        settings["breakdowns"] = Breakdowns(15, 1.5)
    if chance.random() < 0.15:
        settings["shifts"] = (Shift(frozenset(range(6)), time(6), time(22)),)
    if chance.random() < 0.15:
        settings["product_stops"] = (ProductStop("x", 3.0, 12.0),)
    if chance.random() < 0.25:
        batch = Batch(chance.randint(2, 4), chance.choice([2, 9]), chance.randint(1, 3), 45, ("grade",))
        return line(name, batch=batch, **settings)
    rules = chance.choice([RULES, RULES, RuleSet()])
    return line(name, chance.choice([10, 17, 40]), rules=rules, setup=chance.choice([0, 0, 0.2]), **settings)


def _with_feeds(chance, each, later):
    if not later or len(each.lines) < 2 or chance.random() < 0.5:
        return each
    first = replace(each.lines[0], feeds=(chance.choice(later[0].lines).name,))
    return replace(each, lines=(first, *each.lines[1:]))


def _coils(chance, empty, prefix, count, earliest):
    stages, coils = empty.site.stages, []
    for order in range(count):
        shared = {
            "order": f"{prefix}-order{order}",
            "product": chance.choice("xy"),
            "route": ";".join(chance.choice([".*", ".*", ".*", ".*[ab]", "-"]) for _ in stages),
            "next_stage": chance.choice(["", "", chance.choice(stages).name]),
            "release": earliest + chance.choice([0, 0, chance.randint(1, 20)]),
            "due": chance.choice([float("inf"), earliest + chance.randint(2, 60)]),
            "priority": chance.choice([1, 1, 3]),
            "width": float(chance.randrange(800, 1300, 50)),
            "grade": chance.choice("AB"),
        }
        for _ in range(min(chance.randint(1, 4), count - len(coils))):
            each = coil(f"{prefix}{len(coils)}", chance.choice([10, 12.5, 20]), **shared)
            steps = empty.routes.of(each)
            if steps and all(step.lines for step in steps):
                coils.append(each)
    return coils


def _events(chance, empty, coils):
    for _ in range(chance.randint(0, 5)):
        kind = chance.choice([Breakdown, Breakdown, Maintenance])
        yield kind(
            chance.randint(0, 60) / 2, chance.choice(list(empty.site.lines)), chance.choice([0.1, 2, 11])
        )
    if chance.random() < 0.5:
        at = float(chance.randint(0, 30))
        yield Rush(at, tuple(_coils(chance, empty, "R", 3, at)))
    if coils and chance.random() < 0.5:
        yield Cancel(chance.randint(0, 40) / 4, chance.choice(coils).order)
    if coils and chance.random() < 0.4:
        moved = chance.choice(coils)
        alike = [each.order for each in coils if each.route == moved.route]
        yield Reassign(chance.randint(0, 40) / 4, moved.name, chance.choice(alike))
