"""Which quotas and due dates gave way, and why. Relaxing the higher rank shows whether it is the cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from coilflow.model.clock import DAY
from coilflow.model.mid_term import Concession
from coilflow.planners.mid_term.shifts.ranks import Miss, Ranks
from coilflow.planners.mid_term.shifts.shop import Shop
from coilflow.planners.program import Problem, Sum

_NOTICEABLE_T, _NOTICEABLE_H = 0.5, 0.01
_FULL = 0.85


def concessions(
    shop: Shop, ranks: Ranks, levels: Sequence[float], relaxed: Problem, solver: str
) -> Iterator[Concession]:
    names = [rank.name for rank in ranks.ordered]
    totals = {rank.name: rank.total for rank in ranks.ordered}

    def without(other: str, own: str) -> Sequence[float]:
        """The levels if `own` alone counted, where `other` ranks above it."""
        above = other in names and own in names and names.index(other) < names.index(own)
        return relaxed.levels if above and relaxed.minimise([totals[own]], solver=solver).found else levels

    today = shop.window.renewed
    missed = [
        m
        for m in ranks.misses
        if m.beyond.at(levels) >= _NOTICEABLE_T and (m.band.quota.day - 1) * DAY < today
    ]
    if not shop.situation.scenario.targets:  # of the flow model's, a line's part only guides
        missed = [miss for miss in missed if not miss.band.quota.line]
    free = without("due_dates", "quotas") if missed else levels
    for miss in missed:
        quota, tonnes = miss.band.quota, miss.beyond.at(levels)
        what = f"{quota.subject} on day {quota.day} is {'above' if miss.side > 0 else 'below'} its band"
        dated = free[miss.column] < levels[miss.column] / 2 and _presses(ranks, levels, free)
        why = (
            "due dates rank first, and keeping it would make orders late"
            if dated
            else _why(shop, miss, levels)
        )
        yield Concession("quota", what, round(tonnes, 1), why)
    late = [lot for lot, column in ranks.late.items() if levels[column] >= _NOTICEABLE_H]
    free = without("quotas", "due_dates") if late else levels
    orders: dict[tuple[str, bool], list[tuple[float, float]]] = defaultdict(list)
    for lot in late:
        column = ranks.late[lot]
        orders[lot.coil.order, free[column] < levels[column] / 2].append(
            (levels[column], lot.visits[0].tonnes)
        )
    for (order, for_quotas), parts in orders.items():
        why = (
            "quotas rank first, and leave it no earlier place"
            if for_quotas
            else "its lines have no earlier time"
        )
        what = f"order {order} is about {max(parts)[0]:,.0f} h late"
        yield Concession("due date", what, round(sum(tonnes for _, tonnes in parts), 1), why)


def _presses(ranks: Ranks, levels: Sequence[float], free: Sequence[float]) -> bool:
    return any(free[column] > levels[column] + _NOTICEABLE_H for column in ranks.late.values())


def _why(shop: Shop, miss: Miss, levels: Sequence[float]) -> str:
    band, helping = miss.band, {column: -weight for column, weight in miss.beyond.terms if weight < 0}
    if miss.side > 0 and miss.beyond.constant > 0 and not helping:
        return "that much is already made or underway"
    jobs = [job for job in shop.jobs if not helping.keys().isdisjoint(job.options)]
    if (
        miss.side < 0
        and sum(max(helping.get(c, 0.0) for c in job.options) for job in jobs) < miss.beyond.constant
    ):
        lines = [
            line.name for line in shop.site.stages[band.stage].lines if band.quota.line in ("", line.name)
        ]
        if not any(shop.hours(name, shift) for name in lines for shift in range(shop.window.count)):
            return "its lines are down or taken"
        return "too little of this material can reach the stage in time"
    places = {(o.line, o.shift) for job in jobs for c, o in job.options.items() if c in helping}
    hours = sum(shop.hours(*place) for place in places)
    if places and sum(Sum(shop.loads[place]).at(levels) for place in sorted(places)) >= _FULL * hours:
        return f"there is no more time on {', '.join(sorted({line for line, _ in places}))}"
    for index, stocks in shop.stocks.items():
        stage = shop.site.stages[index]
        blocking = index == band.stage + 1 if miss.side < 0 else index == band.stage
        if blocking and any(level.at(levels) >= _FULL * stage.stock.room for level in stocks):
            return f"the warehouse before {stage.name} is full"
    return (
        "the stages before and after it, and their quotas, allow no more"
        if miss.side < 0
        else "other quotas need it"
    )
