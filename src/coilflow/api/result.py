"""What a run or a planner hands back: figures, data frames, and the result folder."""

from __future__ import annotations

import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coilflow.analysis.figures import Figures
from coilflow.formats.results import tables, trace
from coilflow.formats.results.folder import write_folder
from coilflow.formats.results.tables import Table, Time, columns
from coilflow.model.findings import Finding
from coilflow.model.outcome import Outcome
from coilflow.platform.garbage import rare_collection
from coilflow.reports.sheets import sequence_sheets, summary_sheet

if TYPE_CHECKING:
    from pandas import DataFrame


class Result:
    """Each data frame is made afresh, with times in the site's zone."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome

    def __repr__(self) -> str:
        cost = "" if self.kpis["cost"] is None else f": cost {self.kpis['cost']:,.2f}"
        return f"<Result of {self.outcome.kind} {self.outcome.scenario.name!r}{cost}>"

    @property
    def kpis(self) -> dict[str, Any]:
        """The content of `kpis.json`."""
        return self._figures.kpis

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.outcome.findings

    @property
    def schedule(self) -> DataFrame:
        """coil, order, stage, line, start, end, batch, rolls"""
        return self._frame(tables.schedule_table(self.outcome))

    @property
    def downtime(self) -> DataFrame:
        """line, start, end, cause"""
        return self._frame(tables.downtime_table(self.outcome))

    @property
    def auctions(self) -> DataFrame:
        """time, line, coil, vehicle, bidders, bid, counterbid, transition_cost, profit, auction, price"""
        return self._frame(tables.auctions_table(self.outcome))

    @property
    def bids(self) -> DataFrame:
        """A row for each invited coil, won or lost; empty unless the run had `bids=True`."""
        return self._frame(tables.bids_table(self.outcome))

    @property
    def targets(self) -> DataFrame:
        """day, stage, line, product, tonnes"""
        return self._frame(tables.targets_table(self.outcome))

    @property
    def mid_targets(self) -> DataFrame:
        """planned_at, order, stage, line, from, to, tonnes"""
        return self._frame(tables.mid_targets_table(self.outcome))

    @property
    def orders(self) -> DataFrame:
        """order, status, coils, tonnes, due, finished, hours_late, cost, short_t, margin"""
        return self._frame(self._orders_table())

    @property
    def stocks(self) -> DataFrame:
        """stage, time, tonnes: from each change on or, in a long-term plan, at each day's end."""
        return self._frame(self._stocks_table())

    @rare_collection()
    def save(self, folder: str | Path, *, report: bool = True, workbook: bool = False) -> Path:
        """Writes the result folder whole or not at all, in place of any earlier result in it."""
        clock, named = self.outcome.scenario.clock, self._tables()
        files = {f"{name}.csv": tables.as_csv(table, clock) for name, table in named.items()}
        if self.outcome.kind == "run":
            files[trace.FILE] = trace.trace_file(self.outcome)
        if report:
            files["report.html"] = self._report()
        if workbook:
            files["result.xlsx"] = self._workbook(named)
        files["kpis.json"] = json.dumps(self.kpis, indent=2, allow_nan=False).encode() + b"\n"
        write_folder(Path(folder), files)
        return Path(folder)

    @cached_property
    def _figures(self) -> Figures:
        return Figures(self.outcome)

    def _tables(self) -> dict[str, Table]:
        outcome = self.outcome
        if not self._figures.scheduled:
            return {"targets": tables.targets_table(outcome), "stocks": self._stocks_table()}
        named = {
            "schedule": tables.schedule_table(outcome),
            "orders": self._orders_table(),
            "downtime": tables.downtime_table(outcome),
        }
        if outcome.kind == "run":
            named["auctions"] = tables.auctions_table(outcome)
        if outcome.bids:
            named["bids"] = tables.bids_table(outcome)
        if outcome.targets:
            named["targets"] = tables.targets_table(outcome)
        if outcome.mid_solves:
            named["mid_targets"] = tables.mid_targets_table(outcome)
        if outcome.line_prices:
            named["hour_prices"] = tables.hour_prices_table(outcome)
        if outcome.left_out:
            named["left_out"] = tables.left_out_table(outcome)
        return named

    def _report(self) -> bytes:
        from coilflow.reports.outcome.report import report_page

        return report_page(self._figures).html().encode()

    def _workbook(self, named: dict[str, Table]) -> bytes:
        from coilflow.formats.results.workbook import as_workbook

        # The auctions are a log for researchers, and would double the size of a planner's workbook.
        shared = [(name, table) for name, table in named.items() if name not in ("auctions", "bids")]
        sheets = [("summary", summary_sheet(self._figures)), *shared, *sequence_sheets(self._figures)]
        return as_workbook(sheets, self.outcome.scenario.clock)

    def _orders_table(self) -> Table:
        size = [("coils", int), ("tonnes", float)]
        lateness = [*columns(Time, "due finished"), *columns(float, "hours_late cost short_t margin")]
        return Table([*columns(str, "order status"), *size, *lateness], self._figures.orders)

    def _stocks_table(self) -> Table:
        rows = [(stage, *level) for stage, levels in self._figures.stocks.items() for level in levels]
        return Table([("stage", str), ("time", Time), ("tonnes", float)], rows)

    def _frame(self, table: Table) -> DataFrame:
        from coilflow.formats.results.frames import as_frame

        return as_frame(table, self.outcome.scenario.clock)
