"""Each day's quotas beside the tonnes that were made."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from coilflow.model.clock import DAY, INSTANT, day_of
from coilflow.model.coils import Coil
from coilflow.model.long_term import Target
from coilflow.model.outcome import Outcome
from coilflow.model.turns import coil_at

LARGE_T = 500.0
"""Smaller days say little, since a coil or two take them out of the band."""

Made = Sequence[tuple[Coil, str]]
"""Coils with their lines."""


class QuotaDay(NamedTuple):
    day: int
    stage: str
    subject: str
    quota: float
    made: float

    @property
    def large(self) -> bool:
        return max(self.quota, self.made) > LARGE_T

    def kept(self, tolerance: float) -> bool:
        return abs(self.made - self.quota) <= tolerance * self.quota + 1e-6


class QuotaDays:
    """`stages` are whole stages. `parts` are the flow model's products, or a scenario's narrower rows."""

    def __init__(self, outcome: Outcome) -> None:
        site, own = outcome.scenario.site, bool(outcome.scenario.targets)
        made, rows = defaultdict(list), defaultdict(list)
        for work in outcome.operations if outcome.targets else ():
            coil = coil_at(site, outcome.coils[work.coil], site.stage_of(work.line))
            made[day_of(max(0.0, work.end - INSTANT)), site.lines[work.line].stage].append((coil, work.line))
        for target in outcome.targets:
            if (
                target.day - 1
            ) * DAY < outcome.scenario.horizon and target.day * DAY <= outcome.scenario.period:
                rows[target.day, target.stage].append(target)
        self.stages: list[QuotaDay] = []
        self.parts: list[QuotaDay] = []
        for key in sorted(rows, key=lambda key: (key[0], site.stage_index[key[1]])):
            targets = _summed(rows[key] if own else (replace(each, line="") for each in rows[key]))
            if widest := _widest(targets) if own else targets:
                tonnes = _tonnes(made[key], widest if own else [Target(*key, "", "", 0.0)])
                self.stages.append(QuotaDay(*key, key[1], sum(each.tonnes for each in widest), tonnes))
            self.parts += _parts(targets, made[key])


def _summed(targets: Iterable[Target]) -> list[Target]:
    tonnes: dict[Target, float] = defaultdict(float)
    for each in targets:
        tonnes[replace(each, tonnes=0.0)] += each.tonnes
    return [replace(each, tonnes=amount) for each, amount in tonnes.items()]


def _widest(targets: Sequence[Target]) -> list[Target]:
    """Rows that do not overlap: a row for a whole includes those for its parts."""
    kinds = defaultdict(list)
    for each in targets:
        if each.share is None and not each.attribute:
            kinds[bool(each.line), bool(each.product)].append(each)
    return kinds[min(kinds)] if kinds else []


def _parts(targets: Sequence[Target], made: Made) -> Iterator[QuotaDay]:
    for each in targets:
        if each.line or each.product or each.attribute:
            whole = Target(each.day, each.stage, each.line, "", 0.0)
            quota = each.tonnes if each.share is None else each.share * _tonnes(made, [whole])
            yield QuotaDay(each.day, each.stage, each.subject, quota, _tonnes(made, [each]))


def _tonnes(made: Made, targets: Sequence[Target]) -> float:
    return sum(
        coil.weight for coil, line in made if any(t.line in ("", line) and t.counts(coil) for t in targets)
    )
