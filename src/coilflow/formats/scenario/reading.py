"""From `scenario.yaml` and its tables to a `Scenario`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from coilflow.formats.limits import TABLE_BYTES
from coilflow.formats.scenario.coils import CoilTable, check_unique, read_coils
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.demand import read_forecast
from coilflow.formats.scenario.events import Script
from coilflow.formats.scenario.held import HeldDocument
from coilflow.formats.scenario.opening import check_running
from coilflow.formats.scenario.planning import check_horizon, read_planning
from coilflow.formats.scenario.plans import is_plan, read_plan
from coilflow.formats.scenario.reach import Reach
from coilflow.formats.scenario.rule_values import question_rule_values
from coilflow.formats.scenario.site import read_holidays, read_site, with_unstaffed_time
from coilflow.formats.scenario.spec import ScenarioSpec
from coilflow.formats.scenario.targets import read_targets
from coilflow.formats.scenario.tariff import read_tariff
from coilflow.formats.tables import TableSettings
from coilflow.formats.text import read_bytes
from coilflow.formats.yaml_files import Document, read_yaml
from coilflow.model.findings import Finding, error
from coilflow.model.long_term import beyond_orders
from coilflow.model.routes import Routes
from coilflow.model.scenario import Bursts, Chance, LateReleases, Scenario

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


class Reading(NamedTuple):
    scenario: Scenario
    settings: TableSettings  # they hold for other tables of the same site too, such as a schedule


def read_scenario(path: Path) -> Reading:
    """Raises `InputError` with all that is wrong, or that no schedule could ever satisfy."""
    return read_in(context_of(scenario_document(path)))


def scenario_document(path: Path) -> Document:
    """The keys of a YAML file, a workbook or a saved plan."""
    if is_plan(path):
        return replace(read_plan(path).scenario.document(), path=path)
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return read_yaml(path)
    from coilflow.formats.scenario.workbook.reading import read_workbook

    return read_workbook(read_bytes(path, TABLE_BYTES), path)


def context_of(document: Document) -> Context:
    return Context(document, document.validate(ScenarioSpec))


def read_in(context: Context) -> Reading:
    spec, path = context.spec, context.document.path
    check_horizon(context, ("horizon",), spec.horizon)
    if spec.period and spec.period > spec.horizon:
        cause = "the period reaches beyond the `horizon`, where a run ends"
        context.warn(("period",), cause, "Lengthen `horizon`, so that planners look past the period.")
    planning = read_planning(context)
    before = len(context.problems.errors)
    holidays = read_holidays(context)
    site = with_unstaffed_time(context, read_site(context), holidays)
    site_is_sound = len(context.problems.errors) == before
    tables: list[CoilTable] = []
    if spec.coils is not None:
        with context.problems.gathering():
            tables.append(read_coils(context, site, spec.coils, ("coils",), 0.0))
    elif spec.forecast is None:
        context.problems.add(
            error(str(path), "the key 'coils' is missing", "Name the coil table, or give a `forecast`.")
        )
    script = Script(context, site)
    sources = [*tables, *script.rushes]
    check_unique(sources)
    coils = [coil for source in sources for coil in source.coils]
    if not site_is_sound or (spec.coils is not None and not tables):
        context.finish()  # what follows would only repeat those faults in other words
    reach = Reach(Routes(site))
    for source in sources:
        _check_reach(source, reach)
    script.check_names(coils)
    bursts = spec.chance.bursts
    late = spec.chance.late_releases
    scenario = Scenario(
        name=spec.name
        or (path.stem if isinstance(context.document, HeldDocument) else path.resolve().parent.name),
        clock=context.clock,
        horizon=spec.horizon,
        site=site,
        coils=tables[0].coils if tables else (),
        events=tuple(script.events),
        lateness_cost=spec.lateness_cost,
        chance=Chance(
            spec.chance.noise,
            spec.chance.quality_failures,
            Bursts(bursts.every, bursts.share, bursts.mttr) if bursts else None,
            late_releases=LateReleases(late.share, late.mean) if late else None,
        ),
        planning=planning,
        holding_cost=spec.holding_cost,
        ship_complete=spec.ship_complete,
        holidays=holidays,
        currency=spec.currency.strip(),
        margin_per_t=spec.margin_per_t,
        period=spec.period or math.inf,
    )
    with context.problems.gathering():
        forecast = read_forecast(context, reach, coils, planning.long.horizon)
        if planning.long.forecast_includes_orders:
            forecast = beyond_orders(forecast, scenario.coils)
        scenario = replace(scenario, forecast=forecast)
    with context.problems.gathering():
        scenario = replace(scenario, targets=read_targets(context, site, coils))
    with context.problems.gathering():
        scenario = replace(scenario, tariff=read_tariff(context, site, spec.horizon + planning.long.horizon))
    if not context.problems.errors:
        script.check_reassignments(coils, reach)
    if not context.problems.errors and not any(table.problems.errors for table in context.tables):
        check_running(context, reach.routes, scenario.coils)
        question_rule_values(context, reach, coils, scenario.forecast)
    context.finish()
    scenario = replace(scenario, warnings=context.problems.warnings, read_tables=context.read_tables)
    return Reading(scenario, context.settings)


def _check_reach(source: CoilTable, reach: Reach) -> None:
    """One finding for each cause, at the first row that has it."""
    table = source.table
    rows: dict[tuple[str, str, str, bool], list[int]] = {}
    for row, coil in enumerate(source.coils):
        for obstacle in reach.way(coil).obstacles if coil.weight > 0 else ():  # else it is refused already
            if not table.is_faulty(row, obstacle.column):
                rows.setdefault(obstacle, []).append(row)
    for (column, cause, remedy, hard), (first, *others) in rows.items():
        listed = ", ".join(str(table.row_number(row)) for row in others[:5])
        more = f" and {len(others) - 5:,} more" if len(others) > 5 else ""
        also = f" (also row{'s' * (len(others) > 1)} {listed}{more})" if others else ""
        cause = f"coil {source.coils[first].name[:60]}: {cause}{also}"
        finding = Finding("error" if hard else "warning", table.place(first, column), cause, remedy)
        table.problems.add(finding, f"{table.name}, column {column!r}")
