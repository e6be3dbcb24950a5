"""The work that must not cross the end of a day, since a quota would then be missed."""

from collections import defaultdict
from collections.abc import Sequence

from coilflow.model.clock import DAY
from coilflow.planners.mid_term.shifts.lots import Lot
from coilflow.planners.mid_term.shifts.ranks import Miss
from coilflow.planners.mid_term.shifts.shop import Shop

Moments = dict[tuple[str, str], float]
"""By coil and stage."""


def day_edges(
    shop: Shop, lots: Sequence[Lot], misses: Sequence[Miss], levels: Sequence[float]
) -> tuple[Moments, Moments, frozenset[tuple[str, str]]]:
    """The latest start of work that a quota needs, and the earliest of work that it has no room for.

    Last comes the work that is needed on its very line.
    """
    taken = {(job.lot, job.step): o for job in shop.jobs for c, o in job.options.items() if levels[c]}
    visits = defaultdict(list)
    for lot in lots:
        for step, visit in enumerate(lot.visits):
            visits[visit.stage].append((lot, visit, taken.get((lot, step))))
    # Holding work back can fill a warehouse and starve a line, which the flow model's quotas are not worth.
    own = bool(shop.situation.scenario.targets)
    needed: Moments = {}
    held: Moments = {}
    bound: set[tuple[str, str]] = set()
    for miss in misses:
        band, closes = miss.band, miss.band.quota.day * DAY
        if not _presses(shop, miss, levels):
            continue
        for lot, visit, option in visits[band.stage]:
            if not band.quota.counts(visit.coil):
                continue
            keys = [(each.coil.name, band.quota.stage) for each in lot.coils]
            if miss.side < 0 and option and band.takes(option.line, option.end):
                needed |= dict.fromkeys(keys, closes - (option.end - option.start))
                bound.update(keys if band.quota.line else ())
            elif miss.side > 0 and own and not band.quota.line and (not option or option.end > closes):
                hours = visit.hours[option.line] if option else min(visit.hours.values())
                if closes <= shop.window.end + hours:
                    held |= {
                        key: max(held.get(key, 0.0), closes - hours / (1 if hours > DAY / 4 else 2))
                        for key in keys
                    }
    return needed, held, frozenset(bound)


def _presses(shop: Shop, miss: Miss, levels: Sequence[float]) -> bool:
    """The flow model's quotas press where the start plan broke them. A scenario's own do unless far away."""
    if shop.start[miss.column] > 0:
        return True
    scenario, band = shop.situation.scenario, miss.band
    width = 2 * max(scenario.planning.mid.tolerance * band.quota.tonnes, band.play)
    return bool(scenario.targets) and miss.beyond.at(levels) >= -width
