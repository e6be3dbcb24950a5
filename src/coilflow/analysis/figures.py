"""The figures of an outcome: per order, per line, per warehouse, and those of `kpis.json`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

from coilflow.analysis.chain import chain_kpis
from coilflow.analysis.figure_rows import SECOND, LineFigures, OrderFigures
from coilflow.analysis.yardsticks import judged_by
from coilflow.formats.results import FORMAT
from coilflow.model.calendars import Span
from coilflow.model.clock import DAY, INSTANT, day_of
from coilflow.model.coils import Coil
from coilflow.model.costs import Pricing, priced
from coilflow.model.costs.consumption import Running
from coilflow.model.costs.deliveries import Delivery
from coilflow.model.events import Rush
from coilflow.model.outcome import CoilRecord, Outcome
from coilflow.model.rules.base import LineRule
from coilflow.model.rules.continuous import Continuous
from coilflow.model.rules.rolls import Rolls
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation
from coilflow.model.site import Line
from coilflow.model.stocks import stock_levels
from coilflow.model.turns import coil_at

__all__ = ["SECOND", "Figures", "LineFigures", "OrderFigures"]

WAITING_IS_FREE = (
    "Waiting was free: this scenario prices neither stock nor idle lines, so coils may wait until "
    "they are due. Set `holding_cost` to shorten the flow time."
)

CONTRACT = ("cost", "transition_cost", "lateness_cost", "makespan_h", "coils_finished", "coils_unfinished")


class Figures(Pricing):
    """Each figure is worked out once, when it is first asked for."""

    def __init__(self, outcome: Outcome, whole: bool = False) -> None:
        """They cover the scenario's period, unless `whole`."""
        # Times as schedule.csv holds them, so that whoever prices that file gets the same cent.
        written = tuple(
            Operation(coil, line, _to_millisecond(start), _to_millisecond(end), batch, rolls)
            for coil, line, start, end, batch, rolls in outcome.operations
        )
        super().__init__(replace(outcome, operations=written), math.inf if whole else outcome.scenario.period)
        self.scheduled = outcome.kind != "plan long"
        self.makespan = max((operation.end for operation in self.outcome.operations), default=0.0)
        self.runs_on = self.period < math.inf or outcome.scenario.has_margins  # so work is meant to be left

    @cached_property
    def end(self) -> float:
        """Of the time that the figures cover: the period, unless all work was done sooner."""
        done = all(each.finished is not None for each in self.deliveries.values())
        return self.makespan if done or self.period == math.inf else self.closes

    @cached_property
    def watched_until(self) -> float:
        """How far disruptions are shown: beyond the last operation, if they may have held coils up."""
        left = self.outcome.kind == "run" and self.kpis["coils_unfinished"] > len(self.unmade)
        return max(self.end, self.closes if left else 0.0)

    @cached_property
    def unmade(self) -> set[str]:
        """The optional coils on which no work was begun."""
        scenario = self.outcome.scenario
        waiting = (self.outcome.coils[name].coil for name in self.deliveries if not self.journeys[name])
        return {coil.name for coil in waiting if scenario.is_optional(coil) and not scenario.has_begun(coil)}

    @cached_property
    def partial(self) -> bool:
        """Whether this is a plan that ends before the time for which its unfinished coils are charged."""
        scenario = self.outcome.scenario
        if self.outcome.kind != "plan mid" or all(e.finished is not None for e in self.deliveries.values()):
            return False
        return not self.runs_on or self.makespan <= (scenario.planning.mid.window or math.inf) < self.closes

    @cached_property
    def orders(self) -> list[OrderFigures]:
        members = defaultdict(list)
        for record in self.outcome.coils.values() if self.scheduled else ():
            members[record.coil.order].append(record)
        lost, first_coils = self._reassigned()
        emptied = (
            OrderFigures(name, "short", 0, 0.0, coil.due, None, 0.0, 0.0, lost[name])
            for name, coil in first_coils.items()
            if name not in members
        )
        return [*(self._order(name, own, lost.get(name, 0.0)) for name, own in members.items()), *emptied]

    def _reassigned(self) -> tuple[dict[str, float], dict[str, Coil]]:
        """By order: the tonnes that it lost, less those that it gained; and a coil that it lost."""
        scenario, lost, first_coils = self.outcome.scenario, defaultdict[str, float](float), dict[str, Coil]()
        rushed = (coil for event in scenario.events if isinstance(event, Rush) for coil in event.coils)
        for coil in (*scenario.coils, *rushed):
            if (record := self.outcome.coils.get(coil.name)) and record.coil.order != coil.order:
                lost[coil.order] += coil.weight
                lost[record.coil.order] -= coil.weight
                first_coils.setdefault(coil.order, coil)
        return {order: round(max(0.0, tonnes), 6) for order, tonnes in lost.items()}, first_coils

    @cached_property
    def lines(self) -> list[LineFigures]:
        return [self._line(line) for line in self.outcome.scenario.site.lines.values()]

    def working_period(self, line: str) -> Span:
        """From the line's first coil to its last, within the period."""
        own = self.sequences[line]
        return (max(0.0, own[0].start), min(self.end, max(each.end for each in own))) if own else (0.0, 0.0)

    @cached_property
    def shipped_by_day(self) -> list[float]:
        """Tonnes after all yield loss, from day 1."""
        tonnes = defaultdict[int, float](float)
        for name, each in self.deliveries.items():
            if each.shipped is not None:
                tonnes[max(1, day_of(each.shipped - INSTANT))] += self.finished_tonnes[name]
        return [tonnes[day] for day in range(1, max(tonnes, default=0) + 1)]

    @cached_property
    def output(self) -> list[tuple[float, float]]:
        """When each coil is finished, and the tonnes so far."""
        ends = sorted((self.deliveries[name].finished or 0.0, t) for name, t in self.finished_tonnes.items())
        return list(zip((end for end, _ in ends), accumulate(tonnes for _, tonnes in ends), strict=True))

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
            settled = {0.0: stage.stock.other_t}
            settled |= {max(0.0, each.time): each.tonnes for each in levels if each.time <= self.period}
            stocks[stage.name] = [(time, round(tonnes, 6) + 0.0) for time, tonnes in settled.items()]
        return stocks

    @cached_property
    def kpis(self) -> dict[str, Any]:
        outcome = self.outcome
        kpis = {"format": FORMAT, "scenario": outcome.scenario.name, "kind": outcome.kind}
        kpis |= {"currency": outcome.scenario.currency} if outcome.scenario.currency else {}
        kpis |= self._schedule_kpis() if self.scheduled else self._flow_kpis()
        if outcome.objectives or outcome.kind == "plan mid":
            kpis["objectives"] = [asdict(objective) for objective in outcome.objectives]
        kpis |= chain_kpis(outcome, self.shipped_by_day) if outcome.kind == "run" else {}
        kpis |= outcome.details
        if outcome.kind in ("run", "plan mid") and _waiting_is_free(outcome.scenario):
            kpis["notes"] = [WAITING_IS_FREE]
        kpis["warnings"] = [str(finding) for finding in outcome.findings if finding.severity == "warning"]
        if errors := [str(finding) for finding in outcome.findings if finding.severity == "error"]:
            kpis["errors"] = errors
        return {name: _plain(value) for name, value in kpis.items()}

    def _order(self, name: str, records: list[CoilRecord], short: float) -> OrderFigures:
        ended = [self.deliveries[each.coil.name] for each in records if each.cancelled is None]
        ends = [each.finished for each in ended if each.finished is not None]
        finished = max(ends) if ends and len(ends) == len(ended) else None
        late = max((each.hours_late for each in ended), default=0.0)
        if ended and all(each.coil in self.unmade for each in ended):
            status = "unmade"
        elif finished is None:
            status = "unfinished" if ended else "cancelled"
        else:
            status = "late" if late >= SECOND else "short" if short else "on time"
        tonnes, due = sum(each.coil.weight for each in records), min(each.coil.due for each in records)
        cost = sum(each.cost for each in ended)
        margin_of = self.outcome.scenario.margin_of
        margin = sum(self.finished_tonnes.get(each.coil.name, 0.0) * margin_of(each.coil) for each in records)
        short = short if ended else 0.0
        return OrderFigures(name, status, len(records), tonnes, due, finished, late, cost, short, margin)

    def _line(self, line: Line) -> LineFigures:
        site, turns = self.outcome.scenario.site, self.turns[line.name]
        operations, calendar = self.sequences[line.name], self.calendars[line.name]
        loads = dict.fromkeys((each.batch if line.batch else "", each.start, each.end) for each in operations)
        working = sum(calendar.uptime(max(0.0, start), min(end, self.end)) for _, start, end in loads)
        period = calendar.uptime(*self.working_period(line.name))
        coils = (
            coil_at(site, self.outcome.coils[each.coil], site.stage_of(line.name)) for each in operations
        )
        return LineFigures(
            line.name,
            line.stage,
            coils=len(operations),
            tonnes=sum(coil.weight for coil in coils),
            utilisation=working / (self.end * line.bases) if self.end > 0 else 0.0,
            load=working / (period * line.bases) if period > 0 else 0.0,
            setup_h=sum(turn.after.setup for turn in turns),
            down_h=self.end - calendar.uptime(0.0, self.end),
            dummy_coils=sum(turn.dummy for turn in turns),
            transition_cost=sum(turn.after.transition_cost for turn in turns),
            roll_changes=sum(turn.after.new_rolls for turn in turns),
            stops=sum(turn.after.stopped for turn in turns),
            standing_h=sum(turn.after.idle for turn in turns if line.is_continuous)
            + self.final_standing.get(line.name, 0.0),
        )

    def _schedule_kpis(self) -> dict[str, Any]:
        ended, lines, cost = self.deliveries.values(), self.lines, priced(self)

        def has(figures: LineFigures, rule: type[LineRule]) -> bool:
            return self.outcome.scenario.site.lines[figures.line].rule(rule) is not None

        finished = [each for each in ended if each.finished is not None]
        on_time = sum(each.hours_late < SECOND and self._is_promised(each.coil) for each in finished)
        late = sum(each.hours_late >= SECOND for each in ended)
        return {
            "cost": round(cost.total, 2),
            **{name: round(money, 2) for name, money in cost.items()},
            "shipped_t": round(math.fsum(self.finished_tonnes.values()), 2),
            "margin": round(self.margin, 2),
            "contribution": round(self.margin - cost.total, 2),
            "judged_by": judged_by([self.outcome.scenario]).name,
            **({"partial": True} if self.partial else {}),
            **({"period_h": self.period} if self.period < math.inf else {}),
            **self._running_kpis(),
            "makespan_h": round(self.makespan, 4),
            "coils_finished": len(finished),
            "coils_unfinished": len(ended) - len(finished),
            "coils_unmade": len(self.unmade),
            "coils_cancelled": len(self.outcome.coils) - len(ended),
            "coils_late": late,
            "on_time_share": round(on_time / (on_time + late), 4) if on_time + late else None,
            **self._shipping_kpis(),
            "operations": len(self.outcome.operations),
            "dummy_coils": sum(line.dummy_coils for line in lines),
            "roll_changes": sum(line.roll_changes for line in lines),
            "stops": sum(line.stops for line in lines),
            "roll_changes_by_line": {each.line: each.roll_changes for each in lines if has(each, Rolls)},
            "stops_by_line": {each.line: each.stops for each in lines if has(each, Continuous)},
            "standing_h": round(math.fsum(line.standing_h for line in lines), 4),
            "standing_h_by_line": {e.line: round(e.standing_h, 4) for e in lines if has(e, Continuous)},
            "setup_h": round(math.fsum(line.setup_h for line in lines), 4),
            "tonnes_by_stage": self._by_stage((line.stage, line.tonnes) for line in lines),
            "utilisation": {line.line: round(line.utilisation, 4) for line in lines},
            "load": {line.line: round(line.load, 4) for line in lines},
        }

    def _is_promised(self, coil: str) -> bool:
        """Work that could have stayed unmade says nothing of punctuality."""
        return not self.outcome.scenario.is_optional(self.outcome.coils[coil].coil)

    def _shipping_kpis(self) -> dict[str, Any]:
        coils, ended = self.outcome.coils, self.deliveries.values()
        unfinished = [each for each in ended if each.finished is None]
        hours = min(self.period, max(self.makespan, self.closes if unfinished else 0.0))
        timed = [each for each in ended if each.finished is not None or self.period == math.inf]
        promised = {coils[name].coil.order for name in self.deliveries if self._is_promised(name)}
        judged = [
            each
            for each in self.orders
            if (each.finished is not None and each.order in promised) or each.late or each.status == "short"
        ]
        kept, shipped = sum(each.status == "on time" for each in judged), self.shipped_by_day
        timed_t = sum(coils[each.coil].coil.listed_weight for each in timed)
        return {
            "otif_share": round(kept / len(judged), 4) if judged else None,
            "orders_late": sum(each.late for each in judged),
            "orders_short": sum(each.short_t > 0 for each in self.orders),
            "flow_time_h": round(self._tonne_hours(timed) / (timed_t or 1), 2),
            "wip_t": round(self._tonne_hours(ended) / hours, 1) if hours else 0.0,
            **self._left_kpis(unfinished),
            "shipped_t_per_day": round(sum(shipped) * DAY / hours, 1) if hours else 0.0,
            "shipped_t_by_day": [round(tonnes, 3) for tonnes in shipped],
        }

    def _tonne_hours(self, deliveries: Iterable[Delivery]) -> float:
        coils = self.outcome.coils
        return math.fsum(coils[each.coil].coil.listed_weight * each.flow_time for each in deliveries)

    def _left_kpis(self, unfinished: Iterable[Delivery]) -> dict[str, float]:
        """At the end: the tonnes that are under way, and those that are released and not begun."""
        begun = waiting = 0.0
        for each in unfinished:
            coil = self.outcome.coils[each.coil].coil
            if coil.release <= self.closes:
                if self.journeys[each.coil] or self.outcome.scenario.has_begun(coil):
                    begun += coil.weight
                else:
                    waiting += coil.weight
        return {"wip_end_t": round(begun, 2), "backlog_end_t": round(waiting, 2)}

    def _running_kpis(self) -> dict[str, float]:
        if not self.running:
            return {}
        total = Running(*map(math.fsum, zip(*self.running.values(), strict=True)))
        return {"energy_mwh": round(total.mwh, 4), "co2_t": round(total.co2_t, 4)}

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


def _waiting_is_free(scenario: Scenario) -> bool:
    stock = scenario.holding_cost or any(stage.max_wait for stage in scenario.site.stages)
    return not stock and not any(
        line.terms.idle_cost or line.terms.stop_cost for line in scenario.site.lines.values()
    )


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
