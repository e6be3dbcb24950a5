"""Random small scenarios that use every feature of the format."""

from dataclasses import replace
from datetime import time
from random import Random

from coilflow.model.batches import Batch, Stack
from coilflow.model.calendars import Shift, off_shift
from coilflow.model.events import Breakdown, Cancel, Maintenance, Reassign, Rush
from coilflow.model.rules.continuous import Continuous
from coilflow.model.rules.rolls import Rolls
from coilflow.model.rules.speed import Speed
from coilflow.model.site import Breakdowns, MaxWait, ProductStop, Running, Stock, Transport
from coilflow.model.transitions import Band, Rule, RuleSet

from support.build import coil, line, scenario, stage

RULES = RuleSet(
    "rules",
    (Rule("width", up=0.5, down=0.1, max_up=150), Rule("grade", change=40, hours=0.25)),
    dummy_cost=100,
    dummy_hours=0.3,
)
STRIP = {"width": "width", "thickness": "thickness"}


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


def random_works(seed, most_coils=24, disturbed=True, audited=False):
    """A site with every rule. Hard rules can strand a coil only on lines without rolls.

    Undisturbed, it has planned stops alone, and no limit on vehicles or stock.
    Audited, it keeps to the rules that the independent audit knows.
    """
    chance = Random(seed)
    stages = [_works_stage(chance, n, disturbed, audited) for n in range(chance.randint(1, 3))]
    stages = [_with_feeds(chance, each, stages[index + 1 :]) for index, each in enumerate(stages)]
    vehicles = chance.randint(1, 3) if disturbed else None
    transport = chance.choice([None, Transport(vehicles, chance.choice([0.05, 0.4, 1.5]))])
    prices = {"lateness_cost": chance.choice([0.5, 20]), "holding_cost": chance.choice([0, 0.6, 15])}
    prices["ship_complete"] = not audited and chance.random() < 0.3
    empty = scenario(stages, horizon=600.0, transport=transport, **prices)
    coils = [
        _measured(chance, each) for each in _coils(chance, empty, "C", chance.randint(3, most_coils), 0.0)
    ]
    kinds = (Maintenance, *(Breakdown, Rush, Cancel) * disturbed, *(Reassign,) * (disturbed and not audited))
    events = [
        replace(each, coils=tuple(_measured(chance, c) for c in each.coils)) if type(each) is Rush else each
        for each in _events(chance, empty, coils)
        if type(each) in kinds
    ]
    works = replace(empty, coils=tuple(coils), events=tuple(sorted(events, key=lambda event: event.at)))
    return works if audited else _with_running_coils(chance, works)


def _works_stage(chance, number, disturbed, audited):
    names = [f"L{number}{letter}" for letter in "abc"[: chance.randint(1, 3)]]
    lines = [(_furnace if chance.random() < 0.25 else _mill)(chance, name, audited) for name in names]
    if not audited:
        lines = [_with_closures(chance, each) for each in lines]
    return stage(
        f"S{number}",
        *lines,
        wait=chance.choice([0, 0, 1.5]),
        stock=Stock(max_t=chance.choice([45, 120])) if disturbed and chance.random() < 0.4 else Stock(),
        max_wait=chance.choice([None, MaxWait(3.0, 12.0)]),
        yield_loss=0.0 if audited else chance.choice([0, 0.04]),
    )


def _furnace(chance, name, audited):
    batch = Batch(chance.randint(2, 4), chance.choice([2, 9]), chance.randint(1, 3), 45, ("grade",))
    if not audited:
        batch = replace(
            batch,
            stack=chance.choice([None, Stack("width", 2500, 50)]),
            hoods=chance.randint(0, batch.bases - 1),
            heating=chance.choice([0.4, 1.0]),
            cycle_per_t=chance.choice([0, 0.05]),
        )
    return line(name, batch=batch)


def _mill(chance, name, audited):
    rules = []
    if has_rolls := chance.random() < 0.5:
        life = {} if audited or chance.random() < 0.5 else {"max_km": 12.0, "rolled_km": 3.0}
        wear = {"max_t": chance.choice([35, 80]), "rolled_t": chance.choice([0, 30]), **life}
        rules.append(
            Rolls(time=chance.choice([0.1 * audited, 0.3]), cost=chance.choice([60, 400]), **wear, **STRIP)
        )
    if chance.random() < 0.4:
        rules.append(Continuous(bridge=0.1, stop_cost=300, idle_cost=chance.choice([0, 25])))
    if not audited and chance.random() < 0.3:
        rules.append(Speed(m_per_min=60, **STRIP))
    last = coil(f"last on {name}", 0.0, grade=chance.choice("AB"), width=1000.0, **_measures(chance))
    return line(
        name,
        chance.choice([10, 17, 40]),
        setup=chance.choice([0, 0, 0.2]),
        rules=_rule_set(chance, name, chance.random() < (0.7 if has_rolls else 0.15), audited),
        line_rules=tuple(rules),
        last_coil=chance.choice([None, last]),
    )


def _rule_set(chance, name, hard, audited):
    grade = Rule("grade", change=40, hours=0.25)
    if chance.random() < 0.4:
        grade = replace(grade, min_run=40, short_run_cost=3)
    steps = [Rule("width", up=0.5, down=0.1, max_up=150, hard=hard), grade]
    if chance.random() < 0.4:
        steps.append(Rule("thickness", up=0.6, down=0.6, max_up=40, percent=True))
    elif not audited and chance.random() < 0.5:
        steps[0] = replace(steps[0], band_by="thickness", bands=(Band(0.4, 100, 300),))
        steps.append(Rule("low", overlap=("low", "high")))
    if not audited and chance.random() < 0.15:
        steps[1] = replace(grade, max_run=90)
    return RuleSet(f"rules of {name}", tuple(steps), dummy_cost=100, dummy_hours=0.3)


def _with_closures(chance, each):
    if chance.random() < 0.2:
        each = replace(each, product_stops=(ProductStop("x", 3.0, 12.0),))
    if chance.random() < 0.25:
        shifts = (Shift(frozenset(range(7)), time(6), time(22)),)
        if not each.batch or chance.random() < 0.3:
            return replace(each, shifts=shifts)
        nights = tuple(off_shift(shifts, scenario([]).clock, 2400.0))
        return replace(each, shifts=shifts, batch=replace(each.batch, unattended=True), unstaffed=nights)
    return each


def _measures(chance):
    low = chance.choice([680.0, 700.0, 740.0])
    return {"thickness": chance.choice([0.3, 0.4, 0.6]), "low": low, "high": low + 30}


def _measured(chance, each):
    return replace(each, attributes={**each.attributes, **_measures(chance)})


def _with_running_coils(chance, works):
    free, stages = [each for each in works.coils if each.release == 0], []
    for each in works.site.stages:
        lines = []
        for able in each.lines:
            first = next((c for c in free if able.name in works.routes.of(c)[0].lines), None)
            if first and chance.random() < 0.3:
                free.remove(first)
                able = replace(able, running=(Running((first.name,), able.hours_for([first]) / 2),))
            lines.append(able)
        stages.append(replace(each, lines=tuple(lines)))
    return replace(works, site=replace(works.site, stages=tuple(stages)))
