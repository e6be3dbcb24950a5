"""What a policy's author should know of a run's auctions: bids that were cut, and coils that were refused."""

from collections.abc import Mapping, Sequence

from coilflow.agents.policies.base import Policy
from coilflow.analysis.diagnostics.leftovers import leftover_findings
from coilflow.model.findings import Finding, warning
from coilflow.model.floor.floor import Floor
from coilflow.model.outcome import Outcome

Voids = Mapping[str, tuple[float, str]]
"""By line: when its policy last made no award, and why."""
RESERVE_HINT = "For a reserve price, subclass Mechanism and override `reserve_price`."


def cap_findings(policy: Policy, capped: int, place: str = "") -> list[Finding]:
    """The default bids are meant to run into the budget, so they are only counted."""
    strategies = [policy, *(group.strategy for group in policy.bidder_groups if group.strategy)]
    if not capped or all(
        (type(s).bid, type(s).counterbid) == (Policy.bid, Policy.counterbid) for s in strategies
    ):
        return []
    bids = f"{capped:,} bids were" if capped > 1 else "1 bid was"
    cause = f"{bids} cut to the coil's budget, which can decide who wins"
    return [warning(place or f"policy {policy.name}", cause, "Override `budget`, unless that is meant.")]


def refused_coils(floor: Floor, outcome: Outcome, voids: Voids) -> dict[str, list[str]]:
    """By line, the coils that still wait where its policy's last word was to take none."""
    awarded = {award.line: award.time for award in outcome.awards}
    refused = {}
    for line, (at, _) in voids.items():
        waiting = floor.warehouses[floor.lines[line].stage].waiting[line]
        if at > awarded.get(line, -1.0) and (coils := [s.coil.name for s in waiting if s.rested <= at]):
            refused[line] = coils
    return refused


def unfinished_findings(
    outcome: Outcome, policy: Policy, refused: Mapping[str, Sequence[str]], voids: Voids
) -> list[Finding]:
    """A longer horizon does not help where the policy takes no coil."""
    findings, lines = leftover_findings(outcome), outcome.scenario.site.lines
    if not refused:
        return findings
    count, reasons = len(set().union(*refused.values())), dict.fromkeys(voids[line][1] for line in refused)
    cause = (
        f"it refused {count:,} coil{'s' * (count > 1)} while {', '.join(sorted(refused))} stood idle, "
        f"so they are unfinished: {'; '.join(reasons)}"
    )
    remedy = RESERVE_HINT * any("bid of 0" in reason for reason in reasons)
    explained = {"horizon", *(f"stage {lines[line].stage}" for line in refused)}
    return [
        warning(f"policy {policy.name}", cause, remedy),
        *(f for f in findings if f.place not in explained),
    ]
