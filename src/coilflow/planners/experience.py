"""What each line has really achieved. It corrects what the planners expect from the scenario's figures."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.coils import Coil
from coilflow.model.long_term import Past
from coilflow.model.schedule import Downtime, Operation
from coilflow.model.site import Line
from coilflow.model.situation import Situation

Done = tuple[Coil, Operation]

_REMEMBERED = 120  # a line's last operations
# How much evidence weighs as much as the scenario's own figures.
_PRIOR_HOURS, _PRIOR_BATCHES, _PRIOR_UPTIME = 8.0, 4.0, 14 * DAY
_LONGEST_REPAIR = DAY  # what lasts longer says little about the next week


class Experience(NamedTuple):
    availability: float = 1.0  # the share of working time that breakdowns leave
    slowness: float = 1.0  # real over nominal processing time
    work_h: float = 0.0  # the evidence for the next two
    tonnes: float = 0.0
    change_h: float = 0.0  # set-ups by the rules, and roll changes
    batches: int = 0
    batched: int = 0  # coils

    def change_h_per_t(self, expected: float) -> float:
        trust = self.work_h / (self.work_h + _PRIOR_HOURS)
        return (1 - trust) * expected + trust * self.change_h / self.tonnes if self.tonnes else expected

    def coils_per_batch(self, most: int) -> float:
        return min(most, (self.batched + _PRIOR_BATCHES * most) / (self.batches + _PRIOR_BATCHES))


def experience_of(situation: Situation, past: Past) -> Mapping[str, Experience]:
    lines = situation.scenario.site.lines
    done: dict[str, list[Done]] = defaultdict(list)
    for each in past.done:
        done[each[1].line].append(each)
    stops: dict[str, list[Downtime]] = defaultdict(list)
    for stop in past.downtime:
        stops[stop.line].append(stop)
    since = min([situation.now, *(work.start for _, work in past.done)])
    available = _availability(lines.values(), stops, since, situation.now)
    return {
        name: _of_line(
            line, sorted(done[name], key=lambda each: each[1].start)[-_REMEMBERED:], stops[name]
        )._replace(availability=available[name])
        for name, line in lines.items()
    }


def _of_line(line: Line, done: Sequence[Done], stops: Sequence[Downtime]) -> Experience:
    if line.batch:
        sizes = Counter((work.batch, work.start) for _, work in done)
        return Experience(batches=len(sizes), batched=len(done))
    calendar = Calendar((stop.start, stop.end) for stop in stops)
    done = [each for each in done if each[1].start > 0]  # a coil that ran at the start shows only its rest
    nominal = sum(line.duration(coil) for coil, _ in done)
    real = sum(calendar.uptime(work.start, work.end) for _, work in done)
    changes = sum(
        line.terms.roll_hours + line.rules.between(before, coil).lasting_hours
        if work.rolls > earlier.rolls
        else line.rules.between(before, coil).hours
        for (before, earlier), (coil, work) in pairwise(done)
    )
    return Experience(
        slowness=(real + _PRIOR_HOURS) / (nominal + _PRIOR_HOURS),
        work_h=nominal,
        tonnes=sum(coil.listed_weight for coil, _ in done[1:]),
        change_h=changes,
    )


def _availability(
    lines: Iterable[Line], stops: Mapping[str, Sequence[Downtime]], since: float, now: float
) -> dict[str, float]:
    """One line's few breakdowns say little, so its share leans on its `breakdowns`, or else on the site's."""
    seen = []
    for line in lines:
        failed = Calendar((each.start, each.end) for each in stops[line.name] if each.cause == "breakdown")
        planned = Calendar(
            (each.start, each.end) for each in stops[line.name] if each.cause not in ("breakdown", "blocked")
        )
        down = sum(
            min(_LONGEST_REPAIR, planned.uptime(max(start, since), min(end, now)))
            for start, end in failed.after(since)
            if start < now
        )
        seen.append((line, down, planned.uptime(since, now)))
    usual = sum(down for _, down, _ in seen) / max(DAY, sum(hours + DAY for *_, hours in seen))
    shares = {}
    for line, down, hours in seen:
        failing = line.breakdowns
        expected = failing.mttr / (failing.mtbf + failing.mttr) if failing else usual
        shares[line.name] = 1 - (down + expected * _PRIOR_UPTIME) / (hours + _PRIOR_UPTIME)
    return shares
