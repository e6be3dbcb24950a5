"""Random small works whose output has a price, within what the independent audit knows."""

import math
from dataclasses import replace
from random import Random

from coilflow.model.events import Breakdown, Maintenance, Rush
from coilflow.model.rules.continuous import Continuous

from support.sites import random_works


def priced_works(seed, most_coils=24):
    """With margins, a period, `cost_per_t`, `despite_rolls`, and outages of continuous lines."""
    works = random_works(seed, most_coils, audited=True)
    chance = Random(f"{seed} prices")
    stages = [replace(s, lines=tuple(_priced(chance, each) for each in s.lines)) for s in works.site.stages]
    site = replace(works.site, stages=tuple(stages))
    margins = {}

    def with_margins(coils):
        choices = [None, None, 0.0, 15.0, 140.0]
        return tuple(
            replace(each, margin_per_t=margins.setdefault(each.order, chance.choice(choices)))
            for each in coils
        )

    events = [replace(e, coils=with_margins(e.coils)) if type(e) is Rush else e for e in works.events]
    for name in (name for name, each in site.lines.items() if each.is_continuous):
        for kind in chance.sample([Breakdown, Breakdown, Maintenance], chance.randint(0, 3)):
            events.append(kind(chance.randint(0, 24) / 2, name, chance.choice([0.05, 1.0, 6.0])))
    return replace(
        works,
        site=site,
        coils=with_margins(works.coils),
        events=tuple(sorted(events, key=lambda event: event.at)),
        horizon=chance.choice([40.0, 200.0]),
        margin_per_t=chance.choice([0.0, 90.0]),
        period=chance.choice([math.inf, 4.0, 9.25, 20.0]),
    )


def _priced(chance, line):
    line = replace(line, cost_per_t=chance.choice([0.0, 2.5]))
    if line.batch:
        return line
    # Among the steps are hard ones, and ones that need a dummy coil.
    steps = [
        replace(step, despite_rolls=chance.random() < (0.15 if step.hard else 0.5))
        for step in line.rules.steps
    ]
    rules = line.line_rules
    if not line.is_continuous and chance.random() < 0.3:
        rules += (Continuous(bridge=0.1, stop_cost=300, idle_cost=25),)
    return replace(line, rules=replace(line.rules, steps=tuple(steps)), line_rules=rules)
