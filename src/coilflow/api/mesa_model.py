"""`coilflow.WorksModel`: the simulation with the arguments that Mesa's `batch_run` can vary."""

import os
import secrets
from collections.abc import Callable
from copy import deepcopy
from types import SimpleNamespace
from typing import Any

import mesa

from coilflow.agents.messages import BROWSER, LAUNCHER, LOG, PLANT, TRANSPORT, WAREHOUSE
from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT, policy_named
from coilflow.agents.policies.follow_plan import FollowPlan
from coilflow.analysis.figures import CONTRACT
from coilflow.analysis.running_total import RunningTotal
from coilflow.api.experiments.inputs import scenario_in
from coilflow.api.result import Result
from coilflow.formats.problems import refusal
from coilflow.formats.what_if import known_line
from coilflow.model.floor.coil_status import Phase
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.platform.simulation.line import SimulatedLine
from coilflow.platform.simulation.works import Works
from coilflow.platform.xmpp.accounts import coil_roles


class RoleAgent(mesa.Agent):
    """Shows one of the run's agents to Mesa."""

    def __init__(self, model: mesa.Model, address: str) -> None:
        super().__init__(model)
        self.role = address.partition("/")[0]
        self.name = address.partition("/")[2] or address


class CoilAgent(RoleAgent):
    @property
    def phase(self) -> str:
        """The floor knows nothing of a rush order before it comes."""
        status = self.model.floor.coils.get(self.name)
        return str((status.phase if status else Phase.EXPECTED).value)

    @property
    def stage(self) -> str | None:
        status = self.model.floor.open.get(self.name)
        return str(self.model.floor.site.stages[status.stage].name) if status else None


class WarehouseAgent(RoleAgent):
    @property
    def tonnes(self) -> float:
        floor = self.model.floor
        return _to_the_gram(floor.warehouses[floor.site.stage_index[self.name]].tonnes)


class LineAgent(RoleAgent):
    def __init__(self, model: mesa.Model, line: SimulatedLine) -> None:
        super().__init__(model, PLANT + line.name)
        self.line = line

    @property
    def down(self) -> bool:
        return self.line.down

    @property
    def tonnes(self) -> float:
        return self.line.tonnes


class _LineCollector(mesa.DataCollector):
    """Its table of agents holds the lines alone. A row for every coil and hour would swamp `batch_run`."""

    def _record_agents(self, model: mesa.Model) -> Any:
        return super()._record_agents(SimpleNamespace(agents=model.agents_by_type[LineAgent]))


class WorksModel(Works, mesa.Model):
    """A step is an hour. The cost and the other final figures come with the last."""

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
        for stage in self.scenario.site.stages:
            WarehouseAgent(self, WAREHOUSE + stage.name)
        for address in coil_roles(self.scenario):
            CoilAgent(self, address)
        for address in (TRANSPORT, BROWSER, LAUNCHER, LOG):
            RoleAgent(self, address)
        self._total = RunningTotal(self)
        # Mesa 3.3 numbers agents in a table of its own, which would keep every run in memory for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self.datacollector = _LineCollector(
            self.reporters(), agent_reporters={"line": "name", "down": "down", "tonnes": "tonnes"}
        )
        self.datacollector.collect(self)

    def reporters(self) -> dict[str, Callable[..., object]]:
        return {
            "hour": lambda works: works.env.now,
            "coils_open": lambda works: len(works.floor.open),
            "stock_t": lambda works: _to_the_gram(sum(each.tonnes for each in works.floor.warehouses)),
            "cost_so_far": lambda works: works.result.kpis["cost"] if works.result else works._total.cost(),
            "run_seed": lambda works: works.run_seed,
            **{name: _final(name) for name in CONTRACT},
        }

    def break_down(self, line: str, hours: float) -> None:
        """Stops the line from now on. No agent learns for how long."""
        known_line(line, self.scenario, "break_down")
        if not hours > 0:
            raise refusal("break_down", f"a breakdown cannot last {hours} hours")
        self.env.process(self.lines[line].stops([(self.env.now, self.env.now + hours)], "breakdown"))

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


def _to_the_gram(tonnes: float) -> float:
    return abs(round(tonnes, 6))


def _final(name: str) -> Callable[[WorksModel], object]:
    return lambda model: model.result.kpis[name] if model.result else None
