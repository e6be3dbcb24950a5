"""The pages of what-if, odds and the stress test."""

import math
from collections.abc import Sequence

from coilflow.experiments.questions.odds import Odds
from coilflow.experiments.questions.paired_runs import PairedRuns
from coilflow.experiments.questions.stress import OutageCost
from coilflow.experiments.questions.what_if import Consequences, OrderChange
from coilflow.experiments.running.comparing import verdict
from coilflow.formats.values.durations import format_duration
from coilflow.model.findings import Finding
from coilflow.model.scenario import Scenario
from coilflow.reports.charts import Chart, Series
from coilflow.reports.experiments.words import interval, signed, subtitle, whisker
from coilflow.reports.headlines import Headline, amount, percent
from coilflow.reports.outcome.words import when
from coilflow.reports.page import Page, Section, Table

ONE_RUN = (
    "From one pair of runs. Any change also reshuffles later sequences, which moves the cost either way: "
    "a variant with replications tells the effect from that luck."
)


def what_if_page(scenario: Scenario, paired: PairedRuns, events: Sequence[str], found: Consequences) -> Page:
    cost, several = found.figures["cost"], len(paired.seeds) > 1
    note = f"from {amount(cost.before)} to {amount(cost.after)}"
    headlines = [
        Headline("Cost", signed(cost.change.value), f"{note}; {verdict(cost.change)}" if several else note),
        Headline(
            "Orders turned late",
            amount(found.orders_turned_late, int(several)),
            alarm=found.orders_turned_late > 0,
        ),
        Headline("Coils moved", amount(found.coils_moved, int(several)), "to another line"),
    ]
    figures = [
        (
            name.replace("_h", " (h)").replace("_", " "),
            *(amount(each.before, 1), amount(each.after, 1), signed(each.change.value, 1)),
            *[interval(each.change, 1)] * several,
        )
        for name, each in found.figures.items()
    ]
    header = ("Figure", "Base", "What if", "Difference", *["95% interval"] * several)
    sections = [
        Section("Difference", [Table(header, figures)], "Means over the seeds." if several else ONE_RUN)
    ]
    if found.orders:
        orders = [
            (o.order, _turn(o, several), when(scenario.clock, o.due), *(amount(h, 1) for h in o[4:6]))
            for o in found.orders
        ]
        names = ("Order", "Change", "Due", "Hours late before", "After")
        sections.append(Section("Orders", [Table(names, orders, text_columns=3)]))
    if found.moves:
        rows = [(*move[:4], *[percent(move.share)] * several) for move in found.moves]
        names_of_moves = ("Coil", "Stage", "From", "To", *["Share of runs"] * several)
        sections.append(Section("Coils moved", [Table(names_of_moves, rows, text_columns=4)]))
    kind = f"What if: {'; '.join(events)}"
    return Page(scenario.name, subtitle(kind, paired), headlines, scenario.warnings, sections)


def _turn(order: OrderChange, several: bool) -> str:
    turns = (("turned late", order.turned_late), ("now on time", order.turned_on_time))
    return ", ".join(f"{word} in {percent(s)}" if several else word for word, s in turns if s) or "new"


def odds_page(
    scenario: Scenario, paired: PairedRuns, odds: Sequence[Odds], chance: float, findings: Sequence[Finding]
) -> Page:
    clock, level = scenario.clock, f"{100 * chance:g}%"
    risky = sum(each.on_time.value < chance for each in odds)
    headlines = [
        Headline(
            "Orders on time", amount(sum(e.on_time.value for e in odds), 1), f"expected, of {len(odds):,}"
        ),
        Headline("At risk", amount(risky), f"on time in under {level} of runs", alarm=risky > 0),
    ]
    rows = [
        (
            each.order,
            when(clock, each.due),
            when(clock, math.ceil(each.promise * 60) / 60) if math.isfinite(each.promise) else "–",
            percent(each.on_time.value),
            f"{percent(each.on_time.low)} to {percent(each.on_time.high)}",
        )
        for each in odds
    ]
    table = Table(("Order", "Due", f"Promise at {level}", "On time", "95% interval"), rows, text_columns=3)
    note = "Least likely first. No date is promised for an order that too many runs leave unfinished."
    return Page(
        scenario.name, subtitle("Odds", paired), headlines, findings, [Section("Orders", [table], note)]
    )


def stress_page(
    scenario: Scenario, paired: PairedRuns, strains: Sequence[OutageCost], hours: float, base: float
) -> Page:
    worst, several = strains[0], len(paired.seeds) > 1
    headlines = [
        Headline("Dearest outage", worst.line, f"{signed(worst.cost.value)} for {format_duration(hours)}"),
        Headline("Base cost", amount(base)),
    ]
    rows = [
        (
            *(each.line, scenario.clock.label(each.at), signed(each.cost.value)),
            *[interval(each.cost)] * several,
            signed(each.orders_late, int(several)),
        )
        for each in strains
    ]
    header = ("Line", "Outage from", "Added cost", *["95% interval"] * several, "Orders late")
    bars = Series(
        "added cost",
        [each.line for each in strains],
        [each.cost.value for each in strains],
        "bars",
        notes=[each.stage for each in strains],
        ranges=[whisker(each.cost) for each in strains] if several else (),
    )
    note = "The intervals of all lines hold together. Where one includes 0, a cost is not established."
    blocks: list[Chart | Table] = [Chart("Added cost", [bars]), Table(header, rows, text_columns=2)]
    section = Section(f"An outage of {format_duration(hours)}", blocks, note if several else ONE_RUN)
    return Page(scenario.name, subtitle("Stress test", paired), headlines, scenario.warnings, [section])
