"""Moves that only a snapshot has told. When they keep coming, the feed of events has gaps."""

from collections import Counter
from collections.abc import Mapping

from coilflow.model.clock import Clock
from coilflow.platform.live.floor.records import Records, Unreported

IN_A_ROW = 3
"""Snapshots that must have mended the floor before it is said."""
QUIET = 4.0
"""Hours after which a snapshot that agrees ends the row."""
NAMED_STAGES = 3


def note_unreported(records: Records, at: float, by_stage: Mapping[str, int]) -> None:
    """The first snapshot is expected to differ, as the scenario's coil table is older."""
    row = records.unreported
    if by_stage and records.snapshots:
        stages = dict(Counter(row.by_stage if row else {}) + Counter(by_stage))
        records.unreported = Unreported(row.since if row else at, at, row.snapshots + 1 if row else 1, stages)
    elif row and at >= row.until + QUIET:
        records.unreported = None


def gap_warning(records: Records, clock: Clock) -> str:
    row = records.unreported
    if not row or row.snapshots < IN_A_ROW:
        return ""
    most = Counter(row.by_stage).most_common(NAMED_STAGES)
    stages = ", ".join(f"{count:,} at {stage}" for stage, count in most)
    return (
        f"Events seem to be missing: since {clock.label(row.since)}, {row.snapshots:,} snapshots have mended "
        f"{sum(row.by_stage.values()):,} moves that no event had told ({stages}). Check the feed."
    )
