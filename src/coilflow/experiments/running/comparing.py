"""What an experiment's runs establish."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from coilflow.analysis.diagnostics.auctions import cap_findings
from coilflow.analysis.yardsticks import COST, Yardstick, judged_by
from coilflow.experiments.intervals import Estimate, mean_interval
from coilflow.experiments.running.conducting import Experiment
from coilflow.experiments.running.runs import Run
from coilflow.model.costs import TERMS
from coilflow.model.findings import Finding, warning
from coilflow.model.scenario import Scenario

RUNNING = tuple(term.name for term in TERMS if term.running)
MAKES_LESS = "no verdict, as less is made"
MAKES_MORE = "no verdict, as more is made"
LEAST_TONNES = 0.005
FEW = 10
"""Below so many replications, a rare and dear disruption is easily missed."""


@dataclass(frozen=True)
class PolicySummary:
    """One policy in one variant."""

    policy: str
    runs: Mapping[int, Run]  # the finished ones, by seed

    def values(self, name: str) -> list[float]:
        return [float(run.figures[name]) for run in self.runs.values()]

    @property
    def figures(self) -> dict[str, list[float]]:
        """Each figure's values, from the runs that have one."""
        found: dict[str, list[float]] = {}
        for run in self.runs.values():
            for name, value in run.figures.items():
                if value is not None:
                    found.setdefault(name, []).append(value)
        return found

    def mean(self, *names: str) -> float:
        return fmean(sum(run.figures.get(name) or 0.0 for name in names) for run in self.runs.values())

    @property
    def trade(self) -> dict[str, float]:
        """The mean of each cost term, and of the margin as a negative cost."""
        return {term.name: self.mean(term.name) for term in TERMS} | {"margin": -self.mean("margin")}


class Difference(NamedTuple):
    """The policy's cost or contribution less the other's, on the seeds that both finished."""

    policy: str
    other: str
    pairs: int
    size: Estimate
    verdict: str
    tonnes: float  # the same of the output


class VariantDifference(NamedTuple):
    """One policy in a variant, less the same policy in another."""

    variant: str
    other: str
    gap: Difference


@dataclass(frozen=True)
class Comparison:
    variant: str
    yardstick: Yardstick
    standings: Sequence[PolicySummary]  # best mean first
    differences: Sequence[Difference]  # each policy against every one before it

    def behind_best(self, policy: str) -> Difference | None:
        best = self.standings[0].policy
        return next((each for each in self.differences if (each.policy, each.other) == (policy, best)), None)

    def is_efficient(self, standing: PolicySummary) -> bool:
        """No other policy's means are as low on every cost term, and lower on one."""
        own = standing.trade
        others = (other.trade for other in self.standings)
        return not any(t != own and all(t[name] <= own[name] for name in own) for t in others)

    @property
    def conclusion(self) -> str:
        if len(self.standings) < 2:
            return "There is no second policy to compare with."
        best, *rest = (standing.policy for standing in self.standings)
        name, sign, best_word, better, _ = self.yardstick
        close = [each for each in rest if not (gap := self.behind_best(each)) or sign * gap.size.sign <= 0]
        if not close:
            more = (each for each in rest if (gap := self.behind_best(each)) and gap.tonnes > LEAST_TONNES)
            if self.yardstick is COST and (fuller := ", ".join(more)):
                return f"{best} has the {best_word} mean {name}, but makes less than {fuller}."
            return f"{best} {better} than {rest[0] if len(rest) == 1 else 'every other policy'}."
        doubt = f"a difference from {', '.join(close)} is not established"
        return f"{best} has the {best_word} mean {name}, but {doubt}."


def saves_by_making_less(difference: float, yardstick: Yardstick, tonnes: float) -> bool:
    """Where output has no price, work that is left undone looks like a saving."""
    return yardstick is COST and difference < 0 and tonnes < -LEAST_TONNES


def verdict(difference: Estimate, yardstick: Yardstick, tonnes: float = 0.0) -> str:
    """`tonnes` is the difference in output."""
    if difference == (0, 0, 0):
        return "the same in every run"
    if saves_by_making_less(difference.value, yardstick, tonnes):
        return MAKES_LESS
    return ("not established", yardstick.worse, yardstick.better)[yardstick.sign * difference.sign]


def compare(experiment: Experiment) -> list[Comparison]:
    """All pairs of all variants count in the correction, so any of them may be picked out afterwards."""
    design = experiment.design
    yardstick = judged_by(design.variants.values())
    size = len(design.policies)
    family = max(1, len(design.variants) * size * (size - 1) // 2)
    finished: dict[tuple[str, str], dict[int, Run]] = {}
    for cell in design.cells():
        if not (run := experiment.runs[cell]).error:
            finished.setdefault((cell.variant, cell.policy), {})[cell.seed] = run
    comparisons = []
    for variant in design.variants:
        standings = [
            PolicySummary(policy, runs) for (own, policy), runs in finished.items() if own == variant
        ]
        # A policy that failed on the hard seeds must not lead for having been spared them.
        standings.sort(key=lambda each: (-len(each.runs), yardstick.sign * each.mean(yardstick.name)))
        if standings:
            differences = list(_differences(standings, yardstick, family))
            comparisons.append(Comparison(variant, yardstick, standings, differences))
    return comparisons


def _differences(
    standings: Sequence[PolicySummary], yardstick: Yardstick, family: int
) -> Iterator[Difference]:
    for other, own in combinations(standings, 2):
        if gap := _difference(own, other, yardstick, family):
            yield gap


def _difference(
    own: PolicySummary, other: PolicySummary, yardstick: Yardstick, family: int
) -> Difference | None:
    pairs = [(run.figures, other.runs[seed].figures) for seed, run in own.runs.items() if seed in other.runs]
    if not pairs:
        return None
    size = mean_interval([one[yardstick.name] - two[yardstick.name] for one, two in pairs], family)
    tonnes = fmean(one.get("shipped_t", 0.0) - two.get("shipped_t", 0.0) for one, two in pairs)
    said = verdict(size, yardstick, tonnes)
    if saves_by_making_less(-size.value, yardstick, -tonnes):
        said = MAKES_MORE
    return Difference(own.policy, other.policy, len(pairs), size, said, tonnes)


def between_variants(comparisons: Sequence[Comparison]) -> list[VariantDifference]:
    """Each variant against every one before it. These intervals hold together."""
    pairs = [
        (later, earlier, own, other)
        for earlier, later in combinations(comparisons, 2)
        for own in later.standings
        for other in earlier.standings
        if own.policy == other.policy
    ]
    return [
        VariantDifference(later.variant, earlier.variant, gap)
        for later, earlier, own, other in pairs
        if (gap := _difference(own, other, later.yardstick, len(pairs)))
    ]


def caveats(experiment: Experiment) -> Iterator[Finding]:
    design = experiment.design
    failed = [(cell, run) for cell in design.cells() if (run := experiment.runs[cell]).error]
    for policy in design.policies:
        if own := [(cell, run) for cell, run in failed if cell.policy == policy]:
            cause = f"{len(own)} of its runs failed, first with seed {own[0][0].seed}: {own[0][1].error}"
            yield warning(policy, cause, "They are in runs.csv, and count in no mean or difference.")
        yield from _auction_caveats(experiment, policy)
    for name, scenario in design.variants.items():
        yield from chance_caveat(scenario, f"variant {name}")
    if len(design.seeds) < FEW and any(scenario.has_chance for scenario in design.variants.values()):
        yield warning("replications", f"intervals from {len(design.seeds)} are rough", f"Use {FEW} or more.")


def _auction_caveats(experiment: Experiment, policy: str) -> Iterator[Finding]:
    runs = [run.figures for cell, run in experiment.runs.items() if cell.policy == policy]
    capped = sum(figures.get("bids_capped", 0) for figures in runs)
    yield from cap_findings(experiment.design.policies[policy], capped, policy)
    if refusing := sum(bool(figures.get("coils_refused")) for figures in runs):
        cause = f"in {refusing} of its runs it refused coils while lines stood idle, and they are unfinished"
        yield warning(policy, cause, "`coilflow run` on such a row says why.")


def chance_caveat(scenario: Scenario, place: str) -> list[Finding]:
    cause = "nothing in the scenario is random, so the figures hold for its scripted events alone"
    remedy = "Give its lines `breakdowns`, or use the variant light, heavy or bursty."
    return [] if scenario.has_chance else [warning(place, cause, remedy)]
