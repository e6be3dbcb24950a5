"""Keeps apart due days whose coils differ in their hours per tonne, so that each day has its own hours."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from coilflow.model.site import Site
from coilflow.planners.long_term.parcels import Parcel
from coilflow.planners.long_term.periods import Periods

_ALIKE = 0.02  # hours per tonne that differ by this share are the same
_MOST_GROUPS = 32  # beyond them the share is doubled, since the model grows with each

Day = tuple[list[Parcel], Mapping[str, float]]
"""The parcels that are due in one period, and their hours per tonne by line."""


def split_by_dates(site: Site, groups: Sequence[Sequence[Parcel]], periods: Periods) -> list[list[Parcel]]:
    uneven = {name for name, line in site.lines.items() if line.batch or line.line_rules}
    days = [_days(site, group, periods, uneven) for group in groups]
    alike = _ALIKE
    while True:
        split = [parcels for each in days for parcels in _joined(each, alike)]
        if len(split) <= max(_MOST_GROUPS, 2 * len(groups)):
            return split
        alike *= 2


def _days(site: Site, parcels: Sequence[Parcel], periods: Periods, uneven: set[str]) -> list[Day]:
    due: dict[int, list[Parcel]] = defaultdict(list)
    for parcel in parcels:
        due[min(periods.count, periods.ending(parcel.due))].append(parcel)
    return [(due[period], _hours_per_t(site, due[period], uneven)) for period in sorted(due)]


def _hours_per_t(site: Site, parcels: Sequence[Parcel], uneven: set[str]) -> dict[str, float]:
    """For a furnace, the mean cycle: how full its batches get does not go by the date."""
    hours: dict[str, float] = defaultdict(float)
    tonnes: dict[str, float] = defaultdict(float)
    for parcel in parcels:
        for name in (name for step in parcel.steps for name in step.lines):
            line = site.lines[name]
            if name in uneven or parcel.coil.hours:
                each = line.duration(parcel.coil) / (1.0 if line.batch else parcel.coil.weight)
            else:
                each = 1 / (line.tonnes_per_hour or 1.0)
            hours[name] += each * parcel.tonnes
            tonnes[name] += parcel.tonnes
    return {name: hours[name] / tonnes[name] for name in hours}


def _joined(days: Sequence[Day], alike: float) -> list[list[Parcel]]:
    joined: list[tuple[list[Parcel], dict[str, float]]] = []
    for parcels, own in days:
        for members, known in joined:
            pairs = [(own[line], known[line]) for line in own if line in known]
            if all(abs(one - other) <= alike * (one + other) / 2 for one, other in pairs):
                members += parcels
                known.update({**own, **known})
                break
        else:
            joined.append((list(parcels), dict(own)))
    return [members for members, _ in joined]
