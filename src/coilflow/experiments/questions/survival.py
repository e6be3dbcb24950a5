"""A line's time to survive: the longest outage that loses no tonnes and no order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from coilflow.experiments.intervals import Estimate
from coilflow.experiments.questions.noise import Baseline
from coilflow.experiments.questions.paired_runs import Branch, change_of
from coilflow.experiments.running.runs import Run
from coilflow.experiments.running.workers import Progress, part_of
from coilflow.model.changes import with_events
from coilflow.model.events import Breakdown
from coilflow.model.scenario import Scenario

TRIED_HOURS = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0, 48.0, 72.0)


class Survival(NamedTuple):
    hours: float  # the longest outage that was survived
    fails_at: float | None  # the shortest that was not; None if all were


@dataclass
class _Bracket:
    survived: float = 0.0
    failed: float | None = None

    def note(self, hours: float, harms: bool) -> None:
        if harms:
            self.failed = hours
        else:
            self.survived = hours

    def next_hours(self) -> float | None:
        left = [hours for hours in TRIED_HOURS if self.survived < hours < (self.failed or float("inf"))]
        return left[len(left) // 2] if left else None


def is_positive(change: Estimate) -> bool:
    return (change.value if change.low is None else change.low) > 0


def harms(base: Sequence[Run], runs: Sequence[Run]) -> bool:
    return is_positive(change_of("shipped_t", runs, base)) or is_positive(
        change_of("orders_late", base, runs)
    )


def outage_branch(scenario: Scenario, outage: Breakdown) -> Branch:
    return Branch(with_events(scenario, [outage]), outage.at)


def survivals(
    scenario: Scenario, base: Baseline, tried: Mapping[Breakdown, Sequence[Run]], progress: Progress
) -> dict[str, Survival]:
    """By line, bisecting from the outage that was `tried`. A longer outage is taken to harm no less."""
    brackets = {outage: _Bracket() for outage in tried}
    for outage, runs in tried.items():
        brackets[outage].note(outage.duration, harms(base.runs, runs))
    rounds = len(TRIED_HOURS).bit_length()
    for done in range(rounds):
        asked = {first: hours for first, bracket in brackets.items() if (hours := bracket.next_hours())}
        branches = [outage_branch(scenario, Breakdown(o.at, o.line, hours)) for o, hours in asked.items()]
        share = part_of(progress, done / rounds, (done + 1) / rounds)
        found = base.paired.branches(base.runs, branches, share, detailed=False)
        for (first, hours), runs in zip(asked.items(), found, strict=True):
            brackets[first].note(hours, harms(base.runs, runs))
    progress(1.0)
    return {first.line: Survival(each.survived, each.failed) for first, each in brackets.items()}
