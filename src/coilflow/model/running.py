"""Running costs: energy at the tariff, its CO2, and the expected loss of quality.

All are 0 unless `Scenario.has_running_costs`, which callers ask first where time matters.
"""

from collections.abc import Iterable

from coilflow.model.coils import Coil
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line


def running_cost(scenario: Scenario, line: Line, coil: Coil, start: float) -> float:
    """Money for running the coil on the line from `start` on, without a pause."""
    price = scenario.tariff.money.mean(start, start + line.duration(coil))
    return line.mwh(coil) * price + line.quality_loss(coil)


def setup_hour_cost(scenario: Scenario, line: Line, moment: float) -> float:
    """Money for the energy of one hour of set-up, at that moment's tariff."""
    return line.setup_mw * scenario.tariff.money.at(moment)


def running_costs(scenario: Scenario, lines: Iterable[str], coil: Coil, start: float) -> dict[str, float]:
    return {name: running_cost(scenario, scenario.site.lines[name], coil, start) for name in lines}
