"""What the customers feel: late and short orders, and what was not finished."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from coilflow.analysis.figures import SECOND, Figures, OrderFigures
from coilflow.model.schedule import by_coil
from coilflow.reports.headlines import amount, counted
from coilflow.reports.outcome.words import when
from coilflow.reports.page import Section, Table

MOST_ROWS = 500
FINISHED = "finished"
IN_PROGRESS = "in progress"
NOT_BEGUN = "not begun"
NOT_RELEASED = "not yet released"
CANCELLED = "cancelled"


def late(figures: Figures) -> Section | None:
    if not figures.orders:
        return None
    clock, partial = figures.outcome.scenario.clock, figures.partial
    judged = [each for each in figures.orders if not (partial and each.status == "unfinished")]
    if figures.runs_on:
        judged = [each for each in judged if each.due < math.inf and (each.finished is not None or each.late)]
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


def short(figures: Figures) -> Section | None:
    clock = figures.outcome.scenario.clock
    orders = sorted((each for each in figures.orders if each.short_t), key=lambda each: -each.short_t)
    rows = [
        (each.order, when(clock, each.due), amount(each.tonnes, 1), amount(each.short_t, 1))
        for each in orders[:MOST_ROWS]
    ]
    table = Table(("Order", "Due", "Tonnes kept", "Tonnes short"), rows, 2, finds=True)
    note = "They lost coils to other orders, so they are not in full."
    return Section("Short orders", [table], note + _cut(orders)) if orders else None


def order_book(figures: Figures) -> Section | None:
    """Of a works that runs on, where a list of what is left would have thousands of rows."""
    if not figures.runs_on:
        return None
    outcome = figures.outcome
    worth: dict[str, float] = defaultdict(float)
    releases: dict[str, float] = {}
    for record in outcome.coils.values():
        coil = record.coil
        worth[coil.order] += coil.weight * outcome.scenario.margin_of(coil)
        releases[coil.order] = min(coil.release, releases.get(coil.order, math.inf))
    begun = {
        record.coil.order
        for name, record in outcome.coils.items()
        if figures.journeys[name] or outcome.scenario.has_begun(record.coil)
    }

    def state(order: OrderFigures) -> str:
        if order.status == "cancelled":
            return CANCELLED
        if order.finished is not None or not order.coils:
            return FINISHED
        if order.order in begun:
            return IN_PROGRESS
        return NOT_BEGUN if releases[order.order] < figures.closes else NOT_RELEASED

    groups = defaultdict(list)
    for order in figures.orders:
        groups[state(order), order.due < math.inf].append(order)
    rows = []
    for key in product((FINISHED, IN_PROGRESS, NOT_BEGUN, NOT_RELEASED, CANCELLED), (True, False)):
        if orders := groups[key]:
            tonnes = sum(each.tonnes for each in orders)
            margin = sum(worth[each.order] for each in orders) / tonnes if tonnes else None
            rows.append(
                (key[0], "yes" if key[1] else "no", amount(len(orders)), amount(tonnes), amount(margin))
            )
    header = ("Orders", "Dated", "Number", "Tonnes", "Margin per tonne")
    shown = len(header) - (not outcome.scenario.has_margins)
    table = Table(header[:shown], [row[:shown] for row in rows], 2)
    note = f"At {when(outcome.scenario.clock, figures.end)}. orders.csv has every order."
    return Section("Order book", [table], note) if rows else None


def left_over(figures: Figures) -> Section | None:
    """Neither optional coils nor, with a period, any: they are in the order book."""
    outcome = figures.outcome
    site, clock, done = outcome.scenario.site, outcome.scenario.clock, by_coil(outcome.operations)
    records = [outcome.coils[name] for name, each in figures.deliveries.items() if each.finished is None]
    records = [record for record in records if not outcome.scenario.is_optional(record.coil)]
    if not records or figures.period < math.inf:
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
