"""Checking a scenario, and checking and pricing a schedule."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace

from coilflow.analysis.checking.idle_lines import unreachable_lines
from coilflow.analysis.checking.outcomes import check_schedule
from coilflow.api.load import load_with_settings
from coilflow.api.result import Result
from coilflow.formats.schedules import read_schedule
from coilflow.formats.tables.settings import CommandTables
from coilflow.model.findings import Finding
from coilflow.model.scenario import Scenario


@dataclass(frozen=True)
class Check:
    scenario: Scenario
    warnings: tuple[Finding, ...]
    faults: tuple[Finding, ...] = ()  # each broken rule
    result: Result | None = None  # the schedule with its times and cost, if one was given

    @property
    def ok(self) -> bool:
        return not self.faults


def check(
    scenario: str | os.PathLike[str] | Scenario,
    schedule: str | os.PathLike[str] | None = None,
    *,
    partial: bool = False,
    actual: bool = False,
    columns: Mapping[str, str] | None = None,
) -> Check:
    """Validates a scenario and, given a schedule or a bare sequence per line, checks and prices it.

    `partial` accepts coils that have not finished. `actual` also takes its times as facts, and warns of
    rates that differ from the model's. `columns` gives the schedule's header for each name that is not
    recognised. Raises `InputError` if either cannot be read.
    """
    loaded, settings = load_with_settings(scenario)
    if schedule is None:
        return Check(loaded, (*loaded.warnings, *unreachable_lines(loaded)))
    outcome, faults = check_schedule(
        loaded, read_schedule(schedule, loaded, CommandTables.given(columns, settings)), partial, actual
    )
    result = Result(replace(outcome, findings=(*faults, *outcome.findings)))
    return Check(loaded, outcome.findings, tuple(faults), result)
