"""The figures of an outcome: per order, per line, per warehouse, and those of `kpis.json`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any, NamedTuple

from coilflow.analysis.chain import chain_kpis
from coilflow.formats.results import FORMAT
from coilflow.model.calendars import Calendar
from coilflow.model.clock import DAY
from coilflow.model.cost import Delivery, Running, deliveries, running_by_line, transitions
from coilflow.model.outcome import CoilRecord, Outcome
from coilflow.model.schedule import Operation, by_line
from coilflow.model.site import Line
from coilflow.model.stocks import stock_levels
from coilflow.model.transitions import Transition

SECOND = 1 / 3600
"""A coil counts as late from this many hours after its due date."""

CONTRACT = ("cost", "transition_cost", "lateness_cost", "makespan_h", "coils_finished", "coils_unfinished")


class OrderFigures(NamedTuple):
    order: str
    status: str  # on time, late, unfinished or cancelled
    coils: int
    tonnes: float
    due: float  # the earliest of its coils
    finished: float | None
    hours_late: float  # the most of its coils
    cost: float


class LineFigures(NamedTuple):
    line: str
    stage: str
    coils: int
    tonnes: float
    utilisation: float  # share of the makespan spent processing, over all bases
    setup_h: float
    down_h: float
    dummy_coils: int
    transition_cost: float


class Figures:
    """Each figure is worked out once, when it is first asked for."""

    def __init__(self, outcome: Outcome) -> None:
        # Times as schedule.csv holds them, so that whoever prices that file gets the same cent.
        written = tuple(
            Operation(coil, line, _to_millisecond(start), _to_millisecond(end), batch, rolls)
            for coil, line, start, end, batch, rolls in outcome.operations
        )
        self.outcome = replace(outcome, operations=written)
        self.scheduled = outcome.kind != "plan long"
        self.makespan = max((operation.end for operation in written), default=0.0)

    @cached_property
    def sequences(self) -> Mapping[str, list[Operation]]:
        """Every line of the site, in flow order."""
        worked = by_line(self.outcome.operations)
        return {name: worked.get(name, []) for name in self.outcome.scenario.site.lines}

    @cached_property
    def calendars(self) -> Mapping[str, Calendar]:
        spans = defaultdict(list)
        for stop in self.outcome.downtime:
            spans[stop.line].append((stop.start, stop.end))
        return {name: Calendar(spans[name]) for name in self.outcome.scenario.site.lines}

    @cached_property
    def transition_before(self) -> Mapping[Operation, Transition]:
        """A line's first coil has none, and nor has a batch."""
        return {after: transition for _, after, transition in transitions(self.outcome)}

    @cached_property
    def deliveries(self) -> Mapping[str, Delivery]:
        """By coil; a cancelled one has none."""
        return {each.coil: each for each in deliveries(self.outcome)} if self.scheduled else {}

    @cached_property
    def running(self) -> Mapping[str, Running]:
        """By line; empty unless the scenario sets energy or quality."""
        return running_by_line(self.outcome)

    @cached_property
    def orders(self) -> list[OrderFigures]:
        members = defaultdict(list)
        for record in self.outcome.coils.values() if self.scheduled else ():
            members[record.coil.order].append(record)
        return [self._order(name, records) for name, records in members.items()]

    @cached_property
    def lines(self) -> list[LineFigures]:
        return [self._line(line) for line in self.outcome.scenario.site.lines.values()]

    @cached_property
    def stocks(self) -> Mapping[str, list[tuple[float, float]]]:
        """By stage, time and tonnes: from each change on or, in a long-term plan, at each day's end."""
        if not self.scheduled:
            return {
                stage: [(day * DAY, tonnes) for day, tonnes in enumerate(levels, 1)]
                for stage, levels in self.outcome.planned_stock.items()
            }
        stocks = {}
        for stage, levels in zip(self.outcome.scenario.site.stages, stock_levels(self.outcome), strict=True):
            settled = {0.0: stage.stock.other_t} | {max(0.0, each.time): each.tonnes for each in levels}
            stocks[stage.name] = [(time, round(tonnes, 6) + 0.0) for time, tonnes in settled.items()]
        return stocks

    @cached_property
    def kpis(self) -> dict[str, Any]:
        outcome = self.outcome
        kpis = {"format": FORMAT, "scenario": outcome.scenario.name, "kind": outcome.kind}
        kpis |= self._schedule_kpis() if self.scheduled else self._flow_kpis()
        if outcome.objectives or outcome.kind == "plan mid":
            kpis["objectives"] = [asdict(objective) for objective in outcome.objectives]
        kpis |= chain_kpis(outcome) if outcome.kind == "run" else {}
        kpis |= outcome.details
        kpis["warnings"] = [str(finding) for finding in outcome.findings if finding.severity == "warning"]
        if errors := [str(finding) for finding in outcome.findings if finding.severity == "error"]:
            kpis["errors"] = errors
        return {name: _plain(value) for name, value in kpis.items()}

    def _order(self, name: str, records: list[CoilRecord]) -> OrderFigures:
        ended = [self.deliveries[each.coil.name] for each in records if each.cancelled is None]
        ends = [each.finished for each in ended if each.finished is not None]
        finished = max(ends) if ends and len(ends) == len(ended) else None
        late = max((each.hours_late for each in ended), default=0.0)
        if finished is None:
            status = "unfinished" if ended else "cancelled"
        else:
            status = "late" if late >= SECOND else "on time"
        tonnes, due = sum(each.coil.weight for each in records), min(each.coil.due for each in records)
        cost = sum(each.cost for each in ended)
        return OrderFigures(name, status, len(records), tonnes, due, finished, late, cost)

    def _line(self, line: Line) -> LineFigures:
        operations, calendar = self.sequences[line.name], self.calendars[line.name]
        changes = [change for each in operations if (change := self.transition_before.get(each))]
        loads = dict.fromkeys((each.batch if line.batch else "", each.start, each.end) for each in operations)
        working = sum(calendar.uptime(start, end) for _, start, end in loads)
        return LineFigures(
            line.name,
            line.stage,
            coils=len(operations),
            tonnes=sum(self.outcome.coils[each.coil].coil.weight for each in operations),
            utilisation=working / (self.makespan * line.bases) if self.makespan > 0 else 0.0,
            setup_h=sum(change.hours for change in changes),
            down_h=self.makespan - calendar.uptime(0.0, self.makespan),
            dummy_coils=sum(change.dummy for change in changes),
            transition_cost=sum(change.cost for change in changes),
        )

    def _schedule_kpis(self) -> dict[str, Any]:
        ended, lines = self.deliveries.values(), self.lines
        changes = math.fsum(line.transition_cost for line in lines)
        lateness = math.fsum(each.cost for each in ended)
        finished = [each for each in ended if each.finished is not None]
        on_time = sum(each.hours_late < SECOND for each in finished)
        late = sum(each.hours_late >= SECOND for each in ended)
        return {
            "cost": round(changes + lateness + math.fsum(each.cost for each in self.running.values()), 2),
            "transition_cost": round(changes, 2),
            "lateness_cost": round(lateness, 2),
            **self._running_kpis(),
            "makespan_h": round(self.makespan, 4),
            "coils_finished": len(finished),
            "coils_unfinished": len(ended) - len(finished),
            "coils_cancelled": len(self.outcome.coils) - len(ended),
            "coils_late": late,
            "on_time_share": round(on_time / (on_time + late), 4) if on_time + late else None,
            "operations": len(self.outcome.operations),
            "dummy_coils": sum(line.dummy_coils for line in lines),
            "setup_h": round(math.fsum(line.setup_h for line in lines), 4),
            "tonnes_by_stage": self._by_stage((line.stage, line.tonnes) for line in lines),
            "utilisation": {line.line: round(line.utilisation, 4) for line in lines},
        }

    def _running_kpis(self) -> dict[str, float]:
        if not self.running:
            return {}
        total = Running(*map(math.fsum, zip(*self.running.values(), strict=True)))
        money = {name: round(getattr(total, name), 2) for name in ("energy_cost", "co2_cost", "quality_cost")}
        return {**money, "energy_mwh": round(total.mwh, 4), "co2_t": round(total.co2_t, 4)}

    def _flow_kpis(self) -> dict[str, Any]:
        """A long-term plan has no coils, so a schedule's figures are null unless its details give them."""
        targets = self.outcome.targets
        days = [target.day for target in targets] + [len(each) for each in self.stocks.values()]
        return dict.fromkeys(CONTRACT) | {
            "days": max(days, default=0),
            "tonnes_by_stage": self._by_stage((target.stage, target.tonnes) for target in targets),
        }

    def _by_stage(self, amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
        totals = dict.fromkeys(self.outcome.scenario.site.stage_index, 0.0)
        for stage, tonnes in amounts:
            totals[stage] += tonnes
        return {stage: round(tonnes, 3) for stage, tonnes in totals.items()}


def _to_millisecond(hours: float) -> float:
    return round(hours * 3_600_000) / 1000 / 3600


def _plain(value: Any) -> Any:
    """As JSON holds it: lists, dicts, Python's own numbers, and null for what is not finite."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
