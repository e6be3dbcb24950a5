"""`coilflow.run`: a scenario through all three planning levels."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.agents.policies.follow_plan import FollowPlan
from coilflow.api.load import load
from coilflow.api.result import Result
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.platform.simulation.works import Works
from coilflow.studies.churn import plan_churn
from coilflow.studies.diagnostics import leftover_findings


def run(
    scenario: str | os.PathLike[str] | Scenario,
    *,
    policy: str | Policy = DEFAULT,
    seed: int = 0,
    levels: str | Iterable[str] = "long,mid,short",
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Simulates the scenario. `progress` is called with the share of the work that is done."""
    chosen, active = policy_named(policy), Levels.named(levels)
    if not active.short:
        chosen = FollowPlan()
    scenario = load(scenario)
    works = Works(scenario, chosen, active, seed)
    try:
        while works.running:
            works.step()
            if progress:
                progress(works.share_done())
    finally:
        works.runtime.close()
    outcome = works.outcome()
    churn = plan_churn(outcome)
    details = {
        "policy": chosen.name,
        "seed": seed,
        "levels": active.names,
        "replans": max(0, len(outcome.plans) - 1),
        "plan_churn": None if churn is None else round(churn, 4),
    }
    findings = (*scenario.warnings, *outcome.findings, *leftover_findings(outcome))
    return Result(replace(outcome, findings=findings, details=details))
