"""Coils that stay in a warehouse for longer than its `max_wait`, at the weight that they have there."""

from collections.abc import Iterator

from coilflow.model.costs.pricing import CostTerm, Pricing
from coilflow.model.step import ROUNDED
from coilflow.model.turns import coil_at


def _by_stay(pricing: Pricing) -> Iterator[float]:
    site = pricing.outcome.scenario.site
    for name in pricing.deliveries if any(stage.max_wait for stage in site.stages) else ():
        record, done = pricing.outcome.coils[name], pricing.journeys[name]
        arrivals = [record.coil.release, *(operation.end for operation in done)]
        departures = [*(operation.start for operation in done), pricing.closes]
        for step, arrives, leaves in zip(record.steps, arrivals, departures, strict=False):
            limit = site.stages[step.stage].max_wait
            if limit and leaves - arrives > limit.time + ROUNDED:
                yield limit.cost_per_t * coil_at(site, record, step.stage).weight


TERM = CostTerm("overstay_cost", "overstays", _by_stay)
