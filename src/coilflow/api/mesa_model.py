"""`coilflow.WorksModel`: the simulation with the arguments that Mesa's `batch_run` can vary."""

import os
import secrets
from collections.abc import Callable
from copy import deepcopy

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.agents.policies.follow_plan import FollowPlan
from coilflow.analysis.figures import CONTRACT
from coilflow.api.experiments.inputs import scenario_in
from coilflow.api.result import Result
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.platform.simulation.works import Works


class WorksModel(Works):
    """A step is an hour, and an agent is a line. The cost and the other final figures come with the last."""

    def __init__(
        self,
        scenario: str | os.PathLike[str] | Scenario,
        policy: str | Policy = DEFAULT,
        levels: str = "long,mid,short",
        variant: str | None = None,
        seed: int | None = None,
    ) -> None:
        """Without a seed it draws one, as Mesa's models do, and reports it as `run_seed`."""
        self.result: Result | None = None
        active, chosen = Levels.named(levels), deepcopy(policy_named(policy))
        seed = secrets.randbelow(2**31) if seed is None else int(seed)
        super().__init__(
            scenario_in(scenario, variant), chosen if active.short else FollowPlan(), active, seed
        )

    def reporters(self) -> dict[str, Callable[..., object]]:
        final = {name: _final(name) for name in CONTRACT}
        return {**super().reporters(), "run_seed": lambda works: works.run_seed, **final}

    def run_until(self, until: float) -> None:
        """Stands still for one step after the end, because `batch_run` reads the step before the last."""
        if self.result:
            self.running = False
            return
        super().run_until(until)
        if not self.running:
            self.result, self.running = Result(self.outcome()), True


def _final(name: str) -> Callable[[WorksModel], object]:
    return lambda model: model.result.kpis[name] if model.result else None
