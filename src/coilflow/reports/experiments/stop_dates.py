"""The page of `when-to-stop`."""

from collections.abc import Sequence

from coilflow.experiments.questions.noise import Baseline
from coilflow.experiments.questions.stop_dates import StopDate
from coilflow.formats.values.durations import format_duration
from coilflow.model.scenario import Scenario
from coilflow.reports.charts import Chart, Series
from coilflow.reports.experiments.questions import STEADY, UNMEASURED
from coilflow.reports.experiments.words import interval, signed, subtitle, whisker
from coilflow.reports.headlines import Headline, amount, counted
from coilflow.reports.outcome.words import when
from coilflow.reports.page import Page, Section, Table


def stop_dates_page(
    scenario: Scenario, base: Baseline, lines: Sequence[str], hours: float, dates: Sequence[StopDate]
) -> Page:
    clock, several = scenario.clock, len(base.paired.seeds) > 1
    loss = "Lost contribution" if scenario.has_margins else "Added cost"
    best, worst = dates[0], dates[-1]
    ties = sum(each.rank == best.rank for each in dates) - 1
    headlines = [
        Headline(
            "Best start", when(clock, best.start), f"no better than {counted(ties, 'other')}" * bool(ties)
        ),
        Headline(
            "Lost tonnes",
            f"{amount(best.lost_tonnes)} t",
            f"{amount(worst.lost_tonnes)} t at the worst start",
        ),
        Headline(loss, amount(best.loss.value), f"{amount(worst.loss.value)} at the worst start"),
    ]
    header = ("Rank", "From", "Until", loss, *["95% interval"] * several, "Lost tonnes", "Orders late")
    rows = [
        (
            *(str(each.rank), when(clock, each.start), when(clock, each.end), amount(each.loss.value)),
            *[interval(each.loss)] * several,
            *(amount(each.lost_tonnes), signed(each.orders_late, int(several))),
        )
        for each in dates
    ]
    in_time = sorted(dates, key=lambda each: each.start)
    series = Series(
        loss.lower(),
        [each.start for each in in_time],
        [each.loss.value for each in in_time],
        "line and dots",
        ranges=[whisker(each.loss) for each in in_time] if several else (),
    )
    note = (
        "Dates that the runs cannot tell apart share a rank."
        if several
        else STEADY
        if base.steady
        else UNMEASURED
    )
    note += " Output has no price here, so lost tonnes count before cost." * (not scenario.has_margins)
    chart = Chart(f"{loss}, by the stop's start", [series], clock=clock, from_zero=True)
    section = Section("Dates", [chart, Table(header, rows, text_columns=3)], note)
    kind = f"When to stop {', '.join(lines)} for {format_duration(hours)}"
    return Page(scenario.name, subtitle(kind, base.paired), headlines, scenario.warnings, [section])
