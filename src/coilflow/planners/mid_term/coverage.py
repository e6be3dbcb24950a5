"""Which rules the exact MILP and the bounds do not know. For those the search plans alone."""

import math
from collections.abc import Iterable, Iterator

from coilflow.model.batches import Batch
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line


def unknown_rules(scenario: Scenario, objectives: Iterable[str]) -> list[str]:
    """By their keys. Rules that only cost money matter only to the objective `cost`."""
    priced, stages = "cost" in objectives, scenario.site.stages
    keys = [key for line in scenario.site.lines.values() for key in _of_line(line, priced)]
    # The first coil of a running line needs no trip.
    running = any(line.is_continuous and line.last_coil for line in scenario.site.lines.values())
    keys += ["continuous"] * (running and scenario.site.transport.trip > 0)
    keys += ["yield_loss"] * any(stage.yield_loss for stage in stages)
    if priced:
        keys += ["max_wait"] * any(stage.max_wait for stage in stages)
        keys += ["holding_cost"] * bool(scenario.holding_cost) + ["ship_complete"] * scenario.ship_complete
        keys += ["shortfall_cost"] * (scenario.planning.mid.shortfall_cost is not None)
    return list(dict.fromkeys(keys))


def _of_line(line: Line, priced: bool) -> Iterator[str]:
    for rule in line.line_rules:
        if rule.counters() or (rule.terms() and (priced or rule.KEY != "continuous")):
            yield rule.KEY
    for step in line.rules.steps:
        yield from ["hard"] * step.hard + ["max_run"] * (step.max_run < math.inf)
        yield from ["min_run"] * (priced and step.min_run > 0)
    if batch := line.batch:
        plain = Batch(batch.max_coils, batch.cycle, batch.bases, batch.max_t, batch.same)
        yield from (key for key in Batch.__slots__ if getattr(batch, key) != getattr(plain, key))
