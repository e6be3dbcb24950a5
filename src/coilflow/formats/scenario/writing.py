"""From a `Scenario` back to `scenario.yaml` and `coils.csv`."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from coilflow.formats.drafts.files import scenario_text
from coilflow.formats.scenario.coil_columns import MINUTES
from coilflow.formats.scenario.dataclass_keys import changed_keys
from coilflow.formats.scenario.energy_keys import Keys, breakdown_keys, chance_keys, energy_keys, running_keys
from coilflow.formats.scenario.spec import MAX_COIL_T, WEEKDAYS
from coilflow.formats.tables.guarding import csv_text
from coilflow.formats.values.durations import format_duration
from coilflow.model.batches import Batch
from coilflow.model.clock import DAY, Clock, day_of
from coilflow.model.coils import Coil, Value
from coilflow.model.events import Breakdown, Cancel, Delay, Event, Hold, Maintenance, Reassign, Rush, Slowdown
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line, Stage
from coilflow.model.transitions import Band, Rule, RuleSet


def scenario_files(scenario: Scenario, heading: str, remarks: Iterable[str] = ()) -> dict[str, str]:
    site, clock, planning = scenario.site, scenario.clock, scenario.planning
    lines, transport = site.lines.values(), site.transport
    heaviest = max((coil.weight for coil in scenario.coils), default=0.0)
    content = _said(
        format=1,
        name=scenario.name,
        start=clock.stamp(0),
        timezone=clock.zone.key,
        horizon=format_duration(scenario.horizon),
        period=format_duration(scenario.period) if scenario.period < math.inf else None,
        coils="coils.csv",
        max_coil_t=heaviest if heaviest > MAX_COIL_T else None,
        currency=scenario.currency,
        lateness_cost=scenario.lateness_cost,
        holding_cost=scenario.holding_cost or None,
        margin_per_t=scenario.margin_per_t or None,
        ship_complete=scenario.ship_complete or None,
        holidays=[{"at": clock.stamp(at), "duration": _time(end - at)} for at, end in scenario.holidays],
        transport=_said(vehicles=transport.vehicles, trip=_time(transport.trip), cost=transport.cost or None),
        rules={_rules_name(line): _rules(line.rules) for line in lines if line.rules.steps},
        shifts={line.name: _shifts(line) for line in lines if line.shifts},
        stages=[_stage(stage, clock) for stage in site.stages],
        events=[event_keys(event, clock) for event in scenario.events],
        chance=chance_keys(scenario.chance),
        energy=energy_keys(scenario),
        # The forecast below has had the orders taken off it already.
        planning=_said(
            long=_said(**changed_keys(planning.long) | {"forecast_includes_orders": None}),
            mid=changed_keys(planning.mid),
            replan=changed_keys(planning.replan),
        ),
        products={demand.typical.product: _product(demand.typical) for demand in scenario.forecast},
        forecast=[
            _said(
                product=demand.typical.product,
                tonnes=demand.tonnes,
                day=day_of(demand.release),
                due_day=math.ceil(demand.due / DAY) if demand.due < math.inf else None,
            )
            for demand in scenario.forecast
        ],
        targets=[
            _said(day=t.day, stage=t.stage, line=t.line, product=t.product, attribute=t.attribute)
            | _said(value=t.value if t.up_to is None else t.values)
            | ({"tonnes": t.tonnes} if t.share is None else {"share": t.share})
            for t in scenario.targets
        ],
    )
    rows = [coil_row(coil, clock) for coil in scenario.coils]
    return {"scenario.yaml": scenario_text(content, heading, remarks), "coils.csv": _csv(rows)}


def coil_row(coil: Coil, clock: Clock) -> Keys:
    return _said(
        coil=coil.name,
        order=coil.order,
        weight_t=coil.weight,
        product=coil.product,
        route=coil.route,
        next_stage=coil.next_stage,
        last_line=coil.last_line,
        release=clock.stamp(coil.release) if coil.release > 0 else None,
        due=clock.stamp(coil.due) if coil.due < math.inf else None,
        priority=coil.priority,
        margin_per_t=coil.margin_per_t,
    ) | {
        **{MINUTES + where: round(hours * 60, 9) for where, hours in coil.hours.items()},
        **{name: _cell(value) for name, value in coil.attributes.items()},
    }


def event_keys(event: Event, clock: Clock) -> Keys:
    keys = {"at": clock.stamp(event.at), "type": type(event).__name__.lower()}
    match event:
        case Breakdown() | Maintenance():
            return keys | {"line": event.line, "duration": format_duration(event.duration)}
        case Rush():
            return {**keys, "coils": [coil_row(coil, clock) for coil in event.coils]}
        case Cancel():
            return keys | {"order": event.order}
        case Reassign():
            return keys | {"coil": event.coil, "order": event.order}
        case Slowdown():
            return keys | {
                "line": event.line,
                "duration": format_duration(event.duration),
                "speed": event.speed,
            }
        case Hold() | Delay():
            return keys | {"where": dict(event.where), "duration": format_duration(event.duration)}


def _said(**keys: Any) -> Keys:
    """Leaves out what is empty or without a limit."""
    return {key: value for key, value in keys.items() if value not in (None, "", [], {}, math.inf)}


def _time(hours: float) -> str | None:
    return format_duration(hours) if hours else None


def _cell(value: Value) -> Value | int:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _csv(rows: Sequence[Keys]) -> str:
    header = dict.fromkeys(["coil", "order", "weight_t", *(key for row in rows for key in row)])
    return csv_text([header, *([row.get(key) for key in header] for row in rows)])


def _rules_name(line: Line) -> str:
    return line.rules.name or line.name


def _rules(rules: RuleSet) -> Keys:
    dummy = _said(cost=rules.dummy_cost or None, time=_time(rules.dummy_hours))
    return _said(steps=[_step(rule) for rule in rules.steps], dummy=dummy)


def _step(rule: Rule) -> Keys:
    return _said(
        attribute=rule.attribute,
        change=rule.change or None,
        time=_time(rule.hours),
        up=rule.up or None,
        down=rule.down or None,
        max_up=rule.max_up,
        max_down=rule.max_down,
        pairs=[
            {"from": old, "to": new, "time": pair.hours * 60, "cost": pair.cost}
            for (old, new), pair in rule.pairs.items()
        ],
        hard=rule.hard or None,
        despite_rolls=rule.despite_rolls,
        percent=rule.percent or None,
        band_by=rule.band_by,
        bands=[_band(band, rule) for band in rule.bands],
        overlap=list(rule.overlap),
        min_run={"tonnes": rule.min_run, "cost_per_t": rule.short_run_cost} if rule.min_run else None,
        max_run=_said(tonnes=rule.max_run),
    )


def _band(band: Band, rule: Rule) -> Keys:
    limits = {"max_up": (band.max_up, rule.max_up), "max_down": (band.max_down, rule.max_down)}
    return {"up_to": band.up_to} | {key: own for key, (own, usual) in limits.items() if own != usual}


def _shifts(line: Line) -> list[Keys]:
    return [
        {
            "days": [WEEKDAYS[day] for day in sorted(s.weekdays)],
            "from": f"{s.start:%H:%M}",
            "to": f"{s.end:%H:%M}",
        }
        for s in line.shifts
    ]


def _stage(stage: Stage, clock: Clock) -> Keys:
    lines = [_line(line, clock) for line in stage.lines]
    limit = stage.max_wait
    return _said(
        name=stage.name,
        wait=_time(stage.wait),
        stock=changed_keys(stage.stock),
        max_wait=limit and {"time": format_duration(limit.time), "cost_per_t": limit.cost_per_t},
        yield_loss=stage.yield_loss or None,
        lines=lines,
    )


def _batch(batch: Batch, in_shifts: bool) -> Keys:
    return _said(
        bases=batch.bases,
        max_coils=batch.max_coils,
        max_t=batch.max_t,
        cycle=None if batch.cycle is None else format_duration(batch.cycle),
        cycle_per_t=_time(batch.cycle_per_t),
        same=list(batch.same),
        stack=batch.stack and changed_keys(batch.stack),
        hoods=batch.hoods or None,
        heating=batch.heating if batch.hoods or batch.heating < 1 else None,
        unattended=batch.unattended if batch.unattended or in_shifts else None,
    )


def _line(line: Line, clock: Clock) -> Keys:
    batch, failures = line.batch, line.breakdowns
    keys = _said(
        name=line.name,
        tonnes_per_hour=line.tonnes_per_hour,
        batch=batch and _batch(batch, bool(line.shifts)),
        setup=_time(line.setup),
        rules=_rules_name(line) if line.rules.steps else None,
        limits={
            name: [None if math.isinf(end) else end for end in ends] for name, ends in line.limits.items()
        },
        breakdowns=failures and breakdown_keys(failures),
        shifts=line.name if line.shifts else None,
        cost_per_t=line.cost_per_t or None,
        product_stops=[
            {"product": s.product, "at": clock.stamp(s.start), "duration": format_duration(s.end - s.start)}
            for s in line.product_stops
        ],
        last_coil=line.last_coil
        and {name: _cell(value) for name, value in line.last_coil.attributes.items()},
        running=[{"coils": list(each.coils), "remaining": _time(each.remaining)} for each in line.running],
        **running_keys(line),
    ) | {rule.KEY: changed_keys(rule) for rule in line.line_rules}
    return keys if line.feeds is None else keys | {"feeds": list(line.feeds)}


def _product(typical: Coil) -> Keys:
    return _said(
        route=typical.route,
        coil_t=typical.weight,
        minutes={where: round(hours * 60, 9) for where, hours in typical.hours.items()},
        attributes={name: str(_cell(value)) for name, value in typical.attributes.items() if value != ""},
    )
