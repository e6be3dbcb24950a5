"""`coilflow process cyclic`, from Python."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from coilflow.api.process.result import TRAJECTORY, ProcessResult, rounded, trajectory_rows
from coilflow.formats.cases.case import Source, open_case
from coilflow.formats.cases.cyclic import read_cyclic
from coilflow.formats.results.tables import Table, columns
from coilflow.model.extras import require
from coilflow.model.findings import Finding

if TYPE_CHECKING:
    from pandas import DataFrame

    from coilflow.planners.process.cyclic.execution import Cycle
    from coilflow.planners.process.cyclic.pwa import Error
    from coilflow.planners.process.cyclic.study import Strategy, Study


def cyclic(case: Source) -> CyclicResult:
    """Schedules a cycle for nominal and for robust control, and runs each calm and disturbed."""
    require("process", "coilflow process cyclic", "sklearn")
    from coilflow.planners.process.cyclic.study import study

    file = open_case(case, "cyclic")
    return CyclicResult(study(read_cyclic(file)), file.problems.warnings)


class CyclicResult(ProcessResult):
    def __init__(self, study: Study, warnings: Sequence[Finding]) -> None:
        from coilflow.reports.process.cyclic import cyclic_page

        case, strategies = study.process.case, study.strategies
        figures = {
            "profit_per_h": rounded(strategies["nominal"].cycles["calm"].profit_per_h),
            "cycle_h": case.cycle,
            **{name: _strategy(each) for name, each in strategies.items()},
            "model_errors": error_figures(study.errors),
        }
        points = [
            (name, weather, *row)
            for name, strategy in strategies.items()
            for weather, cycle in strategy.cycles.items()
            for row in trajectory_rows(
                [*case.states, *case.inputs], ((s.hour, [*s.state, *s.inputs]) for s in cycle.samples)
            )
        ]
        slots = [(name, *slot) for name, each in strategies.items() for slot in each.plan.slots]
        tables = {
            "slots": Table(
                [*columns(str, "control product"), *columns(float, "transition_h run_h amount")], slots
            ),
            "trajectory": Table([*columns(str, "control cycle"), *TRAJECTORY], points),
        }
        super().__init__("cyclic", cyclic_page(study, warnings), figures, tables)

    @property
    def slots(self) -> DataFrame:
        """control, product, transition_h, run_h, amount"""
        return self._frame("slots")

    @property
    def trajectory(self) -> DataFrame:
        """control, cycle, hour, name, value"""
        return self._frame("trajectory")


def error_figures(errors: Mapping[str, Mapping[str, Error]]) -> list[dict[str, object]]:
    return [
        {"model": model, "of": name, "rms": round(error.rms, 6), "largest": round(error.largest, 6)}
        for model, named in errors.items()
        for name, error in named.items()
    ]


def _strategy(strategy: Strategy) -> dict[str, Any]:
    problem = strategy.planner.problem
    return {
        "sequence": [slot.product for slot in strategy.plan.slots],
        "planned_profit_per_h": rounded(strategy.plan.profit / problem.hours),
        "transitions": [
            {"from": a, "to": b, "hours": rounded(c.hours)} for (a, b), c in problem.changes.items()
        ],
        **{weather: _cycle(cycle) for weather, cycle in strategy.cycles.items()},
    }


def _cycle(cycle: Cycle) -> dict[str, Any]:
    return {
        "profit_per_h": rounded(cycle.profit_per_h),
        "revenue_per_h": rounded(cycle.revenue_per_h),
        "cost_per_h": rounded(cycle.cost_per_h),
        "off_spec_h": rounded(cycle.off_spec_h),
        "amounts": {name: rounded(made) for name, made in cycle.amounts.items()},
        "shortfalls": {name: rounded(short) for name, short in cycle.shortfalls.items()},
        "reschedulings": [{**each._asdict(), "hour": rounded(each.hour)} for each in cycle.reschedulings],
    }
