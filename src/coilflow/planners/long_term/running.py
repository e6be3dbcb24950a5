"""What a tonne costs in energy, CO2 and quality, at the mean tariff of the period in which it runs."""

from coilflow.planners.long_term.families import Family
from coilflow.planners.long_term.network import Flow, Network


class RunningCosts:
    def __init__(self, network: Network) -> None:
        self._lines, self._periods = network.site.lines, network.periods
        self._price = network.situation.scenario.tariff.money
        self._highest = max(0.0, *self._price.values)

    def per_t(self, flow: Flow) -> float:
        periods = self._periods
        price = self._price.mean(periods.start(flow.starts), periods.end(min(flow.ends, periods.count)))
        return self._at(price, flow.family, flow.line)

    def dearest(self, family: Family, line: str) -> float:
        return self._at(self._highest, family, line)

    def _at(self, price: float, family: Family, name: str) -> float:
        line, pace = self._lines[name], family.paces[name]
        mwh = line.energy.kwh_per_t / 1000 + line.setup_mw * pace.setup_h_per_t if line.energy else 0.0
        return mwh * price + pace.quality_loss_per_t
