"""The coils that a stage has ahead, and what ending late there would cost each."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import least_hours
from coilflow.model.floor.facts import Slot
from coilflow.model.routes import Route
from coilflow.model.scenario import Scenario
from coilflow.planners.campaigns.line_clocks import LineClocks
from coilflow.planners.campaigns.tables import NEVER, Floats

SAFETY = 2.0
"""Hours kept in hand before a due date, against breakdowns."""
SAFETY_WEIGHT, PLACED_WEIGHT, UNPLACED_WEIGHT = 0.1, 0.03, 0.5
"""Shares of the lateness rate for using up later stages' slack: at the last stage, where the next stage has a
place for the coil, and where it has none."""
LONGEST_QUEUE = 96.0
"""The most slack, in hours, that a coil spends on waiting for a better place in a sequence."""


class Visit(NamedTuple):
    coil: Coil
    steps: Route  # from this stage on
    ready: float
    slot: Slot | None  # where it is expected so far
    since: float  # when it first could have started; before `ready` if it has been waiting


class Lead(NamedTuple):
    hours: float  # at this stage
    after: float  # the least hours from the end here to the end of the route
    share: float  # of the coil's slack, the part that later stages need


class Leads:
    """Remembers each coil's lead at each of its stages."""

    def __init__(self, scenario: Scenario) -> None:
        self.site = scenario.site
        # A queue is of use where it gives a choice of sequence, or fills a batch.
        self._queueing = {name for name, line in self.site.lines.items() if line.rules.steps or line.batch}
        self._known: dict[tuple[str, int, str], Lead] = {}

    def of(self, coil: Coil, steps: Route) -> Lead:
        key = (coil.name, steps[0].stage, coil.route)
        if not (lead := self._known.get(key)):
            after = later = 0.0
            for step in reversed(steps):
                stage, hours = step.stage, least_hours(self.site, coil, step)
                need = 0.25 if self._queueing.isdisjoint(step.lines) else 1.0
                lead = self._known[coil.name, stage, coil.route] = Lead(hours, after, later / (later + need))
                after, later = after + hours + self.site.gap(stage), later + need
        assert lead
        return lead

    def fair_start(self, coil: Coil, steps: Route, ready: float) -> float:
        """When a coil would start if it queued for this stage's share of its slack."""
        hours, after, share = self.of(coil, steps)
        return ready + (1 - share) * min(coil.due - ready - hours - after, LONGEST_QUEUE)


class Dates:
    """Per visit, four times by which it should end at this stage, and the money per hour after each.

    Past the first it is surely late. The second leaves later stages their share of its slack. The third is
    when the next stage's sequence wants it. The last lets it finish within the horizon.
    """

    def __init__(
        self, scenario: Scenario, visits: Sequence[Visit], leads: Leads, now: float, scale: float
    ) -> None:
        flat = chain.from_iterable([leads.of(visit.coil, visit.steps) for visit in visits])
        hours, after, share = np.fromiter(flat, float).reshape(-1, 3).T
        since = np.array([visit.since for visit in visits])
        self.rate = np.array([scenario.lateness_rate(visit.coil) for visit in visits])
        self.last, self.scale = share == 0, scale or 1.0
        # The soft dates only guard against a risk. Where lateness is very dear, they rise with its root.
        self.soft_rate = np.sqrt(self.rate * np.minimum(self.rate, scale / 5)) if scale else self.rate
        self.hard = np.minimum(np.array([visit.coil.due for visit in visits]) - after, NEVER)
        spare = min(24.0, max(0.0, scenario.horizon - now) / 4)
        self.horizon = np.minimum(scenario.horizon - after - spare * (1 + share) / 2, NEVER)
        slack = np.clip(np.minimum(self.hard, self.horizon) - since - hours, -NEVER, 2 * LONGEST_QUEUE)
        self.fair = since + hours + slack - np.maximum(share * slack, SAFETY * (1 + 4 * share))

    def count_safety_in_working_hours(self, clocks: LineClocks) -> None:
        """A date that falls in a weekend or a long stop needs its margin before the lines go down."""
        lines = range(len(clocks.pauses))
        safe = np.max([clocks.end(line, clocks.clock(line, self.hard) - SAFETY) for line in lines], axis=0)
        self.fair = np.where(
            self.last & (safe < self.hard - SAFETY - 1e-6), np.minimum(self.fair, safe), self.fair
        )

    def hinges(self, wanted: Floats) -> tuple[Floats, Floats]:
        """`wanted` is NEVER where the next stage has no place for the coil yet."""
        soft, least = self.soft_rate, self.scale / 1000
        safety = SAFETY_WEIGHT * np.maximum(soft, self.rate - self.scale)
        fair = np.where(self.last, safety, soft * np.where(wanted < NEVER, PLACED_WEIGHT, UNPLACED_WEIGHT))
        # Even a coil whose lateness costs nothing must not be left over.
        urgent = self.scale / 10
        leftover = np.where(self.hard < self.horizon, urgent - self.rate, max(urgent, self.rate.mean()))
        slopes = (self.rate, fair + least, (soft + soft.mean()) / 2 + least, np.maximum(0.0, leftover))
        return np.stack([self.hard, self.fair, wanted, self.horizon], axis=1), np.stack(slopes, axis=1)

    def deadline(self, wanted: Floats) -> Floats:
        """The end that the stages before should count on."""
        limit = np.minimum(self.hard - SAFETY, self.horizon)
        return np.asarray(np.where(wanted < NEVER, np.minimum(wanted, limit), self.fair))
