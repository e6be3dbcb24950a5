"""`coilflow process furnace`, from Python."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from coilflow.api.process.cyclic_run import error_figures
from coilflow.api.process.result import ProcessResult, rounded
from coilflow.formats.cases.case import Source, open_case
from coilflow.formats.cases.cyclic import read_furnace
from coilflow.formats.results.tables import Table, columns
from coilflow.model.extras import require
from coilflow.model.findings import Finding

if TYPE_CHECKING:
    from pandas import DataFrame

    from coilflow.planners.process.cyclic.surrogates import ClosedLoop


def furnace(case: Source) -> FurnaceResult:
    """The time, inputs and cost of every set-up of a controlled furnace, as a rule step's `pairs`.

    The controller is the robust one if a parameter is uncertain.
    """
    require("process", "coilflow process furnace", "sklearn")
    from coilflow.planners.process.cyclic.surrogates import closed_loop
    from coilflow.planners.process.cyclic.transitions import identified

    file = open_case(case, "furnace")
    spec, rates = read_furnace(file)
    return FurnaceResult(
        closed_loop(identified(spec, rates), robust=bool(spec.uncertain)), file.problems.warnings
    )


class FurnaceResult(ProcessResult):
    def __init__(self, loop: ClosedLoop, warnings: Sequence[Finding]) -> None:
        from coilflow.planners.process.cyclic.surrogates import model_errors
        from coilflow.reports.process.furnace import furnace_page

        case = loop.model.case
        used = [(f"used:{name}", float) for name in case.inputs]
        table = Table(
            [*columns(str, "from to"), *columns(float, "minutes cost"), *used],
            [
                (old, new, rounded(hours * 60), rounded(cost), *map(rounded, loop.used(old, new).tolist()))
                for (old, new), (hours, cost) in loop.changes().items()
            ],
        )
        figures = {
            "control": loop.mpc.name,
            "pairs": [dict(zip(table.header, row, strict=True)) for row in table.rows],
            "steady_inputs": {
                name: dict(zip(case.inputs, map(rounded, point[len(case.states) :].tolist()), strict=True))
                for name, point in loop.resting.items()
            },
            "model_errors": error_figures(model_errors([loop])),
        }
        super().__init__("furnace", furnace_page(loop, warnings), figures, {"pairs": table})

    @property
    def pairs(self) -> DataFrame:
        """from, to, minutes, cost, and used:INPUT for each input"""
        return self._frame("pairs")
