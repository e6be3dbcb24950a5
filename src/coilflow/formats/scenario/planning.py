"""The `planning` of a scenario. Its keys are the fields of the model's settings classes."""

from typing import TypeVar

from coilflow.formats.limits import HORIZON_HOURS
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.dataclass_keys import built, spec_of
from coilflow.formats.yaml_tree import Location
from coilflow.model.clock import DAY
from coilflow.model.long_term import LongTermSettings
from coilflow.model.mid_term import METHODS, OBJECTIVES, RANKS, MidTermSettings
from coilflow.model.replanning import ReplanningSettings
from coilflow.model.scenario import Planning

Settings = TypeVar("Settings", LongTermSettings, MidTermSettings, ReplanningSettings)


def read_planning(context: Context) -> Planning:
    planning = Planning(
        _settings(context, "long", LongTermSettings),
        _settings(context, "mid", MidTermSettings),
        _settings(context, "replan", ReplanningSettings),
    )
    check_horizon(context, ("planning", "long", "horizon"), planning.long.horizon)
    if planning.replan.every < 1 / 60:
        context.refuse(("planning", "replan", "every"), "plans cannot be renewed more often than every 1min")
    _check_mid(context, planning.mid)
    return planning


def check_horizon(context: Context, location: Location, hours: float) -> None:
    if not 0 < hours <= HORIZON_HOURS:
        cause = f"the horizon is {hours / DAY:,.0f} days, and the limit is {HORIZON_HOURS / DAY:,.0f}"
        context.refuse(location, cause if hours else "the horizon is 0", "Give a time within the limit.")
        context.problems.check()  # before anything is laid out day by day


def _check_mid(context: Context, mid: MidTermSettings) -> None:
    location = ("planning", "mid")
    for name in mid.objectives:
        context.is_known((*location, "objectives"), "objective", name, OBJECTIVES)
    for name in mid.ranks:
        context.is_known((*location, "ranks"), "objective", name, RANKS)
    if mid.first:
        context.is_known((*location, "first"), "objective", mid.first, RANKS[:2])
        if mid.ranks:
            context.refuse((*location, "first"), "`ranks` already says what comes first", "Keep one of them.")
    if mid.method:
        context.is_known((*location, "method"), "method", mid.method, METHODS)
    if mid.tolerance > 1:
        context.refuse((*location, "tolerance"), f"{mid.tolerance:g} is above 1", "Write 0.1 for 10%.")
    if mid.jobs_per_batch == 0:
        context.refuse((*location, "jobs_per_batch"), "it must be at least 1")


def _settings(context: Context, key: str, kind: type[Settings]) -> Settings:
    if getattr(context.spec.planning, key):
        with context.problems.gathering():
            spec = context.document.validate(spec_of(kind), "planning", key)
            try:
                return built(kind, spec)
            except ValueError as fault:
                context.refuse(("planning", key), str(fault))
    return kind()
