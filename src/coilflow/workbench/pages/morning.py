"""Step 5: yesterday's report and today's coils, plan against actual, and the dates that moved."""

from collections.abc import Callable, Sequence
from functools import partial

from nicegui import run, ui

from coilflow.analysis.checking.rates import Rate
from coilflow.editing.morning.review import LineReview, adopt_rate, is_adopted
from coilflow.reports.headlines import counted
from coilflow.workbench.data.wording import plainly
from coilflow.workbench.pages.frame import (
    box,
    button,
    heading,
    history_buttons,
    note,
    refusals_shown,
    when_changed,
)
from coilflow.workbench.pages.impact import remarks, signed
from coilflow.workbench.pages.morning_files import MorningFiles
from coilflow.workbench.pages.moved_orders import show_moved_since
from coilflow.workbench.pages.plan_dialogs import plan_button
from coilflow.workbench.project import Project

_TITLES = ("Line", "Planned, t", "Actual, t", "", "In sequence", "Model", "Measured", "")


class MorningPage:
    def __init__(self, project: Project) -> None:
        self.project = project
        with box("body"):
            self.files = box("card side form scrolls")
            with box("grow stack"):
                with box("bar"):
                    plan_button(project, "Replan from here")
                    self.show_history = history_buttons(project, self._act)
                    self.state = note("").classes("grow")
                self.review = box("card scrolls review")
                self.moved = box("card stack moved grow")
        self._show_files()
        self._show()
        when_changed(self._start, self._show_files)
        when_changed(lambda: (id(project.history.present), id(project.validation)), self._show)

    def _start(self) -> object:
        """The files that wait are of one start and one coil list."""
        scenario = self.project.validation.scenario
        return scenario and (scenario.clock, [id(grid) for grid in self.project.data.tables.values()])

    def _show_files(self) -> None:
        with self.files.clear():
            if scenario := self.project.validation.scenario:
                MorningFiles(self.project, scenario)
            else:
                heading("The data has errors")
                note("Mend them before you replan, or undo the last step.")
                button("Go to the data", lambda: ui.navigate.to("/data"), main=True)

    def _show(self) -> None:
        project = self.project
        plan = project.plan
        self.show_history()
        start = plan.basis.scenario.clock.moment(0) if plan else None
        stale = " The data has changed since." * project.plan_is_stale
        self.state.text = (
            f"The plan starts {start:%a %d %b %H:%M}.{stale}" if start else "There is no plan yet."
        )
        with self.review.clear():
            self._review(project.review)
            for remark in project.notes if project.history.present.yesterday or project.review else ():
                ui.label(plainly(remark)).classes("finding remark")
        with self.moved.clear():
            heading("Orders whose dates moved")
            yesterday = project.yesterday
            if yesterday and plan and plan.basis.hours_since(yesterday.basis):
                if project.last:
                    remarks(project.last)
                show_moved_since(yesterday, plan)
            else:
                note("They are listed here once the morning is taken in and replanned.")

    def _review(self, review: Sequence[LineReview]) -> None:
        data = self.project.data
        offered = [
            each.rate
            for each in review
            if each.rate and each.rate.differs and not is_adopted(data, each.rate)
        ]
        with box("bar"):
            heading("Plan against actual")
            if review and (scenario := self.project.validation.scenario):
                note(f"until {scenario.clock.moment(0):%a %d %b %H:%M}")
            ui.space()
            if len(offered) > 1:
                button(f"Adopt all {len(offered)} rates", partial(self._adopt, offered))
        if not review:
            note("Bring a production report to see each line’s tonnes, sequence and rate.")
            return
        with box("actuals"):
            for title in _TITLES:
                note(title)
            for each in review:
                self._line(each, each.rate in offered)

    def _line(self, review: LineReview, is_offered: bool) -> None:
        rate = review.rate
        ui.label(review.line).classes("name")
        ui.label("" if review.planned_t is None else f"{review.planned_t:,.0f}")
        ui.label(f"{review.actual_t:,.0f}")
        signed(0.0 if review.planned_t is None else review.actual_t - review.planned_t, gain=True)
        if review.adherence is None:
            ui.label()
        else:
            kept = f"{review.in_sequence} of {counted(review.started, 'coil')} ran in the planned order"
            ui.label(f"{review.adherence:.0%}").tooltip(kept)
        ui.label(f"{rate.model:g} {rate.unit}" if rate else "")
        measured = ui.label(f"{rate.actual:g} {rate.unit}" if rate else "")
        if rate:
            measured.classes("name" * rate.differs).tooltip(f"From {rate.loads} coils or batches")
        with box():
            if rate and is_offered:
                adopting = button("Adopt", partial(self._adopt, [rate]))
                adopting.props["aria-label"] = f"Adopt the rate of {review.line}"
            elif rate and rate.differs:
                note("adopted")

    async def _adopt(self, rates: Sequence[Rate]) -> None:
        for rate in rates:
            adopt_rate(self.project.data, rate)
        self.project.layout += 1
        title = f"Adopted the measured rate of {', '.join(rate.line for rate in rates)}"
        await self._act(partial(self.project.record, title, self.project.notes))

    async def _act(self, action: Callable[[], None]) -> None:
        with refusals_shown():
            await run.io_bound(action)
            await run.io_bound(self.project.validate)
