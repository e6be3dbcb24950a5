"""Short ways to make a flow plan and to read it."""

from dataclasses import replace

import pytest

from coilflow.model.long_term import LongTermSettings
from coilflow.model.opening import known_at_start, opening_situation
from coilflow.model.scenario import Planning
from coilflow.planners.long_term import plan_flow


def planned(scenario, **settings):
    if settings:
        scenario = replace(scenario, planning=Planning(long=LongTermSettings(**settings)))
    return plan_flow(opening_situation(known_at_start(scenario)), daily=None)


def daily(plan, line, product=None):
    """A line's tonnes from the plan's first day to the line's last."""
    tonnes = {}
    for target in plan.targets:
        if target.line == line and product in (None, target.product):
            tonnes[target.day] = tonnes.get(target.day, 0) + target.tonnes
    amounts = list(tonnes.values())
    while amounts and amounts[-1] < 0.01:
        amounts.pop()
    return amounts


def about(*tonnes):
    return pytest.approx(list(tonnes), abs=0.01)
