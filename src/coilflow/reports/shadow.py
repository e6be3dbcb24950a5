"""The shadow report: how far a plant followed the advice, its own cost, and the simulated one."""

from collections.abc import Sequence

from coilflow.formats.results import tables
from coilflow.model.costs import TERMS
from coilflow.model.findings import warning
from coilflow.model.scenario import Scenario
from coilflow.platform.live.shadow.comparison import ALL_WEEKS, Comparison, Row
from coilflow.platform.live.shadow.weeks import WORKS, Side
from coilflow.reports.charts import Chart, Series
from coilflow.reports.headlines import Headline, amount, percent
from coilflow.reports.page import Block, Choice, Page, Section, Table

SIMULATION = (
    "The cost with advice is a simulation, not a measurement: from the scenario's start, every line follows "
    "the advice, with the coils and disruptions that the plant had."
)
BY_LINE = (
    "A line bears the cost of its own sequence. Lateness, holding and overstays belong to coils, so only "
    "the works has them. The advice moves work between lines and weeks, so judge by the total."
)
HEADER = ("Starts", "Followed", "Top 3", "Plant's tonnes", "Plant's cost", "Simul. tonnes", "Simul. cost")


def line_table(rows: Sequence[Row]) -> Table:
    return Table(("Line", *HEADER), [(row.line or "Works", *_cells(row)) for row in rows])


def week_table(comparison: Comparison) -> Table:
    rows = [row for row in comparison.rows if row.line == WORKS]
    return Table(("Week", *HEADER), [(week_name(row), *_cells(row)) for row in rows])


def term_table(total: Row) -> Table:
    own, other = total.plant.cost, total.simulated.cost
    costs = {term.label: (own.get(term.name, 0.0), other.get(term.name, 0.0)) for term in TERMS}
    costs = {label: pair for label, pair in costs.items() if any(pair)} | {"total": (own.total, other.total)}
    if total.plant.margin or total.simulated.margin:
        costs["margin"] = (total.plant.margin, total.simulated.margin)
        costs["contribution"] = (total.plant.contribution, total.simulated.contribution)
    rows = [(label, amount(a), amount(b), f"{b - a:+z,.0f}") for label, (a, b) in costs.items()]
    return Table(("Cost", "Plant", "Simulated", "Difference"), rows)


def week_name(row: Row) -> str:
    days = (row.week.end - row.week.start) / 24
    name = "All weeks" if row.week.name == ALL_WEEKS else row.week.name
    return name if round(days) == 7 and row.week.name != ALL_WEEKS else f"{name} ({days:.1f} d)"


def weeks_of(comparison: Comparison) -> dict[str, list[Row]]:
    weeks: dict[str, list[Row]] = {}
    for row in comparison.rows:
        weeks.setdefault(week_name(row), []).append(row)
    return weeks


def shadow_table(comparison: Comparison) -> tables.Table:
    """For files and scripts. The works' row has no line."""
    terms = list(comparison.rows[0].plant.cost)
    figures = [("tonnes", float), ("rule_breaks", int), *((name, float) for name in ("cost", *terms))]
    earnings = ("margin", "contribution") if comparison.has_margins else ()
    figures += [(name, float) for name in earnings]
    columns = [
        *(("week", str), *tables.columns(tables.Time, "from to"), ("line", str)),
        *tables.columns(int, "starts advised followed top_3"),
        *((f"{side}_{name}", kind) for side in ("plant", "simulated") for name, kind in figures),
    ]

    def figures_of(side: Side) -> list[float]:
        costs = [side.cost.total, *(side.cost[name] for name in terms)]
        return [side.tonnes, side.rule_breaks, *costs, *(getattr(side, name) for name in earnings)]

    rows: list[list[tables.Cell]] = [
        [
            row.week.name,
            *row.week[1:],
            row.line,
            *row.following,
            *figures_of(row.plant),
            *figures_of(row.simulated),
        ]
        for row in comparison.rows
    ]
    return tables.Table(columns, rows)


def shadow_page(scenario: Scenario, comparison: Comparison, policy: str) -> Page:
    total, clock, weeks = comparison.rows[-1], scenario.clock, weeks_of(comparison)
    following = total.following
    measure = "contribution" if comparison.has_margins else "cost"

    def judged(side: Side) -> float:
        return side.contribution if comparison.has_margins else side.cost.total

    own = judged(total.plant)
    other = judged(total.simulated)
    headlines = [
        Headline("Advice followed", _share(following.followed, total), f"of {following.advised:,} starts"),
        Headline(
            f"The plant's {measure}",
            f"{amount(own)} {scenario.currency}",
            f"{amount(total.plant.tonnes)} t finished",
        ),
        Headline(
            "With advice, simulated",
            f"{amount(other)} {scenario.currency}",
            f"{amount(total.simulated.tonnes)} t finished",
        ),
        Headline(
            "Simulated difference",
            f"{(other - own) / abs(own):+z.1%}" if own else "–",
            f"{other - own:+z,.0f}",
        ),
    ]
    works = [rows[-1] for rows in weeks.values()][:-1]
    names = [week_name(row) for row in works]
    bars = [
        Series("Plant", names, [judged(row.plant) for row in works], "bars"),
        Series("With advice, simulated", names, [judged(row.simulated) for row in works], "bars"),
    ]
    by_week: list[Block] = [
        Chart(measure.capitalize(), bars, y_title=scenario.currency),
        week_table(comparison),
    ]
    choices = {name: [line_table(weeks[name])] for name in [*weeks][-1:] + names}
    sections = [
        Section("Cost by kind", [term_table(total)], SIMULATION),
        Section(
            "By week",
            by_week,
            "Tonnes are those finished. A start follows the advice if its coil was listed first.",
        ),
        Section("By line", [Choice("Week", choices)], BY_LINE),
    ]
    subtitle = (
        f"Shadow report, {clock.label(0)} to {clock.label(total.week.end)}, against the policy {policy}"
    )
    return Page(
        scenario.name, subtitle, headlines, [warning("", each) for each in comparison.caveats], sections
    )


def _cells(row: Row) -> tuple[str, ...]:
    sides = (
        amount(figure) for side in (row.plant, row.simulated) for figure in (side.tonnes, side.cost.total)
    )
    shares = (_share(count, row) for count in (row.following.followed, row.following.near))
    return f"{row.following.starts:,}", *shares, *sides


def _share(count: int, row: Row) -> str:
    return percent(count / row.following.advised if row.following.advised else None)
