"""Where demand exceeds capacity: the work that must fall within some days, against the lines' time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from coilflow.model.findings import Finding, warning
from coilflow.planners.long_term.families import Family
from coilflow.planners.long_term.network import Network

NOTICEABLE_T = 0.5


class _Need(NamedTuple):
    """Tonnes that one of some lines must take between two periods, to be on time."""

    family: Family
    lines: tuple[str, ...]
    first: int
    last: int


class _Shortage(NamedTuple):
    missing: float
    needed: float
    hours: float
    first: int
    last: int
    lines: tuple[str, ...]
    product: str | None  # the one whose stop is the cause


def shortages(network: Network) -> list[Finding]:
    """Each stage's worst."""
    findings = []
    for stage, needs in zip(network.site.stages, _needs(network), strict=True):
        usable = tuple(line.name for line in stage.lines if any(line.name in need.lines for need in needs))
        stopped = sorted({stop.product for line in stage.lines for stop in line.product_stops})
        found = [
            _shortage(network, needs, lines, product)
            for lines in sorted({usable, *(need.lines for need in needs)} - {()}, key=lambda s: (len(s), s))
            for product in (None, *stopped)
        ]
        worst = max(filter(None, found), key=lambda each: round(each.missing, 3), default=None)
        if worst and worst.missing >= NOTICEABLE_T:
            findings.append(_in_words(network, stage.name, worst))
    return findings


def _needs(network: Network) -> list[dict[_Need, float]]:
    periods = network.periods
    needs: list[dict[_Need, float]] = [defaultdict(float) for _ in network.site.stages]
    for family in network.families:
        for place in family.places.values():
            cycles = [family.shortest_cycle(step.lines) for step in place.steps]
            gaps = [network.site.gap(step.stage) for step in place.steps[1:]]
            heads = list(accumulate((sum(pair) for pair in zip(cycles, gaps, strict=False)), initial=0.0))
            tonnes: dict[tuple[float, float], float] = defaultdict(float)
            for parcel in place.parcels:
                tonnes[max(parcel.ready, periods.now), parcel.due] += parcel.tonnes
            for step, head, cycle in zip(place.steps, heads, cycles, strict=True):
                tail = heads[-1] + cycles[-1] - head - cycle
                for first, last, amount in _windows(network, tonnes, head, cycle, tail):
                    needs[step.stage][_Need(family, step.lines, first, last)] += amount
    return needs


def _windows(
    network: Network, tonnes: dict[tuple[float, float], float], head: float, cycle: float, tail: float
) -> Iterator[tuple[int, int, float]]:
    """What has no date is needed by the horizon. What would be late on an empty site is left out."""
    periods = network.periods
    horizon = periods.end(periods.count - 1)
    for (ready, due), amount in tonnes.items():
        latest = min(due - tail, horizon)
        if ready + head + cycle < latest and (due - tail <= horizon or due == math.inf):
            first = periods.starting(ready + head)
            if first < periods.count:
                yield first, max(first, periods.ending(latest)), amount


def _shortage(
    network: Network, needs: dict[_Need, float], lines: tuple[str, ...], product: str | None
) -> _Shortage | None:
    bound = {
        need: tonnes
        for need, tonnes in needs.items()
        if set(need.lines) <= set(lines) and product in (None, need.family.product)
    }
    if not bound:
        return None
    # Unlike lines are added up by their mean rates, and each need is put on the line that suits it best.
    rates = {line: _mean_rate(bound, line) for line in lines}
    count, products = network.periods.count, () if product is None else (product,)
    work, tonnes = np.zeros((2, count, count))
    for need, amount in bound.items():
        effort = min(need.family.paces[line].hours_per_t * rates[line] for line in need.lines)
        work[: need.first + 1, need.last :] += amount * effort
        tonnes[: need.first + 1, need.last :] += amount
    daily = [sum(rates[n] * network.lines[n].hours(each, products) for n in lines) for each in range(count)]
    reached = np.cumsum([0.0, *daily])
    excess = np.triu(work - (reached[None, 1:] - reached[:-1, None])) * (work > 0)
    if excess.max() <= 1e-6:
        return None
    first, last = min(np.argwhere(excess >= excess.max() - 1e-6).tolist(), key=lambda pair: pair[1] - pair[0])
    together = sum(rate * network.site.lines[line].bases for line, rate in rates.items())
    short, needed = float(excess[first, last]), float(tonnes[first, last])
    return _Shortage(
        needed * short / work[first, last], needed, short / together, first, last, lines, product
    )


def _mean_rate(needs: dict[_Need, float], line: str) -> float:
    users = [(need.family.paces[line], tonnes) for need, tonnes in needs.items() if line in need.lines]
    return sum(t for _, t in users) / sum(pace.hours_per_t * t for pace, t in users) if users else 0.0


def _in_words(network: Network, stage: str, shortage: _Shortage) -> Finding:
    lines, several = ", ".join(shortage.lines), len(shortage.lines) > 1
    what = f"{shortage.needed:,.0f} t" + (f" of {shortage.product}" if shortage.product else "")
    when = network.periods.span(shortage.first, shortage.last)
    cause = (
        f"{what} must pass {lines} on {when}, which is {shortage.missing:,.0f} t more than there is time for"
    )
    remedy = (
        f"Find {shortage.hours:,.1f} h more on {'each of ' * several}{lines}, "
        f"open another line to this material, or move {shortage.missing:,.0f} t to later dates."
    )
    return warning(f"stage {stage}", cause, remedy)
