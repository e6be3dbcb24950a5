"""Each line's `cost_per_t`, on the weight that a coil has there."""

from collections.abc import Iterator

from coilflow.model.costs.pricing import CostTerm, Pricing
from coilflow.model.turns import coil_at


def _by_operation(pricing: Pricing) -> Iterator[float]:
    site, coils = pricing.outcome.scenario.site, pricing.outcome.coils
    for name, line in site.lines.items():
        for operation in pricing.sequences[name] if line.cost_per_t else ():
            yield line.cost_per_t * coil_at(site, coils[operation.coil], site.stage_of(name)).weight


TERM = CostTerm("processing_cost", "processing", _by_operation)
