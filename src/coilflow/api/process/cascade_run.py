"""`coilflow process cascade`, from Python."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from coilflow.api.process.result import ProcessResult, rounded
from coilflow.formats.cases.cascade import LONGEST_LOOK_H, PlantKind
from coilflow.formats.cases.case import Source, open_case
from coilflow.formats.cases.cement import read_cement
from coilflow.formats.cases.fields import LARGEST
from coilflow.formats.cases.power import PowerCase, read_power
from coilflow.formats.problems import refusal
from coilflow.formats.results.tables import Table, columns
from coilflow.model.findings import Finding
from coilflow.planners.process.cascade.loops import Cascade
from coilflow.planners.process.cascade.outages import abrupt_stops
from coilflow.planners.process.cascade.plants import cascade_of
from coilflow.planners.process.cascade.studies import Study, can_bid, study
from coilflow.planners.process.mld.expressions import Expression
from coilflow.reports.process.cascade import cascade_page

if TYPE_CHECKING:
    from pandas import DataFrame


def cascade(
    case: Source | Cascade,
    *,
    delay: int | None = None,
    horizons: Sequence[int] = (),
    bids: Sequence[float] = (),
) -> CascadeResult:
    """Runs both loops against the simulated plant, and then the outer loop alone.

    `case` is a case file, its folder, a bundled case's name, or a `Cascade` around your own `Model`.
    `delay`, in hours, replaces the case's. `horizons` adds the table of profit and time against the
    outer horizon. `bids` adds a power plant's volume for its first day at each of these prices.
    """
    loops, description, warnings = (case, "", ()) if isinstance(case, Cascade) else _read(case)
    if delay is not None:
        loops = replace(loops, delay=delay)
    if not all(1 <= hours <= LONGEST_LOOK_H and hours % 1 == 0 for hours in horizons):
        raise refusal("horizons", f"each must be a whole number of hours from 1 to {LONGEST_LOOK_H}")
    if not all(abs(price) <= LARGEST for price in bids):
        raise refusal("bids", f"each price must be a number of at most {LARGEST:g}")
    if len(bids) and not can_bid(loops):
        raise refusal("bids", "only a power plant makes bids", "Leave them out.")
    return CascadeResult(study(loops, [int(hours) for hours in horizons], bids), description, warnings)


def _read(source: Source) -> tuple[Cascade, str, Sequence[Finding]]:
    file = open_case(source, "cascade")
    case = read_cement(file) if file.document.validate(PlantKind).plant == "cement" else read_power(file)
    abrupt = abrupt_stops(case) if isinstance(case, PowerCase) else ()
    return cascade_of(case), case.description, (*file.problems.warnings, *abrupt)


class CascadeResult(ProcessResult):
    def __init__(self, done: Study, description: str, warnings: Sequence[Finding]) -> None:
        both, alone = done.with_inner, done.without_inner
        figures = {
            "hours": done.cascade.hours,
            "delay_h": done.cascade.delay,
            "cost": rounded(both.cost),
            "cost_without_inner_loop": rounded(alone.cost),
            "cost_terms": {name: rounded(cost) for name, cost in both.cost_terms.items()},
            "cost_terms_without_inner_loop": {name: rounded(cost) for name, cost in alone.cost_terms.items()},
            "first_disturbance_h": done.first_disturbance,
            "first_response_h": done.first_response,
            "horizons": [{key: round(x, 4) for key, x in row._asdict().items()} for row in done.horizons],
            "bids": [{key: rounded(x) for key, x in row._asdict().items()} for row in done.bids],
        }
        model = done.cascade.model
        shown: dict[str, list[tuple[str, Expression]]] = {
            "commands": [(each.name, each) for each in model.commands],
            "outputs": [(name, output.value) for name, output in model.outputs.items()],
        }
        header = [("hour", int), ("name", str), *columns(float, "value reference without_inner_loop")]
        hours = list(zip(both.steps, both.reference, alone.steps, strict=True))
        tables = {
            table: Table(
                header, [(h[0].hour, name, *(s.value(x) for s in h)) for name, x in named for h in hours]
            )
            for table, named in shown.items()
        }
        super().__init__("cascade", cascade_page(done, description, warnings), figures, tables)

    @property
    def commands(self) -> DataFrame:
        """hour, name, value, reference, without_inner_loop"""
        return self._frame("commands")

    @property
    def outputs(self) -> DataFrame:
        """hour, name, value, reference, without_inner_loop"""
        return self._frame("outputs")
