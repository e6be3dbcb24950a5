"""Plan against actual, line by line."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from coilflow.analysis.checking.rates import Rate
from coilflow.editing.morning.loads import Load, rate_of
from coilflow.editing.plan import Plan
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import line_records
from coilflow.formats.scenario.marks import ASSUMED
from coilflow.model.scenario import Scenario
from coilflow.model.turns import calendars


class LineReview(NamedTuple):
    line: str
    planned_t: float | None  # of the coils that were to end since yesterday's start; None: there was no plan
    actual_t: float
    started: int  # coils
    in_sequence: int | None  # the most of those that ran in their planned order on this line
    rate: Rate | None

    @property
    def adherence(self) -> float | None:
        return self.in_sequence / self.started if self.started and self.in_sequence is not None else None

    @classmethod
    def from_json(cls, stored: Sequence[Any]) -> "LineReview":
        review = cls._make(stored)
        return review._replace(rate=Rate._make(review.rate) if review.rate else None)


def reviewed(
    scenario: Scenario, plan: Plan | None, loads: Mapping[str, Sequence[Load]], now: float
) -> list[LineReview]:
    shift = plan.basis.scenario.clock.hours(scenario.clock.moment(0)) if plan else 0.0
    reviews = []
    for name, calendar in calendars(scenario, ()).items():
        line = scenario.site.lines[name]
        own = loads[name]
        actual_t = sum(c.weight for each in own if each.end > 0 and not each.remaining for c in each.coils)
        started = [each for each in own if each.start >= 0 and each.reported]
        planned_t = in_sequence = None
        if plan:
            planned = plan.lines.get(name, [])
            records = plan.basis.records
            planned_t = sum(records[o.coil].coil.weight for o in planned if 0 < o.end - shift <= now + 1e-6)
            ranks = {each.coil: each.start for each in planned}
            ran = (sorted(ranks[c.name] for c in each.coils if c.name in ranks) for each in started)
            in_sequence = _longest_rise([rank for load in ran for rank in load])
        rate = rate_of(line, calendar, own)
        count = sum(len(each.coils) for each in started)
        reviews.append(LineReview(name, planned_t, actual_t, count, in_sequence, rate))
    return reviews


def adopt_rate(written: Written, rate: Rate) -> None:
    for holder, key, value in _settings(written, rate):
        holder[key] = value
        if key in holder.get(ASSUMED, ()):
            holder[ASSUMED].remove(key)


def is_adopted(written: Written, rate: Rate) -> bool:
    """Also where the line, or its setting, is no longer there."""
    return all(holder.get(key) == value for holder, key, value in _settings(written, rate))


def _settings(written: Written, rate: Rate) -> list[tuple[dict[str, Any], str, object]]:
    found: list[tuple[dict[str, Any], str, object]] = []
    for line in (each for each in line_records(written.keys) if str(each.get("name")) == rate.line):
        for dotted, value in rate.settings.items():
            group, _, key = dotted.rpartition(".")
            if isinstance(holder := line.get(group) if group else line, dict):
                found.append((holder, key, value))
    return found


def _longest_rise(ranks: Sequence[float]) -> int:
    """The length of the longest subsequence that never falls."""
    ends: list[float] = []
    for rank in ranks:
        at = bisect_right(ends, rank)
        ends[at : at + 1] = [rank]
    return len(ends)
