"""The panel beside the chart: the last step, its price by term, broken rules and late orders."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from nicegui import ui

from coilflow.editing.difference import Difference
from coilflow.editing.plan import Breach, Plan
from coilflow.formats.values.durations import format_duration
from coilflow.model.findings import Finding
from coilflow.reports.headlines import amount
from coilflow.workbench.data.wording import sentence
from coilflow.workbench.pages.frame import box, note
from coilflow.workbench.pages.impact import (
    day_and_time,
    how_late,
    lateness_rows,
    listed,
    remarks,
    terms_table,
)

_RULES_SHOWN = 6


class PlanPanel:
    def __init__(self, explain: Callable[[str], object], go_to: Callable[[str, str], object]) -> None:
        self.explain, self.go_to = explain, go_to
        with box("card panel scrolls").props('aria-live="polite"'):
            self.step = box("impact")
            self.period = box("period")
            self.rules = box()
            self.late = box()

    def show_step(self, step: Difference) -> None:
        with self.step.clear():
            ui.label(step.title).classes("step-title")
            remarks(step)
            terms_table(step)
            listed("Turned late", lateness_rows(step), self.explain, "worse")
            listed("Now on time", [(each.order, "") for each in step.turned_on_time], self.explain, "better")
        self._show_rules(step.after, step.after.breaches)

    def show_late_orders(self, plan: Plan) -> None:
        late = sorted(
            ((end.hours_late, order) for order, end in plan.orders.items() if end.late), reverse=True
        )
        self.period.clear()
        with self.late.clear():
            promised = [
                (order, how_late(plan, order) if plan.orders[order].late else day_and_time(plan, due))
                for order, due in plan.basis.promised.items()
            ]
            listed("Promised", promised, self.explain)
            listed("Late orders", [(order, how_late(plan, order)) for _, order in late], self.explain)
            if late:
                note("Click an order to see where its time goes.")

    def show_period(self, kpis: Mapping[str, Any]) -> None:
        """The figures above are of the whole plan, which no period may cut short."""
        judged = "contribution" if kpis["margin"] else "cost"
        with self.period.clear():
            note(
                f"Within the period of {format_duration(kpis['period_h'])}: {judged} {amount(kpis[judged])}, "
                f"and {amount(kpis['shipped_t'])} t finished."
            )

    def show_faults(self, plan: Plan, faults: Sequence[Finding]) -> None:
        """Those of the whole check that the quick one did not know."""
        known = {each.finding.place for each in plan.breaches}
        if more := [Breach("", "", each) for each in faults if each.place not in known]:
            self._show_rules(plan, [*plan.breaches, *more])

    def _show_rules(self, plan: Plan, breaches: Sequence[Breach]) -> None:
        with self.rules.clear():
            if not breaches:
                ui.label("No rule is broken").classes("subheading better")
                return
            ui.label(f"Broken rules ({len(breaches):,})").classes("subheading worse")
            for coil, line, finding in breaches[:_RULES_SHOWN]:
                with ui.element("button").classes("finding error") as entry:
                    ui.label(
                        sentence(
                            f"{finding.place} {finding.cause}"
                            if line
                            else f"{finding.place}: {finding.cause}",
                            finding.remedy,
                        )
                    )
                if line:
                    entry.on("click", partial(self.go_to, coil, line), [])
            if len(breaches) > _RULES_SHOWN:
                note(f"and {len(breaches) - _RULES_SHOWN:,} more, red in the chart")
