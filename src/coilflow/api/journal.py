"""What can be made from a live advisor's journal, also while the advisor runs."""

import math
import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from coilflow.agents.policies.base import Policy
from coilflow.agents.policies.choice import DEFAULT
from coilflow.api.load import load
from coilflow.formats.drafts.files import write_new
from coilflow.formats.live import archives
from coilflow.formats.live.journal import Journal
from coilflow.formats.problems import refusal
from coilflow.formats.scenario.writing import scenario_files
from coilflow.formats.values.durations import parse_duration
from coilflow.model.scenario import Scenario
from coilflow.platform.live.floor.follower import Follower
from coilflow.platform.live.floor.scenarios import present, with_recorded_disruptions
from coilflow.platform.live.journal.intake import check_belongs

if TYPE_CHECKING:
    from coilflow.api.result import Result

PathLike = str | os.PathLike[str]


def export(scenario: PathLike | Scenario, state: PathLike, out: PathLike) -> Scenario:
    """Writes the floor as it stands after the last event as a new scenario, and returns that."""
    scenario = load_live(scenario)
    with closing(Journal(Path(state))) as journal:
        check_belongs(scenario, journal)
        follower = Follower(scenario, journal)
        follower.catch_up()
    standing, remarks = present(follower.live.floor)
    heading = f"The floor at {standing.clock.label(0)}, after {follower.taken:,} events."
    write_new(Path(out), scenario_files(standing, heading, remarks))
    return standing


def replay(
    scenario: PathLike | Scenario,
    state: PathLike,
    *,
    policy: str | Policy = DEFAULT,
    levels: str | Iterable[str] = "long,mid,short",
    progress: Callable[[float], None] | None = None,
) -> "Result":
    """Simulates the scenario under a policy, with the disruptions that the journal has recorded."""
    from coilflow.api.run import run

    scenario = load_live(scenario)
    with closing(Journal(Path(state))) as journal:
        check_belongs(scenario, journal)
        recorded = with_recorded_disruptions(scenario, journal)
    return run(recorded, policy=policy, levels=levels, progress=progress)


def archive(state: PathLike, older_than: str) -> archives.Archived:
    """Moves what lies this long before the latest event, such as `30d`, to a file in `STATE/archive`."""
    return archives.archive(Path(state).expanduser(), option_hours("--older-than", older_than))


def backup(state: PathLike, out: PathLike) -> int:
    """Copies a state folder as of one moment, and returns the number of its events."""
    return archives.back_up(Path(state).expanduser(), Path(out).expanduser())


def load_live(scenario: PathLike | Scenario) -> Scenario:
    """A plant runs on, so no `period` ends it or its figures."""
    return replace(load(scenario), period=math.inf)


def option_hours(option: str, text: str) -> float:
    try:
        return parse_duration(text)
    except ValueError as fault:
        raise refusal(option, str(fault)) from None
