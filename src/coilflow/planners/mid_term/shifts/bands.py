"""Quotas as bands of tonnes. An operation counts on the day on which it ends."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from coilflow.model.clock import DAY
from coilflow.model.coils import Coil
from coilflow.model.long_term import Past, Target
from coilflow.model.situation import Situation
from coilflow.planners.mid_term.shifts.lots import Lot
from coilflow.planners.mid_term.shifts.window import CLOSE, Window, day_ending

# The plan aims within these shares of the tolerance, and leaves the rest to the floor.
_AIM, _OWN_AIM = 0.5, 0.25
_SMALL_PART = 0.02  # of a stage's day: by so much any part of the flow model's quota may be missed


@dataclass(eq=False, slots=True)
class Band:
    """The tonnes that count, less `low` and `high` times the whole's if it is a share, should stay near 0."""

    quota: Target
    stage: int
    made: float = 0.0  # finished or underway
    whole_made: float = 0.0
    later: float = 0.0  # the most that lines can add with work that starts after the window
    play: float = 0.0  # the least width to either side, in tonnes

    def takes(self, line: str, end: float) -> bool:
        return self.quota.line in ("", line) and day_ending(end) == self.quota.day

    def edge(self, side: int, width: float) -> tuple[float, float]:
        """The lower (-1) or upper (1) limit, as tonnes plus a share of the whole."""
        quota = self.quota
        if quota.share is None:
            return quota.tonnes + side * max(width * quota.tonnes, self.play), 0.0
        return side * self.play, quota.share * (1 + side * width)


def aim(situation: Situation) -> float:
    return (_OWN_AIM if situation.scenario.targets else _AIM) * situation.scenario.planning.mid.tolerance


def bands_of(
    situation: Situation, window: Window, quotas: Iterable[Target], past: Past, lots: Sequence[Lot]
) -> list[Band]:
    site, own = situation.scenario.site, bool(situation.scenario.targets)
    quotas = [each for each in quotas if each.day * DAY > situation.now + CLOSE]
    # The flow model renews a later day's quotas before that day begins.
    rows = _summed(
        quotas if own else _with_sums(q for q in quotas if (q.day - 1) * DAY < window.renewed - CLOSE)
    )
    heaviest = max((each.coil.weight for lot in lots for each in lot.coils), default=0.0)
    wholes = {(row.day, row.stage): row.tonnes for row in rows if not row.line and not row.product}
    work = defaultdict(list)
    for coil, each in (
        *(done for done in past.done if done[1].end > situation.now - DAY),
        *situation.underway,
    ):
        work[site.stage_of(each.line)].append((coil, each))
    bands = []
    for row in rows:
        band = Band(row, site.stage_index[row.stage], play=heaviest / 2)
        if not own:
            band.play = max(band.play, _SMALL_PART * wholes[row.day, row.stage] * (2 if row.line else 1))
        whole = [coil for coil, each in work[band.stage] if band.takes(each.line, each.end)]
        band.made, band.whole_made = _weight(filter(row.counts, whole)), _weight(whole)
        band.later, within = _later(situation, window, band, lots)
        if within:
            bands.append(band)
    return bands + _wholes(window, bands, lots)


def _wholes(window: Window, bands: Sequence[Band], lots: Sequence[Lot]) -> list[Band]:
    """Making nothing would keep any mix, so its whole is held at the start plan's, unless it has a quota."""
    keys = {
        (band.quota.day, band.stage, band.quota.line): band for band in bands if band.quota.share is not None
    }
    for band in bands:
        if not band.quota.product and not band.quota.attribute:
            keys.pop((band.quota.day, band.stage, band.quota.line), None)
    wholes = []
    for (day, stage, line), band in keys.items():
        tonnes = band.whole_made + sum(
            visit.tonnes
            for lot in lots
            for visit in lot.visits[: lot.planned]
            if visit.stage == stage and visit.placed and band.takes(visit.placed.line, visit.placed.end)
        )
        if tonnes > band.whole_made and day * DAY <= window.end + CLOSE:
            quota = Target(day, band.quota.stage, line, "", tonnes)
            wholes.append(Band(quota, stage, band.whole_made, band.whole_made, play=band.play))
    return wholes


def _weight(coils: Iterable[Coil]) -> float:
    return sum(coil.weight for coil in coils)


def _with_sums(quotas: Iterable[Target]) -> Iterator[Target]:
    for each in quotas:
        yield from {each: 0, replace(each, line=""): 0, replace(each, line="", product=""): 0}


def _summed(quotas: Iterable[Target]) -> list[Target]:
    tonnes: dict[Target, float] = defaultdict(float)
    for each in quotas:
        tonnes[replace(each, tonnes=0.0)] += each.tonnes
    return [replace(each, tonnes=amount) for each, amount in tonnes.items()]


def _later(situation: Situation, window: Window, band: Band, lots: Sequence[Lot]) -> tuple[float, bool]:
    """Also whether work that starts within the window can end on the band's day."""
    closes, lines = band.quota.day * DAY, situation.scenario.site.lines
    if closes <= window.end + CLOSE:
        return 0.0, True
    typical = {
        name: (visit.coil, hours)
        for lot in lots
        for visit in lot.visits
        if visit.stage == band.stage and band.quota.counts(visit.coil)
        for name, hours in visit.hours.items()
        if band.quota.line in ("", name)
    }
    tonnes = 0.0
    for name, (coil, hours) in typical.items():
        line, left = lines[name], min(DAY, max(0.0, closes - window.end - hours))
        tonnes += (
            left * line.bases * (line.batch.max_coils if line.batch else 1) * coil.weight / max(hours, CLOSE)
        )
    longest = max((hours for _, hours in typical.values()), default=0.0)
    return tonnes, closes - DAY < window.end + longest
