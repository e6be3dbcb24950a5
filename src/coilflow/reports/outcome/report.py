"""Puts an outcome's sections on a page. A section with nothing to show is left out."""

from coilflow.analysis.figures import Figures
from coilflow.model.clock import DAY
from coilflow.reports.headlines import OBJECTIVE_COLUMNS, cost_columns, cost_terms, headlines, objectives
from coilflow.reports.outcome import (
    bottleneck,
    chain,
    daily,
    disruptions,
    energy,
    lines,
    market,
    orders,
    prices,
    replay,
    schedule,
    shipping,
    stocks,
)
from coilflow.reports.page import Page, Section, Table

KINDS = {
    "run": "Run",
    "plan mid": "Mid-term plan",
    "plan long": "Long-term plan",
    "check": "Checked schedule",
}
SETTINGS = ("policy", "seed", "levels")


def report_page(figures: Figures) -> Page:
    if figures.scheduled:
        makers = [
            *(
                _objectives,
                schedule.gantt,
                _cost,
                bottleneck.bottleneck,
                bottleneck.left_out,
                orders.late,
                orders.short,
                orders.left_over,
                orders.order_book,
                shipping.shipping,
                stocks.stocks,
                replay.replay,
            ),
            *(
                daily.plan_against_actual,
                chain.chain,
                lines.profiles,
                lines.load,
                lines.idle_time,
                disruptions.disruptions,
            ),
            *(energy.energy, market.rounds, market.hour_prices, prices.prices),
        ]
    else:
        makers = [
            daily.targets_by_stage,
            bottleneck.bottleneck,
            stocks.stocks,
            daily.targets_by_line,
            _cost,
            _objectives,
        ]
    sections = [section for make in makers if (section := make(figures))]
    outcome = figures.outcome
    return Page(
        outcome.scenario.name, _subtitle(figures), headlines(figures.kpis), outcome.findings, sections
    )


def _subtitle(figures: Figures) -> str:
    kpis, clock = figures.kpis, figures.outcome.scenario.clock
    end = figures.end if figures.scheduled else kpis["days"] * DAY
    period = f"{clock.label(0)} to {clock.label(end)}" if end else f"from {clock.label(0)}"
    settings = [
        f"{name} {', '.join(map(str, value)) if isinstance(value, list) else value}"
        for name in SETTINGS
        if (value := kpis.get(name)) is not None
    ]
    return " · ".join([KINDS.get(kpis["kind"], kpis["kind"]), f"{period} ({clock.zone})", *settings])


def _objectives(figures: Figures) -> Section | None:
    rows = objectives(figures.kpis)
    note = "In order of rank. No plan of the model that was solved is better than the bound."
    return Section("Objectives", [Table(OBJECTIVE_COLUMNS, rows, 2)], note) if rows else None


def _cost(figures: Figures) -> Section | None:
    rows = cost_terms(figures.kpis)
    note = " ".join(figures.kpis.get("notes", ()))
    return Section("Cost", [Table(cost_columns(figures.kpis), rows)], note) if rows else None
