"""Step 3: what a disruption or a change of orders would do, and when an order can be promised."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import run, ui

from coilflow.analysis.spans import span
from coilflow.editing.difference import Difference
from coilflow.editing.plan import Plan
from coilflow.editing.questions import NewOrder, Promise
from coilflow.editing.time_spent import telling_coil
from coilflow.formats.problems import refusal
from coilflow.reports.headlines import counted
from coilflow.workbench.data.wording import sentence
from coilflow.workbench.jobs import Progress
from coilflow.workbench.pages.chart import Chart, add_chart_scripts
from coilflow.workbench.pages.frame import (
    TimeField,
    box,
    button,
    note,
    refusals_shown,
    when_changed,
)
from coilflow.workbench.pages.impact import (
    day_and_time,
    lateness_rows,
    listed,
    remarks,
    show_time_spent,
    signed,
    terms_table,
)
from coilflow.workbench.project import Project

BREAKDOWN, RUSH, CANCEL, HOLD, PROMISE = QUESTIONS = (
    "A breakdown",
    "A rush order",
    "A cancellation",
    "A hold or delay",
    "A date to promise",
)
ORDER_LABELS = {CANCEL: "Cancel the order", HOLD: "The order"}
SETBACKS = {"Is held from now": "hold", "Is released later": "delay"}


class AskPage:
    def __init__(self, project: Project, plan: Plan) -> None:
        self.project = project
        self.plan = plan
        self.step: Difference | None = None
        self._taking = False
        add_chart_scripts()
        with box("bar question"):
            self.kind = (
                ui.toggle(list(QUESTIONS), value=BREAKDOWN)
                .props("dense no-caps unelevated no-wrap")
                .classes("unit")
            )
            self.fields = box("bar grow")
        with box("banner") as self.stale:
            ui.label(
                "The data has changed since this plan was made, and answers do not know of that. "
                "Replan first. If you take an answer all the same, your changes stay."
            )
        self.stale.visible = project.plan_is_stale
        with box("body"):
            with box("grow pair"):
                with box("card stack"):
                    self.present = Chart("draw", "Present plan")
                with box("card stack") as self.second:
                    self.other = Chart("look", "What if", tools=False)
            self.panel = box("card panel wide scrolls").props('aria-live="polite"')
        self.second.visible = False
        self.present.on("draw", lambda event: self._drawn(event.args))
        self.kind.on_value_change(self._form).on_value_change(lambda: self.present.run_method("undraw"))
        self._form()
        ui.timer(0, self._connected, once=True)
        when_changed(
            lambda: (id(project.answer), project.plan, project.busy, project.plan_is_stale), self._show
        )

    def _connected(self) -> None:
        self.present.run_method("link", self.other.id)
        self._show()

    def _form(self) -> None:
        kind, basis = self.kind.value, self.plan.basis
        clock = basis.scenario.clock
        self.present.props["mode"] = "draw" if kind == BREAKDOWN else "look"
        with self.fields.clear():
            if kind == BREAKDOWN:
                self.line = _select("Line", list(basis.site.lines))
                self.at = TimeField("Is down from", clock, 0.0)
                self.duration = ui.input("For", value="4h").props("dense outlined").classes("short")
            else:
                self.order = _select(ORDER_LABELS.get(kind, "Like the order"), sorted(basis.orders))
            if kind == HOLD:
                self.setback = _select("What happens", list(SETBACKS))
                self.duration = ui.input("For", value="1d").props("dense outlined").classes("short")
            if kind in (RUSH, PROMISE):
                self.tonnes = ui.number("Tonnes", value=200, min=0).props("dense outlined").classes("short")
                self.name = ui.input("Its name", placeholder="NEW1").props("dense outlined stack-label")
                self.name.classes("short")
            if kind == RUSH:
                self.due = TimeField("Due", clock, 48.0)
                self.priority = ui.number("Priority", value=5, min=0).props("dense outlined").classes("short")
            button("When can I promise it?" if kind == PROMISE else "What if?", self._ask, main=True)
            if kind == BREAKDOWN:
                note("Or draw it on the chart.")

    def _drawn(self, given: dict[str, Any]) -> None:
        self.line.value, self.duration.value = given["line"], f"{given['to'] - given['from']:g}h"
        self.at.show(given["from"])
        self._ask()

    def _ask(self) -> None:
        project = self.project

        def work(stop: threading.Event, progress: Progress) -> None:
            project.answer = question(stop=stop, progress=progress)

        with refusals_shown():
            if not project.busy:
                project.answer = None  # it would pass for the answer to this question
            question = self._question()
            project.start("Answering", work)

    def _question(self) -> Callable[..., Difference | list[Promise]]:
        kind = self.kind.value
        editor = self.project.editor()
        stamp = editor.plan.basis.scenario.clock.stamp
        if kind == BREAKDOWN:
            event = {"type": "breakdown", "line": self.line.value, "duration": self.duration.value}
            return partial(editor.what_if, {"at": stamp(self.at.hours())} | event)
        if not (order := self.order.value):
            raise refusal("", "choose an order first")
        if kind == CANCEL:
            return partial(editor.what_if, {"at": stamp(0), "type": "cancel", "order": order})
        if kind == HOLD:
            event = {"at": stamp(0), "type": SETBACKS[self.setback.value], "duration": self.duration.value}
            return partial(editor.what_if, {**event, "where": {"order": order}})
        tonnes = float(self.tonnes.value or 0)
        name = self.name.value.strip()
        if kind == PROMISE:
            return lambda stop, progress: editor.promise(order, tonnes, name=name, stop=stop)
        return partial(
            editor.what_if, NewOrder(order, tonnes, name, due=self.due.hours(), priority=self.priority.value)
        )

    def _show(self, chosen: Promise | None = None) -> None:
        if not self.project.plan:
            ui.navigate.reload()
            return
        answer = self.project.answer
        plan = self.project.plan
        has_other_names = (plan.lines.keys(), plan.orders.keys()) != (
            self.plan.lines.keys(),
            self.plan.orders.keys(),
        )
        self.plan = plan
        if has_other_names:
            self._form()
        self.stale.visible = self.project.plan_is_stale
        options = answer if isinstance(answer, list) else []
        chosen = chosen or (options[-1] if options else None)
        step = chosen.difference if chosen else answer if isinstance(answer, Difference) else None
        outdated = step.title if step and step.before is not plan else ""
        self.step = step = None if outdated else step
        self.present.show(plan)
        self.second.visible = bool(step)
        with self.panel.clear():
            if not step:
                ui.label("Ask a question of the plan").classes("step-title")
                note(
                    "Both plans then stand together, with what differs. "
                    "Yours stays as it is until you take the other."
                )
                if outdated:
                    ui.label(f"The plan has changed since you asked about “{outdated}”. Ask again.").classes(
                        "finding"
                    )
                return
            self.other.show(step.after)
            self.other.find(next((each.order for each in step.orders if each.before is None), ""))
            ui.label(step.title).classes("step-title")
            for option in options:
                self._option(option, option is chosen)
            self._answer(step, chosen)

    def _option(self, option: Promise, chosen: bool) -> None:
        step = option.difference
        with (
            ui.element("button")
            .classes("option" + " chosen" * chosen)
            .on("click", partial(self._show, option), [])
        ):
            with box("bar"):
                ui.label(day_and_time(step.after, option.finished)).classes("name grow")
                earns = step.after.basis.has_margins
                signed(step.contribution if earns else step.cost, gain=earns)
            late = f"{len(step.turned_late)} of them then late" if step.turned_late else "makes none late"
            note(
                f"Pushes back {counted(len(step.pushed_back), 'order')}; {late}."
                if step.pushed_back
                else "Pushes nothing back."
            )
            for warning in step.warnings[:3]:
                note(warning).classes("worse")

    def _answer(self, step: Difference, promise: Promise | None) -> None:
        def emphasise(only: bool) -> None:
            self.other.emphasise(step.resequenced if only else None)

        def explain(order: str) -> None:
            if order in step.after.orders:
                self.other.find(order)
                show_time_spent(step.after, telling_coil(step.after, order))

        remarks(step)
        terms_table(step, both=True)
        with box("bar"):
            button(
                "Promise this date" if promise else "Take this plan",
                partial(self._take, promise or step),
                main=True,
            )
            button("Discard", lambda: setattr(self.project, "answer", None))
        moved = f"Show only the {counted(len(step.resequenced), 'coil')} in a new place"
        ui.switch(moved, on_change=lambda event: emphasise(bool(event.value))).props("dense size=sm")
        for breach in step.after.breaches[:3]:
            ui.label(sentence(f"{breach.finding.place}: {breach.finding.cause}")).classes("finding error")
        new = [(c.order, _ends(step, c.after, c.hours_late)) for c in step.orders if c.before is None]
        listed("New", new, explain)
        listed("Turned late", lateness_rows(step), explain, "worse")
        listed("Now on time", [(each.order, "") for each in step.turned_on_time], explain, "better")
        listed("Pushed back", [(each.order, f"by {span(each.delay)}") for each in step.pushed_back], explain)
        sooner = [(each.order, f"by {span(-each.delay)}") for each in reversed(step.orders) if each.delay < 0]
        listed("Sooner", sooner, explain)

    async def _take(self, answer: Difference | Promise) -> None:
        if self._taking:  # a second click
            return
        self._taking = True
        with refusals_shown():
            await run.io_bound(self.project.take, answer)
            ui.navigate.to("/plan")
            return
        self._taking = False


def _select(label: str, options: list[str]) -> ui.select:
    select = ui.select(options, label=label, value=next(iter(options), None), with_input=True)
    return select.props("dense outlined options-dense").classes("choice")


def _ends(step: Difference, hours: float | None, hours_late: float) -> str:
    return day_and_time(step.after, hours) + (f", {span(hours_late)} late" if hours_late else "")
