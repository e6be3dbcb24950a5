"""The coils that a stage has ahead, and what ending late there would cost each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import least_lead
from coilflow.model.floor.facts import Slot
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.planners.campaigns.tables import NEVER, Floats
from coilflow.planners.campaigns.tune import T


class Visit(NamedTuple):
    coil: Coil
    steps: Route  # from this stage on
    ready: float
    slot: Slot | None  # where it is expected so far


class Leads:
    """Remembers, per coil and stage, the least hours that follow and their share of the queueing."""

    def __init__(self, scenario: Scenario) -> None:
        self.site = scenario.site
        self._known: dict[tuple[str, int, str], tuple[float, float, float]] = {}

    def of(self, coil: Coil, steps: Route) -> tuple[float, float, float]:
        """The hours of the first step, the hours after it, and the share of slack that later steps need."""
        key = (coil.name, steps[0].stage, coil.route)
        if key not in self._known:
            own = least_lead(self.site, coil, steps[:1])
            needs = [self._need(step.lines) for step in steps]
            self._known[key] = (own, least_lead(self.site, coil, steps) - own, 1 - needs[0] / sum(needs))
        return self._known[key]

    def _need(self, names: tuple[str, ...]) -> float:
        # A queue is of use where it gives a choice of sequence, or fills a batch.
        lines = (self.site.lines[name] for name in names)
        return 1.0 if any(line.rules.steps or line.batch for line in lines) else 0.25


class Dates:
    """Per visit, the times by which it should end at this stage, and the money per hour after each."""

    def __init__(
        self, scenario: Scenario, visits: Sequence[Visit], leads: Leads, now: float, scale: float
    ) -> None:
        own, lead, share = np.array([leads.of(visit.coil, visit.steps) for visit in visits]).reshape(-1, 3).T
        due = np.array([visit.coil.due for visit in visits])
        self.rate = np.array([scenario.lateness_rate(visit.coil) for visit in visits])
        self.last = np.array([len(visit.steps) == 1 for visit in visits], dtype=bool)
        self.scale = scale
        spare = min(24.0, max(0.0, scenario.horizon - now) / 4)
        self.horizon = scenario.horizon - lead - spare * (1 + share) / 2
        self.hard = np.minimum(due - lead, NEVER)
        self.own, self.share = own, share
        self.since = np.array([visit.coil.release for visit in visits])
        # How far back a coil's slack is counted: the share is of what it had when it became known here.
        self.fair = self.fair_end(np.array([visit.ready for visit in visits]))

    def fair_end(self, ready: Floats) -> Floats:
        """The end that leaves later stages their share of the slack."""
        limit = np.minimum(self.hard, self.horizon)
        slack = np.maximum(0.0, limit - ready - self.own)
        return np.asarray(limit - np.maximum(self.share * slack, T["safety"] * (1 + 4 * self.share)))

    def hinges(self, wanted: Floats) -> tuple[Floats, Floats]:
        """`wanted` is when the next stage's sequence needs each coil to end here; NEVER where it has none."""
        known = wanted < NEVER
        floor = self.scale / 1000
        fair = np.where(self.last, T["safety_slope"], np.where(known, T["share1"], T["share0"]))
        times = np.stack([self.hard, self.fair, wanted, self.horizon], axis=1)
        mean = self.rate.mean() if len(self.rate) else 0.0
        slopes = np.stack(
            [
                self.rate,
                fair * self.rate + floor,
                T["wanted"] * (self.rate + mean) / 2 + floor,
                np.where(
                    self.hard < self.horizon,
                    np.maximum(0.0, self.scale / 10 - self.rate),
                    np.maximum(self.scale / 10, mean),
                ),
            ],
            axis=1,
        )
        return times, slopes

    def deadline(self, wanted: Floats) -> Floats:
        return np.where(wanted < NEVER, np.minimum(wanted, self.hard - T["safety"]), self.fair)
