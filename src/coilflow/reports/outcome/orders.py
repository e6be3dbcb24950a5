"""What the customers feel: late orders, and coils that did not finish."""

from collections.abc import Sequence

from coilflow.analysis.figures import SECOND, Figures
from coilflow.model.schedule import by_coil
from coilflow.reports.headlines import amount, counted
from coilflow.reports.outcome.words import when
from coilflow.reports.page import Section, Table

MOST_ROWS = 500


def late(figures: Figures) -> Section | None:
    if not figures.orders:
        return None
    clock, partial = figures.outcome.scenario.clock, figures.outcome.kind == "plan mid"
    judged = [each for each in figures.orders if not (partial and each.status == "unfinished")]
    orders = sorted((each for each in judged if each.hours_late >= SECOND), key=lambda each: -each.cost)
    if not orders:
        return Section("Late orders", [f"No order{' that this plan finishes' * partial} is late."])
    rows = [
        (
            *(each.order, when(clock, each.due), when(clock, each.finished).replace("–", "unfinished")),
            *(amount(each.coils), amount(each.tonnes, 1), amount(each.hours_late, 1), amount(each.cost)),
        )
        for each in orders[:MOST_ROWS]
    ]
    table = Table(("Order", "Due", "Finished", "Coils", "Tonnes", "Hours late", "Cost"), rows, 3, finds=True)
    note = f"{len(orders):,} of {counted(len(judged), 'order')}, dearest first."
    note += " Click one to see it in the schedule."
    return Section("Late orders", [table], note + _cut(orders))


def left_over(figures: Figures) -> Section | None:
    outcome = figures.outcome
    site, clock, done = outcome.scenario.site, outcome.scenario.clock, by_coil(outcome.operations)
    records = [outcome.coils[name] for name, each in figures.deliveries.items() if each.finished is None]
    if not records:
        return None
    rows = []
    for record in sorted(records, key=lambda record: record.coil.due)[:MOST_ROWS]:
        coil, operations = record.coil, done.get(record.coil.name, [])
        ahead = record.steps[len(operations) :]
        waits = site.stages[ahead[0].stage].name if ahead else "–"
        last = operations[-1].line if operations else coil.last_line or "–"
        rows.append((coil.name, coil.order, last, waits, when(clock, coil.due), amount(coil.weight, 1)))
    table = Table(("Coil", "Order", "Last line", "Next stage", "Due", "Tonnes"), rows, 5, finds=True)
    tonnes = amount(sum(record.coil.weight for record in records))
    note = f"{counted(len(records), 'coil')} ({tonnes} t) with stages still to go, earliest due date first."
    title = "Beyond this plan" if outcome.kind == "plan mid" else "Coils left over"
    return Section(title, [table], note + _cut(records))


def _cut(rows: Sequence[object]) -> str:
    return f" These are the first {MOST_ROWS}; orders.csv has every order." if len(rows) > MOST_ROWS else ""
