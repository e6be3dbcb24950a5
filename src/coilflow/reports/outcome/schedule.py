"""The Gantt chart of a schedule: coils, batches on their bases, set-ups and downtime."""

from collections import defaultdict
from collections.abc import Iterator
from typing import cast, get_args

from coilflow.analysis.figures import SECOND, Figures
from coilflow.analysis.spans import span
from coilflow.model.calendars import Calendar
from coilflow.model.coils import Coil
from coilflow.model.turns import Turn
from coilflow.reports import palette
from coilflow.reports.gantt import Bar, Colouring, Gantt, Kind, Row
from coilflow.reports.headlines import amount, counted
from coilflow.reports.outcome.words import NO_PRODUCT, shown, when
from coilflow.reports.page import Section

Facts = tuple[tuple[str, str], ...]

# From best to worst: a batch takes the colour of its worst coil.
DELIVERY = {
    "cancelled": palette.OLIVE,
    "on time": palette.SKY,
    "unfinished": palette.VIOLET,
    "late": "#e8743b",
}
CAMPAIGNS = {"odd set of rolls": palette.BLUE, "even set of rolls": palette.SAND, "no rolls": "#c9d1da"}
NOTE = "Drag to zoom, double-click to see all. Point at a bar for its coil; click it to follow its order."


def gantt(figures: Figures) -> Section:
    outcome = figures.outcome
    if not outcome.operations and not outcome.downtime:
        return Section("Schedule", ["No line has any work."])
    drawing = _Drawing(figures)
    rows, bars = [], list(_downtime(figures))
    for line in outcome.scenario.site.lines.values():
        own = list(drawing.batches(line.name) if line.batch else drawing.sequence(line.name))
        # A checked schedule may use more bases than the line has.
        rows.append(Row(line.name, line.stage, max([line.bases, *((bar.lane or 0) + 1 for bar in own)])))
        bars += [*own, *drawing.final_standing(line.name)]
    chart = Gantt(rows, bars, drawing.colourings, outcome.scenario.clock, search="Find an order or a coil")
    return Section("Schedule", [chart], NOTE)


class _Drawing:
    def __init__(self, figures: Figures) -> None:
        self.figures = figures
        self.coils = {name: record.coil for name, record in figures.outcome.coils.items()}
        self.facts = {name: self._facts(coil) for name, coil in self.coils.items() if figures.journeys[name]}
        self.colourings = [Colouring("order"), Colouring("delivery", DELIVERY)]
        self.has_products = len({coil.product for coil in self.coils.values()}) > 1
        if self.has_products:
            self.colourings.insert(0, Colouring("product"))
        self.has_rolls = bool(figures.kpis["roll_changes_by_line"])
        if self.has_rolls:
            self.colourings.append(Colouring("roll campaign", CAMPAIGNS))

    def sequence(self, line: str) -> Iterator[Bar]:
        counters, calendar = (
            self.figures.outcome.scenario.site.lines[line].counters,
            self.figures.calendars[line],
        )
        has_rolls = line in self.figures.kpis["roll_changes_by_line"]
        for turn in self.figures.turns[line]:
            operation, coil, state = turn.operation, turn.coil, turn.after
            if state.stopped:
                facts: Facts = (("idle", span(state.idle)), ("cost", amount(state.idle_cost, 2)))
                yield Bar(line, turn.before.end, _setup(turn, calendar).start, "", "stop", facts=facts)
            if state.setup or turn.dummy or state.new_rolls:
                yield _setup(turn, calendar)
            tags = self._tags([coil], operation.rolls if has_rolls else None)
            levels = zip(counters, state.levels, strict=True)
            facts = (
                *self.facts[coil.name],
                *[("set of rolls", str(operation.rolls))] * has_rolls,
                *((c.what.removeprefix("the "), f"{amount(level)} {c.unit}") for c, level in levels),
            )
            yield Bar(
                line, operation.start, operation.end, coil.name, "work", None, tags, facts, (coil.order,)
            )

    def final_standing(self, line: str) -> Iterator[Bar]:
        if (hours := self.figures.final_standing.get(line, 0.0)) > SECOND:
            duty = self.figures.duties[line]
            facts = (("idle", f"{span(hours)} after its last coil, while work could still come"),)
            yield Bar(line, duty.last_end, duty.ends, "", "stop", facts=facts)

    def batches(self, line: str) -> Iterator[Bar]:
        """A schedule names no base, so each batch is drawn on the first that is free."""
        members = defaultdict(list)
        for operation in self.figures.sequences[line]:
            members[operation.start, operation.end, operation.batch].append(self.coils[operation.coil])
        free: list[float] = []
        for (start, end, batch), coils in members.items():
            base = next((index for index, time in enumerate(free) if time <= start + SECOND), len(free))
            free[base : base + 1] = [end]
            names = (*dict.fromkeys(coil.order for coil in coils), *(coil.name for coil in coils))
            label, facts = f"batch {batch}".strip(), self._batch_facts(coils)
            yield Bar(line, start, end, label, "work", base, self._tags(coils), facts, names)

    def _tags(self, coils: list[Coil], rolls: int | None = None) -> tuple[str, ...]:
        campaign = [list(CAMPAIGNS)[2 if rolls is None else 1 - rolls % 2]] * self.has_rolls
        tags = (coils[0].order, max(map(self._delivery, coils), key=list(DELIVERY).index), *campaign)
        return (coils[0].product or NO_PRODUCT, *tags) if self.has_products else tags

    def _delivery(self, coil: Coil) -> str:
        delivery = self.figures.deliveries.get(coil.name)
        if delivery is None:
            return "cancelled"
        if delivery.finished is None:
            return "unfinished"
        return "late" if delivery.hours_late >= SECOND else "on time"

    def _facts(self, coil: Coil) -> Facts:
        delivery = self._delivery(coil)
        if delivery == "late":
            delivery = f"{amount(self.figures.deliveries[coil.name].hours_late, 1)} h late"
        facts = (
            *(("order", coil.order), ("product", coil.product), ("weight", f"{shown(coil.weight)} t")),
            *((name, shown(value)) for name, value in coil.attributes.items()),
            *(("due", when(self.figures.outcome.scenario.clock, coil.due)), ("delivery", delivery)),
        )
        return tuple(fact for fact in facts if fact[1])

    def _batch_facts(self, coils: list[Coil]) -> Facts:
        """The load, what its coils have in common, and each of them."""
        load = f"{counted(len(coils), 'coil')}, {amount(sum(coil.weight for coil in coils), 1)} t"
        common = [
            fact for fact in self.facts[coils[0].name] if all(fact in self.facts[c.name] for c in coils)
        ]
        each = [(c.name, f"order {c.order}, {shown(c.weight)} t, {self._delivery(c)}") for c in coils]
        return (("load", load), *common, *each)


def _setup(turn: Turn, calendar: Calendar) -> Bar:
    """A schedule gives only a set-up's end, so it is drawn as late as downtime allows."""
    operation, state = turn.operation, turn.after
    start = min(max(turn.before.end, calendar.start_for(operation.start, state.setup)), operation.start)
    if state.new_rolls:
        cost = (("cost", amount(state.roll_cost, 2)),)
        return Bar(operation.line, start, operation.start, "", "roll change", facts=cost)
    facts = (("transition cost", amount(state.transition_cost, 2)),)
    return Bar(
        operation.line, start, operation.start, "", "dummy coil" if turn.dummy else "set-up", facts=facts
    )


def _downtime(figures: Figures) -> Iterator[Bar]:
    """Up to where the work ends: planned downtime may reach months further."""
    scenario = figures.outcome.scenario
    last = figures.watched_until or scenario.horizon
    for line, start, end, cause in figures.outcome.downtime:
        if start < last and end > 0:
            kind = cast(Kind, cause) if cause in get_args(Kind) else "breakdown"
            facts = (("lasts until", when(scenario.clock, end)),) if end > last else ()
            yield Bar(line, max(0.0, start), min(end, last), cause, kind, facts=facts)
