"""The idle hours and the stops of lines that should run without a break."""

from collections.abc import Iterator

from coilflow.model.costs.pricing import CostTerm, Pricing


def _by_gap(pricing: Pricing) -> Iterator[float]:
    yield from (each.idle_cost for each in pricing.states())
    lines = pricing.outcome.scenario.site.lines
    yield from (hours * lines[name].terms.idle_cost for name, hours in pricing.final_standing.items())


TERM = CostTerm("idle_cost", "idling and stops", _by_gap)
