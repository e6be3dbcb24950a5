"""What a step did to a plan, in figures and words. The pages Plan and Ask both show it."""

from collections.abc import Callable, Sequence
from functools import partial

from nicegui import ui

from coilflow.analysis.spans import span
from coilflow.editing.difference import Difference
from coilflow.editing.plan import Plan
from coilflow.editing.time_spent import CAUSES, Stay
from coilflow.reports import palette
from coilflow.reports.headlines import amount, counted
from coilflow.workbench.pages.frame import box, dialog, note

LISTED = 40
_COLOURS = dict(
    zip(CAUSES, (palette.BLUE, palette.SKY, palette.SAND, palette.RED, palette.VIOLET), strict=True)
)


def day_and_time(plan: Plan, hours: float | None) -> str:
    return "–" if hours is None else f"{plan.basis.scenario.clock.moment(hours):%a %d %b %H:%M}"


def signed(change: float) -> ui.label:
    if abs(change) < 0.5:
        return ui.label()
    return ui.label(f"{change:+,.0f}".replace("-", "−")).classes("worse" if change > 0 else "better")


def terms_table(step: Difference, both: bool = False) -> None:
    """With `both`, the first plan's figures stand beside the second's."""
    before, after = step.before, step.after
    currency = after.basis.scenario.currency
    late = [sum(end.late for end in plan.orders.values()) for plan in (before, after)]
    rows: list[tuple[str, float, float]] = [
        (f"Cost, {currency}" if currency else "Cost", before.cost.total, after.cost.total),
        *((term.label.capitalize(), term.before, term.after) for term in step.terms),
        ("Late orders", late[0], late[1]),
    ]
    with box("terms" + " both" * both):
        for title in ("", "Present", "What if", "") if both else ():
            note(title)
        for number, (label, old, new) in enumerate(rows):
            with box("total" if not number else "count" if number == len(rows) - 1 else ""):
                ui.label(label)
                for figure in (old, new) if both else (new,):
                    ui.label(amount(figure))
                signed(new - old)


def listed(
    title: str, rows: Sequence[tuple[str, str]], pick: Callable[[str], object], kind: str = ""
) -> None:
    """Each row is an order, with what is said of it."""
    if rows:
        ui.label(f"{title} ({len(rows):,})").classes(f"subheading {kind}")
        with box(f"orders {kind}"):
            for order, detail in rows[:LISTED]:
                with ui.element("button").on("click", partial(pick, order), []):
                    ui.label(order)
                    note(detail)
        if len(rows) > LISTED:
            note(f"and {len(rows) - LISTED:,} more")


def lateness_rows(step: Difference) -> list[tuple[str, str]]:
    return [(each.order, f"{span(each.hours_late)} late") for each in step.turned_late]


def show_time_spent(plan: Plan, order: str, stays: Sequence[Stay]) -> None:
    end = plan.orders[order]
    due = plan.basis.records[end.last_coil].coil.due
    longest = max((stay.ends - stay.arrives for stay in stays), default=0.0) or 1.0
    with dialog(f"Where the time of order {order} goes"):
        verdict = f", {span(end.hours_late)} late" if end.late else ""
        promised = f" It is due {day_and_time(plan, due)}." if due < float("inf") else ""
        ui.label(
            f"Its last coil, {end.last_coil}, ends {day_and_time(plan, end.finished)}{verdict}.{promised}"
        )
        with box("stays"):
            for stay in stays:
                ui.label(f"{stay.stage} · {stay.line}")
                with box("spent"):
                    for cause, hours in stay.hours.items():
                        if hours > 1e-6:
                            style = f"width: {100 * hours / longest:.2f}%; background: {_COLOURS[cause]}"
                            box().style(style).tooltip(f"{CAUSES[cause]}: {span(hours)}")
                ui.label(span(stay.ends - stay.arrives)).classes("figure")
                note(f"behind {counted(stay.coils_ahead, 'coil')}" if stay.coils_ahead else "")
        with box("causes"):
            totals = {cause: sum(stay.hours[cause] for stay in stays) for cause in CAUSES}
            for cause in sorted(
                filter(lambda each: totals[each] > 1e-3, CAUSES), key=lambda each: -totals[each]
            ):
                box().style(f"background: {_COLOURS[cause]}")
                ui.label(CAUSES[cause])
                ui.label(span(totals[cause])).classes("figure")
