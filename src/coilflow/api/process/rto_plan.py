"""`coilflow process rto`, from Python."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from coilflow.api.process.result import ProcessResult, rounded
from coilflow.formats.cases.case import Source, open_case
from coilflow.formats.cases.measured import opening_of, read_measured
from coilflow.formats.cases.site import read_site
from coilflow.formats.problems import refusal
from coilflow.formats.results.tables import Table, columns
from coilflow.planners.process.rto.plan import SitePlan, plan_by_heuristic, plan_jointly
from coilflow.reports.process.rto import rto_page

if TYPE_CHECKING:
    from pandas import DataFrame


def rto(
    case: Source, *, joint: bool = False, measured: Source | None = None, time_limit: float = 30.0
) -> RtoResult:
    """Plans a chemical site's hourly rates and batches.

    `case` is a case file, its folder, or a bundled case's name. `joint` chooses batches and rates
    together, and searches for at most `time_limit` seconds. `measured` is a file with the stocks and
    running batches at some hour, from which the plan then starts.
    """
    if not 0 < time_limit < math.inf:
        raise refusal("time limit", f"{time_limit:g} s is not a time to search for", "Give more than 0.")
    site = read_site(open_case(case, "rto"))
    opening = opening_of(site) if measured is None else read_measured(measured, site)
    plan = plan_jointly(site, opening, time_limit) if joint else plan_by_heuristic(site, opening)
    return RtoResult(replace(plan, findings=[*plan.findings, *site.warnings]))


class RtoResult(ProcessResult):
    def __init__(self, plan: SitePlan) -> None:
        joint = plan.heuristic_objective
        figures = {
            "start_h": plan.opening.hour,
            "end_h": plan.opening.end,
            "objective": rounded(plan.objective),
            "heuristic_objective": rounded(plan.objective if joint is None else joint),
            "cautious": plan.cautious,
            "rate_count": sum(map(len, plan.rates.values())),
            "batches": [batch._asdict() for batch in plan.batches],
            "moves": [move._replace(tonnes=rounded(move.tonnes))._asdict() for move in plan.moves],
            "causes": [cause._replace(tonnes=rounded(cause.tonnes))._asdict() for cause in plan.causes],
            "final_stocks_t": {name: rounded(levels[-1]) for name, levels in plan.stocks.items()},
        }
        batch_columns = [*columns(str, "reactor product"), *columns(int, "start_h end_h"), ("tonnes", float)]
        delivery_columns = [
            ("hour", int),
            *columns(str, "product loaded"),
            *columns(float, "tonnes tonnes_loaded"),
        ]
        tables = {
            "rates": _hourly(plan.rates, plan.opening.hour, "tonnes_per_hour"),
            "stocks": _hourly(plan.stocks, plan.opening.hour, "tonnes"),
            "batches": Table(batch_columns, plan.batches),
            "deliveries": Table(delivery_columns, plan.deliveries),
        }
        super().__init__("rto", rto_page(plan), figures, tables)

    @property
    def rates(self) -> DataFrame:
        """hour, product, tonnes_per_hour: from that hour to the next"""
        return self._frame("rates")

    @property
    def stocks(self) -> DataFrame:
        """hour, product, tonnes: after any sale of that hour"""
        return self._frame("stocks")

    @property
    def batches(self) -> DataFrame:
        """reactor, product, start_h, end_h, tonnes"""
        return self._frame("batches")

    @property
    def deliveries(self) -> DataFrame:
        """hour, product, loaded, tonnes (sold), tonnes_loaded: these differ where a substitute stands in"""
        return self._frame("deliveries")


def _hourly(series: Mapping[str, Sequence[float]], start: int, column: str) -> Table:
    rows = [
        (hour, name, value) for name, values in series.items() for hour, value in enumerate(values, start)
    ]
    return Table([("hour", int), ("product", str), (column, float)], rows)
