"""What people should look at: doubtful events, overdue coils, and coils that cannot be advised."""

from collections.abc import Iterator
from typing import NamedTuple

from coilflow.formats.live.advice import Advice
from coilflow.model.clock import DAY
from coilflow.platform.live.floor.follower import Follower
from coilflow.platform.live.floor.records import Mended, Notice
from coilflow.platform.live.floor.unreported import gap_warning
from coilflow.platform.live.spans import span

SPELT_OUT = 3
"""Warnings of one kind. The others are counted."""


class Notices(NamedTuple):
    """A copy, which any thread may read."""

    aside: tuple[Notice, ...] = ()
    aside_count: int = 0
    flagged: tuple[Notice, ...] = ()  # and not confirmed
    recent: tuple[Notice, ...] = ()  # of those, the last day's
    snapshots: tuple[Mended, ...] = ()
    warnings: tuple[str, ...] = ()
    gap: str = ""  # a warning, if events are expected at all

    def flag_warnings(self) -> list[str]:
        doubts = [f"The event {each.id} ({_what(each)}) looks wrong: {each.reason}." for each in self.recent]
        return capped(doubts[::-1], "events look wrong; see /api/set-aside")


def notices(follower: Follower, advice: Advice) -> Notices:
    records, now = follower.live.records, follower.live.floor.now
    aside = (*records.aside.values(), *follower.without_target())
    flagged = tuple(each for each in records.flagged.values() if each.id not in follower.voids.confirmed)
    unplaced = [
        f"{name} needs an update before it can be advised ({each.cause})."
        for name, each in records.unplaced.items()
    ]
    return Notices(
        aside,
        len(aside) + records.aside_dropped,
        flagged,
        tuple(each for each in flagged if each.at > now - DAY),
        tuple(records.snapshots.values()),
        (*capped([*_overdue(advice)], "lines have overdue coils"), *capped(unplaced, "coils need an update")),
        gap_warning(records, follower.scenario.clock),
    )


def capped(warnings: list[str], rest: str) -> list[str]:
    more = len(warnings) - SPELT_OUT
    return [*warnings[:SPELT_OUT], f"{more:,} more {rest}."] if more > 1 else warnings


def _what(notice: Notice) -> str:
    return f"{notice.type} on {notice.line}" if notice.line else notice.type


def _overdue(advice: Advice) -> Iterator[str]:
    for name, line in advice.lines.items():
        if late := [each for each in line.running if each.overdue]:
            coils = late[0].coil + (f" and {len(late) - 1} more" if len(late) > 1 else "")
            since = span((advice.now.timestamp() - late[0].end.timestamp()) / 3600)
            yield f"{coils} on {name} is overdue: it should have ended {since} ago. Was its finish lost?"
