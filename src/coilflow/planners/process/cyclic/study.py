"""Nominal beside robust control, each calm and disturbed."""

from collections.abc import Mapping
from dataclasses import dataclass

from coilflow.formats.cases.cyclic import Cyclic
from coilflow.planners.process.cyclic.execution import Cycle, execute
from coilflow.planners.process.cyclic.planner import Planner
from coilflow.planners.process.cyclic.pwa import Error
from coilflow.planners.process.cyclic.schedule import Schedule
from coilflow.planners.process.cyclic.surrogates import closed_loop, model_errors
from coilflow.planners.process.cyclic.transitions import identified


@dataclass(frozen=True, slots=True)
class Strategy:
    planner: Planner
    plan: Schedule
    cycles: Mapping[str, Cycle]  # "calm" and, if the case has disturbances, "disturbed"


@dataclass(frozen=True, slots=True)
class Study:
    process: Cyclic
    strategies: Mapping[str, Strategy]  # "nominal" and, if a parameter is uncertain, "robust"

    @property
    def errors(self) -> dict[str, Mapping[str, Error]]:
        return model_errors([each.planner.loop for each in self.strategies.values()])


def study(process: Cyclic) -> Study:
    case, model, strategies = process.case, identified(process.case, process.rates), {}
    for robust in (False, True)[: 1 + bool(case.uncertain)]:
        planner = Planner(process, closed_loop(model, robust=robust))
        plan = planner.plan()
        cycles = {"calm": execute(planner, plan)}
        if case.disturbances:
            cycles["disturbed"] = execute(planner, plan, case.disturbances)
        strategies[planner.loop.mpc.name] = Strategy(planner, plan, cycles)
    return Study(process, strategies)
