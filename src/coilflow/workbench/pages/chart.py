"""The report's Gantt chart as an element of the page. `assets/plan-gantt.js` adds selecting and dragging."""

from collections.abc import Iterable, Sequence

from nicegui import ui

from coilflow.editing.plan import Plan
from coilflow.workbench.chart_data import chart_data

_SCRIPTS = (
    *(f"/chart/{name}.js" for name in ("axis", "tip", "charts", "gantt-paint", "gantt")),
    *(f"/assets/{name}.js" for name in ("plan-view", "plan-gantt", "sequence-table")),
)


def add_chart_scripts() -> None:
    ui.add_body_html(
        '<div class="tip" hidden></div>' + "".join(f'<script src="{s}"></script>' for s in _SCRIPTS)
    )


class Chart(ui.element, component="chart.js"):
    """Emits `pick` and `drop` where `mode` is edit, and `draw` where it is draw."""

    def __init__(self, mode: str = "look", title: str = "", tools: bool = True) -> None:
        super().__init__()
        self.props.update(mode=mode, title=title, tools=tools)
        self.plan: Plan | None = None

    def show(self, plan: Plan) -> None:
        if plan is not self.plan:
            self.run_method("show", chart_data(plan, self.plan))
            self.plan = plan

    def select(self, coils: Sequence[str], line: str, reveal: bool = False) -> None:
        self.run_method("select", list(coils), line, reveal)

    def find(self, text: str) -> None:
        self.run_method("find", text)

    def emphasise(self, places: Iterable[tuple[str, str]] | None) -> None:
        self.run_method("emphasise", None if places is None else list(places))
