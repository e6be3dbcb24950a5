"""The daily routine: from yesterday's plan, its production report and today's coil list to today's plan."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from coilflow.analysis.checking.rates import Rate
from coilflow.analysis.moved_orders import order_dates
from coilflow.api.check import check
from coilflow.api.compare import Comparison, comparison
from coilflow.api.convert import write_scenario
from coilflow.api.editing import PlanEditor
from coilflow.api.load import load_document, scenario_file
from coilflow.editing.basis import Basis
from coilflow.editing.difference import NOTICED_HOURS
from coilflow.editing.morning.carry_over import Morning, carry_over, usual_start
from coilflow.editing.morning.export import lost_columns
from coilflow.editing.morning.review import LineReview, adopt_rate
from coilflow.editing.plan import Plan
from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.formats.production_reports import Report, read_report, report_columns
from coilflow.formats.scenario.capture import capture_with_marks
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import coil_source, coil_table_columns, settings_of
from coilflow.formats.scenario.marks import ENCODING, REPORT
from coilflow.formats.scenario.plans import is_plan
from coilflow.formats.scenario.reading import context_of, scenario_document
from coilflow.formats.scenario.references import exported_names
from coilflow.formats.tables import TableSettings, read_table
from coilflow.formats.tables.grid import Grid
from coilflow.formats.tables.headers import Matcher
from coilflow.formats.tables.reading import read_grid
from coilflow.formats.tables.settings import CommandTables, locate
from coilflow.model.findings import Finding, InputError, error, warning

PathLike = str | os.PathLike[str]
PLAN_FILE = "plan.json"


@dataclass(frozen=True)
class NextDay:
    editor: PlanEditor  # with today's plan
    lines: tuple[LineReview, ...]  # plan against actual: `planned_t`, `actual_t`, `adherence` and `rate`
    adopted: tuple[Rate, ...]
    moved: Comparison | None  # None: there was no plan yesterday
    notes: tuple[str, ...]
    warnings: tuple[Finding, ...]

    def as_dict(self) -> dict[str, Any]:
        lines = [
            each._asdict() | {"adherence": each.adherence, "rate": each.rate._asdict() if each.rate else None}
            for each in self.lines
        ]
        plan = self.editor.plan
        return {
            "start": plan.basis.scenario.clock.stamp(0),
            "cost": round(plan.cost.total, 2),
            "faults": [fault.as_dict() for fault in plan.faults],
            "lines": lines,
            "adopted": [rate.line for rate in self.adopted],
            "orders": self.moved.as_dict()["orders"] if self.moved else [],
            "notes": list(self.notes),
            "warnings": [warning.as_dict() for warning in self.warnings],
        }

    def save(self, folder: PathLike) -> Path:
        """A new folder: today's scenario, `plan.json`, `result`, the dispatch lists and the moved orders."""
        target = Path(folder).expanduser()
        refuse_if_taken(target)
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".coilflow-") as scratch:
            new = write_scenario(self.editor.plan.basis.written.document(), Path(scratch, "new"))
            self.editor.save(new / PLAN_FILE, target.name)
            self.editor.result().save(new / "result")
            (new / "dispatch-lists.xlsx").write_bytes(self.editor.dispatch_lists(excel=True))
            if self.moved:
                self.moved.save(new / "moved-orders.xlsx")
            if target.exists():
                target.rmdir()
            new.rename(target)
        return target


def next_day(
    yesterday: PathLike,
    report: PathLike | None = None,
    coils: PathLike | None = None,
    *,
    start: str | None = None,
    schedule: PathLike | None = None,
    adopt_rates: bool = False,
    columns: Mapping[str, str] | None = None,
    work: float = 1.0,
    progress: Callable[[float], None] | None = None,
) -> NextDay:
    """Takes in a production report and today's coil list, and replans from where they leave the works.

    `yesterday` is a saved plan, a folder that `save` wrote, or a scenario, whose plan `schedule` may give.
    `columns` names the coil list's headers that have changed.
    """
    if report is None and coils is None:
        raise refusal("next-day", "nothing has come in", "Name a production report, a coil list, or both.")
    basis, plan = _yesterday(yesterday, schedule)
    written = basis.written.copy()
    read = None if report is None else _report(report, basis)
    export = None if coils is None else _export(coils, written, columns or {})
    now = usual_start(basis.scenario.clock, read) if start is None else _hours(start, written)
    today = carry_over(written, basis.scenario, plan, Morning(now, read, export, columns or {}))
    adopted = [each.rate for each in today.review if adopt_rates and each.rate and each.rate.differs]
    for rate in adopted:
        adopt_rate(today.written, rate)
    try:
        scenario = load_document(today.written.document()).scenario
    except InputError as refused:
        raise _at_the_export(refused, today.written, export) from None
    editor = PlanEditor(plan or Basis(scenario, today.written))
    step = editor.replan(Basis(scenario, today.written), work=work, progress=progress)
    return NextDay(
        editor,
        tuple(today.review),
        tuple(adopted),
        moved_between(plan, editor.plan) if plan else None,
        (*today.notes, *step.warnings),
        (*(read.warnings if read else ()), *scenario.warnings),
    )


def moved_between(before: Plan, after: Plan) -> Comparison:
    """Without the orders that the first plan finished before the second begins, and that are gone."""
    old = order_dates(before.outcome)
    shift = after.basis.hours_since(before.basis)
    done = {name for name, end in before.orders.items() if end.finished <= shift and name not in after.orders}
    old = old._replace(orders={name: date for name, date in old.orders.items() if name not in done})
    return comparison(old, order_dates(after.outcome), NOTICED_HOURS)


def report_settings(written: Written) -> TableSettings:
    """How the site writes numbers and dates, and what has been said of its reports."""
    site = settings_of(written, coil_source(written.copy()))
    coil = {name: header for name, header in site.columns.items() if name == "coil"}
    shared = TableSettings(
        decimal=site.decimal, dates=site.dates, encoding=written.keys.get(ENCODING), columns=coil
    )
    return shared.overridden_by(settings_of(Written(), written.keys.get(REPORT, {})))


def refuse_if_taken(folder: Path) -> None:
    if os.path.lexists(folder) and not (folder.is_dir() and not any(folder.iterdir())):
        raise refusal(folder, "this exists, and is left as it is", "Name a new folder.")


def _yesterday(source: PathLike, schedule: PathLike | None) -> tuple[Basis, Plan | None]:
    """In a folder, the scenario's files count, since they may have been changed after the plan was made."""
    file = scenario_file(source)
    written, scenario = capture_with_marks(scenario_document(file))
    saved = file if is_plan(file) else file.with_name(PLAN_FILE)
    plan = PlanEditor.open(saved).plan if is_plan(saved) and schedule is None else None
    if plan and plan.basis.scenario == scenario:
        return plan.basis, plan
    basis = Basis(scenario, written)
    if schedule is not None:
        checked = check(file, schedule, partial=True)
        assert checked.result
        plan = Plan.as_given(basis, checked.result.outcome.operations)
    return basis, plan


def _report(source: PathLike, basis: Basis) -> Report:
    path, settings = locate(source, report_settings(basis.written))
    table = read_table(path, report_columns(basis.scenario), settings)
    return read_report(table, basis.scenario, exported_names(basis.written.keys).lines)


def _export(source: PathLike, written: Written, columns: Mapping[str, str]) -> Grid:
    """Settings that follow the file's name are kept in `written`."""
    known = settings_of(written, coil_source(written))
    path, own = locate(source, None)
    settings = TableSettings(encoding=written.keys.get(ENCODING)).overridden_by(known).overridden_by(own)
    grid = read_grid(path, settings, Matcher(coil_table_columns(written), settings.columns).score)
    given = own.model_dump(exclude_defaults=True, exclude={"sheet", "encoding", "separator"})
    source_keys = coil_source(written)
    for key, value in given.items():
        source_keys[key] = source_keys.get(key, {}) | value if isinstance(value, dict) else value
    problems = Problems()
    how = CommandTables().how_to_map
    for lost in lost_columns(written, grid):
        if lost.name not in columns and lost.candidates:
            cause = f"{lost.name!r} was read from {quoted(lost.header)}, and the list has no such header now"
            remedy = f"Name it, as in {how(lost.name, lost.candidates[0])}, or say {how(lost.name, '-')}."
            problems.add(error(grid.name, cause, remedy))
        elif lost.name not in columns:
            grid.warnings.append(warning(grid.name, f"it has no column {quoted(lost.header)} any more"))
    problems.check()
    return grid


def _hours(start: str, written: Written) -> float:
    context = context_of(written.document())
    hours = context.time(start, ("start",))
    if context.problems.errors:
        raise InputError(replace(each, place="--start") for each in context.problems.errors)
    return hours


def _at_the_export(refused: InputError, written: Written, export: Grid | None) -> InputError:
    """With the name of the user's file in place of the table's."""
    name = coil_source(written)["file"]
    return InputError(
        replace(each, place=export.name + each.place.removeprefix(name))
        if export and each.place.startswith(name)
        else each
        for each in refused.findings
    )
