"""The page that sets fitted breakdowns beside the log that they came from."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coilflow.analysis.reliability import REPAIRS, LineRecord, Repair, share_above, share_longer
from coilflow.model.findings import Finding
from coilflow.model.read_tables import ReadTable
from coilflow.model.site import Breakdowns
from coilflow.reports.charts import Chart, Series
from coilflow.reports.page import Choice, Page, Section, Table
from coilflow.reports.read_tables import COLUMNS_HEADER, WORDS_HEADER, column_rows, word_rows

_CORRECTING = "`--word WORD=KIND` makes breakdown, maintenance, idle or running of a word."


class LineFit(NamedTuple):
    line: str
    record: LineRecord
    repair: Repair
    breakdowns: Breakdowns
    before: Breakdowns | None
    logged_weeks: Sequence[float]  # hours down in each, sorted
    drawn_weeks: Sequence[float]


def breakdowns_page(
    title: str,
    subtitle: str,
    fits: Sequence[LineFit],
    causes: Mapping[tuple[str, bool], Sequence[float]],
    log: ReadTable,
    findings: Sequence[Finding],
) -> Page:
    """`causes` has the hours of each row, by its cause and whether that was fitted."""
    header = ("Line", "Stops", "Between stops, h", "95% range", "Repair, min", "Time lost", "Was")
    rows = [
        (cause or "(none)", "fitted" if used else "left out", f"{len(hours):,}", f"{sum(hours):,.1f}")
        for (cause, used), hours in sorted(causes.items(), key=lambda each: -sum(each[1]))[:20]
    ]
    return Page(
        title,
        subtitle,
        findings=findings,
        sections=[
            Section("Fit", [Table(header, list(map(_summary, fits)))], "Times are means."),
            Section(
                "Repair times",
                [Table(("Line", "Used", *REPAIRS), list(map(_misfits, fits)), 2)],
                "The widest gap between the log's and the fit's share of longer repairs. Less is better.",
            ),
            Section(
                "Hours down in a week",
                [Table(("Line", "", "Mean", "Median", "1 week in 10"), _weeks(fits), 2)],
                "If bad weeks are worse in the log, its stops come in clusters, and odds are too hopeful.",
            ),
            Section("Causes", [Table(("Cause", "", "Rows", "Hours"), rows, 2)]),
            Section("Columns", [Table(COLUMNS_HEADER, column_rows(log), 2)], " ".join(log.remarks)),
            *([Section("Words", [Table(WORDS_HEADER, word_rows(log), 3)], _CORRECTING)] if log.words else []),
            Section("Log and fit", [Choice("Line", {fit.line: _charts(fit) for fit in fits})], columns=2),
        ],
    )


def _lost(breakdowns: Breakdowns | None) -> str:
    return f"{breakdowns.mttr / (breakdowns.mtbf + breakdowns.mttr):.1%}" if breakdowns else "none"


def _summary(fit: LineFit) -> list[str]:
    (low, high), found = fit.record.mtbf_range, fit.breakdowns
    means = [f"{found.mtbf:,.1f}", f"{low:,.1f} to {high:,.1f}", f"{found.mttr * 60:,.0f}"]
    return [fit.line, f"{len(fit.record.stops):,}", *means, _lost(found), _lost(fit.before)]


def _misfits(fit: LineFit) -> list[str]:
    return [fit.line, fit.repair, *(f"{fit.record.misfit(fit.record.fitted(each)):.0%}" for each in REPAIRS)]


def _weeks(fits: Sequence[LineFit]) -> list[list[str]]:
    return [
        [fit.line, side, *(f"{hours:,.1f}" for hours in (np.mean(weeks), *np.quantile(weeks, (0.5, 0.9))))]
        for fit in fits
        for side, weeks in (
            (f"{len(fit.logged_weeks)} logged", fit.logged_weeks),
            ("simulated", fit.drawn_weeks),
        )
        if weeks
    ]


def _charts(fit: LineFit) -> list[Chart]:
    repairs, between = fit.record.repairs, sorted(fit.record.running[1:-1])
    lengths, gaps = (np.linspace(0, np.quantile(each, 0.98), 200).tolist() for each in (repairs, between))
    drawn: list[Repair] = list(dict.fromkeys([fit.repair, "log-normal", "exponential"]))
    laws = {each: fit.record.fitted(each) for each in drawn}
    of_repairs = [Series("log", lengths, [100 * share_above(repairs, at) for at in lengths], "step")] + [
        Series(name, lengths, [100 * share_longer(law, at) for at in lengths], "dashed")
        for name, law in laws.items()
    ]
    of_gaps = [
        Series("log", gaps, [100 * share_above(between, at) for at in gaps], "step"),
        Series("fit", gaps, [100 * math.exp(-at / fit.breakdowns.mtbf) for at in gaps], "dashed"),
    ]
    return [
        Chart("Repair time", of_repairs, "Hours", "% that last longer", from_zero=True),
        Chart("Running time between stops", of_gaps, "Hours", "% that last longer", from_zero=True),
    ]
