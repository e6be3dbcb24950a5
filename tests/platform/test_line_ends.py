"""A plan for one day keeps a furnace running that later orders need."""

import coilflow
from coilflow.model.rules.continuous import Continuous

from support.build import coil, line, scenario, stage

FURNACE = (Continuous(bridge=0.1, stop_cost=2500, idle_cost=300),)


def furnaces(coils_by_day):
    """The fast line makes 60 coils a day, and the slow one 48. A coil is due three days after it comes."""
    lines = [line(name, rate, line_rules=FURNACE) for name, rate in (("fast", 25), ("slow", 20))]
    coils = [
        coil(f"C{day}-{n:03}", order=f"O{day}-{n // 6}", release=24.0 * day, due=24.0 * (day + 3))
        for day, count in enumerate(coils_by_day)
        for n in range(count)
    ]
    return scenario([stage("annealing", *lines)], coils, horizon=900.0, lateness_cost=0.5, holding_cost=0.7)


def test_a_run_keeps_a_furnace_through_a_lull_if_the_weeks_after_it_need_it():
    """Where standing is free, the slow line is restarted only once coils are late, for 94,000."""
    kpis = coilflow.run(furnaces([100] * 3 + [40] * 3 + [104] * 10), levels="short").kpis
    assert kpis["lateness_cost"] == 0
    assert kpis["cost"] < 94_000 / 2
