"""Between hours from the start, which the model counts in, and the site's wall clock."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

Hours = Annotated[float, "hours"]
"""A setting that a scenario writes as a duration, such as `90min`."""

DAY = 24.0
INSTANT = 1e-9
"""Times closer than this, in hours, are the same."""
LOOK_AGAIN = 0.25
"""Hours after which a line that found no work tries again."""


@dataclass(frozen=True, slots=True)
class Clock:
    start: datetime
    zone: ZoneInfo

    def hours(self, moment: datetime) -> float:
        """Elapsed hours; a moment without an offset is local to the site."""
        return (self._in_utc(moment) - self._in_utc(self.start)).total_seconds() / 3600

    def moment(self, hours: float) -> datetime:
        elapsed = timedelta(milliseconds=round(hours * 3_600_000))
        return (self._in_utc(self.start) + elapsed).astimezone(self.zone)

    def stamp(self, hours: float) -> str:
        """ISO time with offset, for files."""
        return self.moment(hours).isoformat(timespec="milliseconds")

    def label(self, hours: float) -> str:
        """Local time to the minute, for messages."""
        return self.moment(hours).strftime("%Y-%m-%d %H:%M")

    def _in_utc(self, moment: datetime) -> datetime:
        # Python subtracts two times of one zone by their faces, which is wrong across a change of clocks.
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).astimezone(UTC)


def day_of(hours: float) -> int:
    """Planning days are 24 h long and count from 1."""
    return int(hours // DAY) + 1


def next_multiple(now: float, every: float) -> float:
    """When something that recurs from the start is next due, after this instant."""
    return (math.floor((now + INSTANT) / every) + 1) * every
