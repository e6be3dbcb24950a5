"""How each line spent its working period, with idle time by cause."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from coilflow.analysis.figures import SECOND, Figures
from coilflow.model.calendars import Calendar, Span, merged
from coilflow.model.site import Line

PROCESSING, SET_UP, ROLL_CHANGE = "processing", "set-up", "roll change"
STARVED, RESTING, WAITING = "no coil in stock", "coils resting or on their way", "waiting with coils ready"
NO_HOOD, NO_CREW = "no hood free", "off shift"
_DOWNTIME = ("breakdown", "maintenance", "holiday", "off shift")
"""Where downtimes overlap, the last of these is the cause."""

Causes = Sequence[tuple[str, Sequence[Span]]]


def time_use(figures: Figures) -> dict[str, dict[str, float]]:
    """By line, hours by use. They add up to its working period; a batch line's are the mean of its bases."""
    in_stock, ready = supply_of(figures)
    return {
        name: _of_line(figures, line, [(WAITING, ready[name]), (RESTING, in_stock[name])])
        for name, line in figures.outcome.scenario.site.lines.items()
        if figures.sequences[name]
    }


def _of_line(figures: Figures, line: Line, supply: Causes) -> dict[str, float]:
    period, stops = figures.working_period(line.name), defaultdict(list)
    for stop in (stop for stop in figures.outcome.downtime if stop.line == line.name):
        stops[stop.cause or "downtime"].append((stop.start, stop.end))
    known = sorted(stops, key=lambda cause: -_DOWNTIME.index(cause) if cause in _DOWNTIME else 1)
    down = [*((cause, stops[cause]) for cause in known), ("downtime", figures.calendars[line.name].spans)]
    idle = [(NO_CREW, line.unstaffed), (NO_HOOD, _all_hoods_taken(figures, line)), *supply]
    hours: dict[str, float] = defaultdict(float)
    bases = busy_bases(figures, line)
    for busy in bases:
        covered: list[Span] = []
        left = period[1] - period[0]
        for cause, spans in (*down, *busy, *idle, (STARVED, [period])):
            covered = merged([*covered, *spans])
            remains = Calendar(covered).uptime(*period)
            hours[cause] += (left - remains) / len(bases)
            left = remains
    return {cause: spent for cause, spent in hours.items() if spent > SECOND}


def busy_bases(figures: Figures, line: Line) -> list[Causes]:
    """What each base is busy with. A schedule names no base, so a batch takes the first that is free."""
    bases: list[list[Span]] = [[] for _ in range(line.bases)]
    for start, end in _loads(figures, line):
        free = (base for base in bases if not base or base[-1][1] <= start + SECOND)
        next(free, bases[0]).append((start, end))
    changes, calendar = defaultdict(list), figures.calendars[line.name]
    for state in (turn.after for turn in figures.turns[line.name] if turn.after.setup):
        span = calendar.start_for(state.start, state.setup), state.start
        changes[ROLL_CHANGE if state.new_rolls else SET_UP].append(span)
    return [[(PROCESSING, base), *changes.items()] for base in bases]


def _loads(figures: Figures, line: Line) -> list[Span]:
    loads = dict.fromkeys((each.start, each.end, each.batch) for each in figures.sequences[line.name])
    return [(start, end) for start, end, _ in loads]


def _all_hoods_taken(figures: Figures, line: Line) -> list[Span]:
    if not line.batch or not line.batch.hoods:
        return []
    calendar, changes = figures.calendars[line.name], []
    for start, end in _loads(figures, line):
        changes += [
            (start, 1),
            (calendar.finish(start, calendar.uptime(start, end) * line.batch.heating), -1),
        ]
    return list(_at_least(sorted(changes), line.batch.hoods))


def _at_least(changes: Sequence[tuple[float, int]], count: int) -> Iterator[Span]:
    level, since = 0, 0.0
    for time, change in changes:
        if level >= count:
            yield since, time
        level, since = level + change, time


def supply_of(figures: Figures) -> tuple[Mapping[str, list[Span]], Mapping[str, list[Span]]]:
    """By line, when a coil that it may take is in its warehouse, and when one could start."""
    site, in_stock, ready = figures.outcome.scenario.site, defaultdict(list), defaultdict(list)
    for name, record in figures.outcome.coils.items():
        done, arrives, previous = figures.journeys[name], record.coil.release, record.coil.last_line
        gone = figures.makespan if record.cancelled is None else record.cancelled
        for index, step in enumerate(record.steps[: len(done) + 1]):
            leaves = done[index].start if index < len(done) else gone
            rested = arrives + (site.gap(step.stage) if index else site.transport.trip)
            for line in step.lines:
                if not previous or site.lines[previous].may_feed(line):
                    in_stock[line].append((arrives, leaves))
                    ready[line].append((rested, leaves))
            if index < len(done):
                arrives, previous = done[index].end, done[index].line
    spans = ({line: merged(each[line]) for line in site.lines} for each in (in_stock, ready))
    return next(spans), next(spans)
