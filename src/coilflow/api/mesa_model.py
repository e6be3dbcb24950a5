"""`coilflow.WorksModel`: the simulation with the arguments that Mesa's `batch_run` can vary."""

import os
import secrets
from collections.abc import Callable
from copy import deepcopy

import mesa

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.agents.policies.follow_plan import FollowPlan
from coilflow.analysis.figures import CONTRACT
from coilflow.api.experiments.inputs import scenario_in
from coilflow.api.result import Result
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.platform.simulation.line import SimulatedLine
from coilflow.platform.simulation.works import Works


class LineAgent(mesa.Agent):
    def __init__(self, model: mesa.Model, line: SimulatedLine) -> None:
        super().__init__(model)
        self.line, self.name = line, line.name

    @property
    def down(self) -> bool:
        return self.line.down

    @property
    def tonnes(self) -> float:
        return self.line.tonnes


class WorksModel(Works, mesa.Model):
    """A step is an hour, and an agent is a line. The cost and the other final figures come with the last."""

    # Hides Mesa 3.5's property of this name, which would write to our frozen scenario.
    scenario: Scenario = None  # type: ignore[assignment]

    def __init__(
        self,
        scenario: str | os.PathLike[str] | Scenario,
        policy: str | Policy = DEFAULT,
        levels: str = "long,mid,short",
        variant: str | None = None,
        rng: int | None = None,
        **named: int | None,
    ) -> None:
        """Takes its seed as `seed` or `rng`. Without one it draws one, and reports it as `run_seed`."""
        # From Mesa 3.4 on, `batch_run` overwrites a parameter called `seed`, so this has none.
        seed = named.pop("seed", rng)
        if named:
            raise TypeError(f"WorksModel takes no argument {next(iter(named))!r}")
        self.result: Result | None = None
        active, chosen = Levels.named(levels), deepcopy(policy_named(policy))
        seed = secrets.randbelow(2**31) if seed is None else int(seed)
        mesa.Model.__init__(self, rng=abs(seed))
        Works.__init__(
            self, scenario_in(scenario, variant), chosen if active.short else FollowPlan(), active, seed
        )
        for line in self.lines.values():
            LineAgent(self, line)
        # Mesa 3.3 numbers agents in a table of its own, which would keep every run in memory for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self.datacollector = mesa.DataCollector(
            self.reporters(), agent_reporters={"line": "name", "down": "down", "tonnes": "tonnes"}
        )
        self.datacollector.collect(self)

    def reporters(self) -> dict[str, Callable[..., object]]:
        return {
            "hour": lambda works: works.env.now,
            "coils_open": lambda works: len(works.floor.open),
            "stock_t": lambda works: abs(round(sum(each.tonnes for each in works.floor.warehouses), 6)),
            "run_seed": lambda works: works.run_seed,
            **{name: _final(name) for name in CONTRACT},
        }

    def step(self) -> None:
        ended = self.result is not None
        super().step()
        if not ended:
            self.datacollector.collect(self)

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
