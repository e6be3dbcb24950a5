"""`coilflow.energy_weight`: the energy-aware policy's weight, picked by the ranking index."""

import math
from collections.abc import Callable, Sequence

from coilflow.api.experiments.inputs import Source, scenario_in, seeds_from
from coilflow.api.experiments.study import Study
from coilflow.api.load import load
from coilflow.experiments.energy_weight import choose_weight
from coilflow.experiments.running.comparing import chance_caveat
from coilflow.experiments.running.workers import hired
from coilflow.formats.problems import refusal
from coilflow.formats.results.tables import Table, columns
from coilflow.reports.experiments.energy_weight import energy_weight_page

VARIANTS = ("light", "heavy", "bursty")
WEIGHTS = (0.25, 0.5, 1.0, 2.0, 4.0)


def energy_weight(
    scenario: Source,
    *,
    variants: Sequence[str] = VARIANTS,
    weights: Sequence[float] = WEIGHTS,
    most_loss: float = 0.05,
    replications: int = 5,
    test_replications: int = 20,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Ranks each weight on `replications` seeds of every variant, and judges the best on later seeds.

    A weight that adds more than the share `most_loss` of the whole cost in other costs is not picked.
    """
    base = load(scenario)
    if not any(line.energy for line in base.site.lines.values()):
        raise refusal(base.name, "no line draws energy", "Give lines `energy: {kwh_per_t: ...}`.")
    if not any(weights) or not all(0 <= weight < math.inf for weight in weights):
        raise refusal("weights", "each must be a number from 0, and one must be above 0")
    if not 0 <= most_loss < math.inf:
        raise refusal("most loss", "this must be a share from 0, such as 0.05")
    if not variants:
        raise refusal("variants", "there must be at least one")
    scenarios = {
        name: scenario_in(base, name) for name in ([variants] if isinstance(variants, str) else variants)
    }
    seeds = seeds_from(seed, replications)
    unseen = seeds_from(seeds.stop, test_replications)
    with hired(workers) as team:
        choice = choose_weight(scenarios, weights, most_loss, (seeds, unseen), team, progress)
    figures = {
        "kind": "energy-weight",
        "scenario": base.name,
        "weight": choice.weight,
        "policy": f"energy-aware:weight={choice.weight:g}",
        "seeds": list(seeds),
        "test_seeds": list(unseen),
    }
    tables = {
        "ranks": Table(
            columns(float, "weight index use performance spread loss"),
            [(weight, rank.value, *rank) for weight, rank in choice.ranks.items()],
        ),
        "tests": Table(
            [*columns(str, "variant measure"), *columns(float, "before change low high")],
            [(each.variant, each.measure, each.before, *each.difference) for each in choice.changes],
        ),
    }
    caveats = [each for name, own in scenarios.items() for each in chance_caveat(own, f"variant {name}")]
    page = energy_weight_page(base, choice, seeds, unseen, [*base.warnings, *caveats])
    return Study(figures, tables, base.clock, page)
