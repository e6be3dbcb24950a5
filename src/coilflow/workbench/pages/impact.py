"""What a step did to a plan, in figures and words. The pages Plan and Ask both show it."""

from collections.abc import Callable, Sequence
from functools import partial

from nicegui import ui

from coilflow.analysis.figures import SECOND
from coilflow.analysis.spans import span
from coilflow.editing.difference import Difference
from coilflow.editing.plan import Plan
from coilflow.editing.time_spent import CAUSES, time_spent
from coilflow.reports import palette
from coilflow.reports.headlines import amount, counted
from coilflow.workbench.pages.frame import box, dialog, note

LISTED = 40
_COLOURS = dict(
    zip(CAUSES, (palette.BLUE, palette.SKY, palette.SAND, palette.RED, palette.VIOLET), strict=True)
)


def day_and_time(plan: Plan, hours: float | None) -> str:
    return "–" if hours is None else f"{plan.basis.scenario.clock.moment(hours):%a %d %b %H:%M}"


def signed(change: float, gain: bool = False) -> ui.label:
    """A rise is for the worse, unless the figure is a `gain`."""
    if abs(change) < 0.5:
        return ui.label()
    return ui.label(f"{change:+,.0f}".replace("-", "−")).classes(
        "better" if (change > 0) == gain else "worse"
    )


def terms_table(step: Difference, both: bool = False) -> None:
    """With `both`, the first plan's figures stand beside the second's."""
    before, after = step.before, step.after
    currency = f", {after.basis.scenario.currency}" * bool(after.basis.scenario.currency)

    def row(kind: str, label: str, old: float, new: float, gain: bool = False) -> None:
        with box(kind):
            ui.label(label)
            for figure in (old, new) if both else (new,):
                ui.label(amount(figure))
            signed(new - old, gain)

    with box("terms" + " both" * both):
        for title in ("", "Present", "What if", "") if both else ():
            note(title)
        if before.basis.has_margins or after.basis.has_margins:
            row("total", f"Contribution{currency}", before.contribution, after.contribution, gain=True)
            row("part", "Margin", before.margin, after.margin, gain=True)
            row("part", "Cost", before.cost.total, after.cost.total)
        else:
            row("total", f"Cost{currency}", before.cost.total, after.cost.total)
        for term in step.terms:
            row("", term.label.capitalize(), term.before, term.after)
        old, new = (sum(end.late for end in plan.orders.values()) for plan in (before, after))
        row("count", "Late orders", old, new)


def remarks(step: Difference) -> None:
    for warning in step.warnings[:6]:
        ui.label(warning).classes("finding error")
    for remark in step.notes[len(step.warnings) :][:6]:
        note(remark)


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
    return [(each.order, how_late(step.after, each.order)) for each in step.turned_late]


def how_late(plan: Plan, order: str) -> str:
    return "promised, " * (order in plan.basis.promised) + f"{span(plan.orders[order].hours_late)} late"


def show_time_spent(plan: Plan, name: str) -> None:
    coil = plan.basis.records[name].coil
    stays = time_spent(plan, name)
    finished = plan.deliveries[name].finished if name in plan.deliveries else None
    longest = max((stay.ends - stay.arrives for stay in stays), default=0.0) or 1.0
    with dialog(f"Where the time of {name} goes, of order {coil.order}"):
        late = finished is not None and finished - coil.due >= SECOND
        verdict = f", {span(finished - coil.due)} late" if late and finished else ""
        ends = "is not finished" if finished is None else f"ends {day_and_time(plan, finished)}{verdict}"
        due = f" It is due {day_and_time(plan, coil.due)}." if coil.due < float("inf") else ""
        ui.label(f"It {ends}.{due}")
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
