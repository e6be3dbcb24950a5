"""What a line draws, and what energy costs and emits over time."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from coilflow.model.clock import INSTANT


@dataclass(frozen=True, slots=True)
class EnergyUse:
    kwh_per_t: float = 0.0
    setup_kw: float = 0.0


@dataclass(frozen=True)
class TimeSeries:
    """Each value holds from its time until the next. The first also holds before, and the last for ever."""

    times: tuple[float, ...] = (0.0,)
    values: tuple[float, ...] = (0.0,)

    def at(self, moment: float) -> float:
        return self.values[self._index(moment)]

    def mean(self, start: float, end: float) -> float:
        if end - start < 1000 * INSTANT:
            return self.at(start)
        return (self._area_until(end) - self._area_until(start)) / (end - start)

    def _index(self, moment: float) -> int:
        return max(0, bisect_right(self.times, moment) - 1)

    def _area_until(self, moment: float) -> float:
        index = self._index(moment)
        return self._areas[index] + self.values[index] * (moment - self.times[index])

    @cached_property
    def _areas(self) -> list[float]:
        widths = (end - start for start, end in pairwise(self.times))
        return [0.0, *accumulate(width * value for width, value in zip(widths, self.values, strict=False))]


@dataclass(frozen=True)
class Tariff:
    price: TimeSeries = TimeSeries()  # money per MWh
    co2: TimeSeries = TimeSeries()  # tonnes per MWh
    co2_price: float = 0.0  # money per tonne of CO2

    @cached_property
    def money(self) -> TimeSeries:
        """All that a MWh costs: its price, and that of its CO2."""
        times = tuple(sorted({*self.price.times, *self.co2.times}))
        return TimeSeries(times, tuple(self.price.at(t) + self.co2_price * self.co2.at(t) for t in times))
