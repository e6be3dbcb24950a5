"""A line's `batch`."""

from itertools import pairwise

from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.spec import BatchSpec
from coilflow.formats.values.durations import format_duration, parse_duration
from coilflow.formats.yaml_tree import Location
from coilflow.model.batches import Batch, Stack
from coilflow.model.calendars import off_shift
from coilflow.model.clock import DAY
from coilflow.model.site import Line

_HEATING = "Give a time within the `cycle`, such as 16h, or a share of it, such as 45%."


def read_batch(context: Context, spec: BatchSpec, location: Location) -> Batch:
    stack = spec.stack
    if spec.heating and not spec.hoods:
        context.warn((*location, "heating"), "`heating` has no effect without `hoods`", "Add their number.")
    if spec.hoods and spec.hoods < spec.bases and not spec.heating:
        cause = f"a batch keeps its hood for the whole cycle, so only {spec.hoods} of the bases are used"
        context.warn((*location, "hoods"), cause, "Add `heating`: the time for which it needs the hood.")
    return Batch(
        max_coils=spec.max_coils,
        cycle=spec.cycle,
        bases=spec.bases,
        max_t=spec.max_t,
        same=spec.same,
        stack=Stack(stack.attribute, stack.max, stack.spacer) if stack else None,
        hoods=spec.hoods or 0,
        heating=_heating(context, spec, (*location, "heating")),
        cycle_per_t=spec.cycle_per_t,
        unattended=bool(spec.unattended),
    )


def question_shifts(context: Context, line: Line, spec: BatchSpec, location: Location) -> None:
    if spec.unattended is None and spec.cycle:
        gaps = off_shift(line.shifts, context.clock, 21 * DAY)
        longest = max((after[0] - before[1] for before, after in pairwise(gaps)), default=spec.cycle)
        if longest < spec.cycle:
            cause = f"no shift lasts the cycle of {format_duration(spec.cycle)}, so every batch pauses"
            remedy = "Add `unattended: true` if a batch runs on without a crew, or `unattended: false`."
            context.warn(location, cause, remedy)


def _heating(context: Context, spec: BatchSpec, location: Location) -> float:
    """As a share of the cycle."""
    text = (spec.heating or "1").strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        try:
            share = parse_duration(text) / spec.cycle if spec.cycle else 0.0
        except ValueError:
            share = 0.0
    if 0 < share <= 1:
        return share
    context.refuse(location, f"{text[:40]!r} is not a part of the batch's `cycle`", _HEATING)
    return 1.0
