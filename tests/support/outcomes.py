"""Outcomes small enough to price by hand."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from coilflow.model.batches import Batch
from coilflow.model.clock import Clock
from coilflow.model.events import Cancel
from coilflow.model.findings import warning
from coilflow.model.long_term import Target
from coilflow.model.opening import scripted_coils
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Award, Downtime, Operation, Plan
from coilflow.model.site import Stock
from coilflow.model.transitions import Rule, RuleSet

from support.build import coil, line, scenario, stage

SPRING = Clock(datetime(2026, 3, 29), ZoneInfo("Europe/Berlin"))  # 02:00 is skipped
AUTUMN = Clock(datetime(2026, 10, 25), ZoneInfo("Europe/Berlin"))  # 02:00 comes twice


def outcome_of(works, operations=(), kind="run", **rest):
    return Outcome(works, kind, scripted_coils(works), tuple(operations), **rest)


def small_run(prefix="", clock=SPRING):
    """A mill and a furnace, with `prefix` before every name.

    a is on time; b follows a dummy coil and is 2 h late; c never reaches the furnace; d is cancelled.
    """
    a, b, c, d, mill, furnace, rolling, annealing, width = (
        prefix + name for name in ("a", "b", "c", "d", "M", "F", "rolling", "annealing", "width")
    )
    rules = RuleSet("", (Rule(width, up=0.5, down=0.1, max_up=100),), dummy_cost=300, dummy_hours=0.5)
    stages = [
        stage(rolling, line(mill, rules=rules)),
        stage(annealing, line(furnace, batch=Batch(2, 4.0, bases=2)), stock=Stock(max_t=50, other_t=5)),
    ]
    coils = [
        coil(a, order=prefix + "O1", product=prefix + "tin", due=6.0, **{width: 900.0}),
        coil(b, order=prefix + "O10", product=prefix + "tin", due=6.0, priority=2.0, **{width: 1100.0}),
        coil(c, order=prefix + "O3", product=prefix + "chrome", due=21.0, **{width: 1000.0}),
        coil(d, order=prefix + "O4", due=1.0, **{width: 800.0}),
    ]
    works = scenario(stages, coils, [Cancel(2.0, prefix + "O4")], horizon=24.0, clock=clock)
    operations = [
        Operation(a, mill, 0.0, 1.0),
        Operation(a, furnace, 1.0, 5.0, "1"),
        Operation(b, mill, 2.0, 3.0),
        Operation(c, mill, 3.0, 4.0),
        Operation(b, furnace, 4.0, 8.0, "2"),
    ]
    return outcome_of(
        replace(works, name=prefix + "small"),
        operations,
        downtime=(Downtime(mill, 1.25, 1.75, "breakdown"),),
        awards=(Award(0.0, mill, a, "V1", 4, 10.0, 12.5, 0.0, 12.5, "1"),),
        targets=(Target(1, rolling, mill, prefix + "tin", 20.0),),
        plans=(Plan(0.0, tuple(operations)),),
        findings=(warning(c, "is left at the horizon", "Lengthen the horizon."),),
        details={"policy": "fifo", "seed": 1},
    )


def small_flow(prefix=""):
    run = small_run(prefix)
    return Outcome(
        run.scenario,
        "plan long",
        targets=(*run.targets, Target(2, prefix + "annealing", prefix + "F", prefix + "tin", 15.0)),
        planned_stock={prefix + "annealing": (25.0, 10.0)},
        details={"cost": 7.5, "cost_terms": {"demand": 5.0, "storage": 2.5}},
    )
