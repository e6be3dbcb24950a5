"""The energy that a schedule draws, and what energy, CO2 and quality cost on each line."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from coilflow.model.calendars import Calendar, Span
from coilflow.model.outcome import Outcome
from coilflow.model.turns import Turn, coil_at


class Draw(NamedTuple):
    """Energy that a line draws evenly over a span."""

    line: str
    start: float
    end: float
    mwh: float


class Running(NamedTuple):
    mwh: float = 0.0
    co2_t: float = 0.0
    energy_cost: float = 0.0
    co2_cost: float = 0.0
    quality_cost: float = 0.0


def draws(
    outcome: Outcome, turns: Mapping[str, Sequence[Turn]], calendars: Mapping[str, Calendar]
) -> Iterator[Draw]:
    """A line that is down draws nothing. A set-up is taken to lie right before its coil."""
    site = outcome.scenario.site
    for coil, line, start, end, *_ in outcome.operations:
        if site.lines[line].energy:
            mwh = site.lines[line].mwh(coil_at(site, outcome.coils[coil], site.stage_of(line)))
            yield from _spread(line, calendars[line], (start, end), mwh)
    for line, own in turns.items():
        for state in (turn.after for turn in own):
            if mwh := state.setup * site.lines[line].setup_mw:
                began = calendars[line].start_for(state.start, state.setup)
                yield from _spread(line, calendars[line], (began, state.start), mwh)


def _spread(line: str, calendar: Calendar, span: Span, mwh: float) -> Iterator[Draw]:
    (start, end), uptime = span, calendar.uptime(*span)
    if uptime <= 0:
        yield Draw(line, start, end, mwh)
        return
    for down, up in [*calendar.after(start), (end, end)]:
        if (until := min(down, end)) > start:
            yield Draw(line, start, until, mwh * (until - start) / uptime)
        if (start := max(start, up)) >= end:
            return


def running_by_line(outcome: Outcome, drawn_by_lines: Iterable[Draw]) -> dict[str, Running]:
    scenario, site = outcome.scenario, outcome.scenario.site
    tariff, lines = scenario.tariff, scenario.site.lines
    mwh, co2, money, loss = (dict.fromkeys(lines, 0.0) for _ in range(4))
    for line, start, end, drawn in drawn_by_lines:
        mwh[line] += drawn
        co2[line] += drawn * tariff.co2.mean(start, end)
        money[line] += drawn * tariff.price.mean(start, end)
    for coil, line, *_ in outcome.operations:
        loss[line] += lines[line].quality_loss(coil_at(site, outcome.coils[coil], site.stage_of(line)))
    return {n: Running(mwh[n], co2[n], money[n], co2[n] * tariff.co2_price, loss[n]) for n in lines}
