"""`coilflow.run`: a scenario through all three planning levels."""

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from coilflow.agents.log import Entry
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.agents.policies.energy_aware import EnergyAware
from coilflow.agents.policies.follow_plan import FollowPlan
from coilflow.analysis.churn import plan_churn
from coilflow.analysis.conclusion import concluded, keep_bids
from coilflow.analysis.diagnostics.cheap_hours import cheap_hour_findings
from coilflow.api.experiments.inputs import Changes, scenario_in
from coilflow.api.result import Result
from coilflow.model.scenario import Scenario
from coilflow.platform.garbage import rare_collection
from coilflow.platform.levels import Levels
from coilflow.platform.runtimes import runtime_named
from coilflow.platform.simulation.works import Works
from coilflow.platform.xmpp.settings import Xmpp


def run(
    scenario: str | os.PathLike[str] | Scenario,
    *,
    policy: str | Policy = DEFAULT,
    variant: str | None = None,
    changes: Changes = None,
    seed: int = 0,
    levels: str | Iterable[str] = "long,mid,short",
    runtime: str | Xmpp = "local",
    transcript: str | os.PathLike[str] | None = None,
    bids: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Simulates the scenario. `progress` is called with the share of the work that is done.

    `variant` is one as in an experiment, whose rows this reopens. `changes` are as for `load`.
    `runtime` is "local", "xmpp" or `Xmpp` settings. `transcript` is a file for all that the agents say.
    `bids` keeps every bid, with the figures of welfare and efficiency.
    """
    chosen, active = policy_named(policy), Levels.named(levels)
    if not active.short:
        search_seed, chosen = chosen.search_seed, FollowPlan()
        chosen.search_seed = search_seed
    scenario = scenario_in(scenario, variant, changes)
    with rare_collection(), ExitStack() as stack:
        factory = runtime_named(runtime, scenario)
        write = _transcribed(Path(transcript), scenario, stack) if transcript else None
        works = Works(scenario, chosen, active, seed, factory)
        stack.callback(works.runtime.close)
        works.runtime.simulated_lines = works.lines
        if write:
            works.runtime.log.keep_everything(write)
        book = keep_bids(works) if bids else None
        while works.running:
            works.step()
            if progress:
                progress(works.share_done())
    outcome = concluded(works, book)
    # A user's own policy may wait in ways of its own.
    if type(chosen).__module__.startswith("coilflow.") and not isinstance(chosen, EnergyAware):
        hints = cheap_hour_findings(outcome, f"the policy {chosen.name}")
        outcome = replace(outcome, findings=(*outcome.findings, *hints))
    churn = plan_churn(outcome)
    details = {
        "policy": chosen.name,
        **({"variant": variant} if variant else {}),
        **({"changes": {key: str(value) for key, value in changes.items()}} if changes else {}),
        "seed": seed,
        "levels": active.names,
        "replans": max(0, len(outcome.plans) - 1),
        "plan_churn": None if churn is None else round(churn, 4),
    }
    return Result(replace(outcome, details=details | dict(outcome.details)))


def _transcribed(path: Path, scenario: Scenario, stack: ExitStack) -> Callable[[Entry], None]:
    from coilflow.agents.wire import envelope_to_json
    from coilflow.formats.transcripts import TranscriptWriter

    writer = TranscriptWriter(path, scenario.name, scenario.clock)
    stack.callback(writer.close)

    def write(entry: Entry) -> None:
        for envelope in entry.envelopes:
            writer.write(entry.at, entry.auction, envelope_to_json(envelope))

    return write
