"""Fits a line's random breakdowns to its logged stops, and says how well they fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile
from statistics import NormalDist, fmean, pstdev
from typing import Literal, get_args

import numpy as np

from coilflow.model.calendars import Span, merged
from coilflow.model.clock import DAY
from coilflow.model.site import Breakdowns, Line
from coilflow.platform.simulation.chance import log_normal_terms, random_breakdowns

Repair = Literal["empirical", "log-normal", "exponential"]
REPAIRS: tuple[Repair, ...] = get_args(Repair)
FEWEST_STOPS = 3
ENOUGH_STOPS = 30  # for the logged repair times to stand for themselves
WEEK = 7 * DAY

_MOST_REPAIRS = 100  # that a scenario lists
_SAME_STOP = 1 / 60  # hours between two rows, as where a log cuts a stop at the change of shift
_WEEKS_DRAWN = 1000


@dataclass(frozen=True)
class LineRecord:
    """A line's breakdowns in a period."""

    period: Span
    stops: Sequence[Span]
    excused: Sequence[Span]  # it was stopped on purpose, so no breakdown would have been logged

    @classmethod
    def of(cls, period: Span, rows: Sequence[Span], excused: Sequence[Span]) -> "LineRecord":
        widened = merged((start, end + _SAME_STOP * 1.001) for start, end in rows if end > start)
        return cls(period, [(start, end - _SAME_STOP * 1.001) for start, end in widened], merged(excused))

    @cached_property
    def repairs(self) -> list[float]:
        return sorted(end - start for start, end in self.stops)

    @cached_property
    def running(self) -> list[float]:
        """The hours of running before each stop, and after the last."""
        halted = merged([*self.stops, *self.excused])
        marks = np.array([self.period[0], *(start for start, _ in self.stops), self.period[1]])
        return np.diff(marks - _hours_until(marks, halted)).tolist()  # type: ignore[no-any-return]

    @property
    def mtbf(self) -> float:
        return sum(self.running) / len(self.stops)

    @property
    def mtbf_range(self) -> tuple[float, float]:
        """The 95% interval, for stops that come at random in a period of fixed length."""
        from scipy.special import gammaincinv

        hours, count = sum(self.running), len(self.stops)
        return hours / float(gammaincinv(count + 1, 0.975)), hours / float(gammaincinv(count, 0.025))

    def fitted(self, repair: Repair) -> Breakdowns:
        """Every kind keeps the logged mean, and so the line's share of time lost."""
        mttr = fmean(self.repairs)
        if repair == "empirical":
            return Breakdowns(self.mtbf, mttr, repairs=_thinned(self.repairs))
        if repair == "log-normal":
            spread = math.sqrt(math.expm1(pstdev(map(math.log, self.repairs)) ** 2))
            return Breakdowns(self.mtbf, mttr, spread=round(spread, 2))
        return Breakdowns(self.mtbf, mttr)

    def misfit(self, breakdowns: Breakdowns) -> float:
        """The widest gap between the logged and the fitted share of repairs beyond any one length."""
        lengths = [each + side for each in set(self.repairs) for side in (-_SAME_STOP / 2, _SAME_STOP / 2)]
        return max(abs(share_above(self.repairs, at) - share_longer(breakdowns, at)) for at in lengths)


def share_above(ordered: Sequence[float], level: float) -> float:
    return 1 - int(np.searchsorted(ordered, level, side="right")) / len(ordered)


def share_longer(breakdowns: Breakdowns, hours: float) -> float:
    """The chance that a repair lasts longer."""
    if hours <= 0:
        return 1.0
    if breakdowns.repairs:
        return share_above(sorted(breakdowns.repairs), hours * fmean(breakdowns.repairs) / breakdowns.mttr)
    if breakdowns.spread is None:
        return math.exp(-hours / breakdowns.mttr)
    if not breakdowns.spread:
        return float(hours < breakdowns.mttr)
    return 1 - NormalDist(*log_normal_terms(breakdowns.spread)).cdf(math.log(hours / breakdowns.mttr))


def hours_by_week(stops: Sequence[Span], period: Span) -> list[float]:
    """Sorted, for each whole week."""
    marks = period[0] + WEEK * np.arange((period[1] - period[0]) // WEEK + 1)
    return sorted(np.diff(_hours_until(marks, stops)).tolist())


def drawn_weeks(record: LineRecord, line: Line) -> list[float]:
    """Hours down in the simulation's own weeks, each as long as the line was meant to run in a logged one."""
    logged = record.period[1] - record.period[0]
    share = (sum(record.running) + sum(record.repairs)) / logged
    assert line.breakdowns
    weeks = min(_WEEKS_DRAWN, max(50, int(100_000 * line.breakdowns.mtbf / WEEK)))
    stops = list(takewhile(lambda stop: stop[0] < weeks * WEEK * share, random_breakdowns(line, 0)))
    return sorted(np.diff(_hours_until(WEEK * share * np.arange(weeks + 1), stops)).tolist())


def silences(rows: Sequence[Span]) -> list[Span]:
    """Stretches without any row, so long that they would come by chance in under one log in 1,000."""
    gaps = [(before[1], after[0]) for before, after in pairwise(merged(rows))]
    if len(gaps) < ENOUGH_STOPS:
        return []
    longest = fmean(end - start for start, end in gaps) * math.log(1000 * len(gaps))
    return [(start, end) for start, end in gaps if end - start > max(longest, 3 * DAY)]


def _hours_until(marks: np.ndarray, spans: Sequence[Span]) -> np.ndarray:
    """How much of the spans lies before each mark."""
    if not spans:
        return np.zeros(len(marks))
    totals = np.repeat(np.cumsum([0.0, *(end - start for start, end in spans)]), 2)[1:-1]
    return np.asarray(np.interp(marks, np.ravel(spans), totals))


def _thinned(ordered: Sequence[float]) -> tuple[float, ...]:
    """Each of 100 equal shares of a long list gives its mean, which keeps the mean of all."""
    if len(ordered) <= _MOST_REPAIRS:
        return tuple(ordered)
    totals = np.cumsum([0.0, *ordered])
    cuts = np.interp(np.linspace(0, len(ordered), _MOST_REPAIRS + 1), np.arange(len(totals)), totals)
    return tuple((np.diff(cuts) * _MOST_REPAIRS / len(ordered)).tolist())
