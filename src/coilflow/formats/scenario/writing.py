"""From a `Scenario` back to `scenario.yaml` and `coils.csv`."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any, get_args, get_type_hints

from coilflow.formats.drafts.files import scenario_text
from coilflow.formats.scenario.coil_columns import MINUTES
from coilflow.formats.scenario.energy_keys import Keys, chance_keys, energy_keys, running_keys
from coilflow.formats.scenario.spec import MAX_COIL_T, WEEKDAYS
from coilflow.formats.values.durations import format_duration
from coilflow.model.clock import DAY, Clock, Hours, day_of
from coilflow.model.coils import Coil, Value
from coilflow.model.events import Breakdown, Cancel, Event, Maintenance, Reassign, Rush
from coilflow.model.scenario import Scenario
from coilflow.model.site import Line, Stage
from coilflow.model.transitions import RuleSet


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
        coils="coils.csv",
        max_coil_t=heaviest if heaviest > MAX_COIL_T else None,
        lateness_cost=scenario.lateness_cost,
        transport=_said(vehicles=transport.vehicles, trip=_time(transport.trip), cost=transport.cost or None),
        rules={_rules_name(line): _rules(line.rules) for line in lines if line.rules.steps},
        shifts={line.name: _shifts(line) for line in lines if line.shifts},
        stages=[_stage(stage, clock) for stage in site.stages],
        events=[event_keys(event, clock) for event in scenario.events],
        chance=chance_keys(scenario.chance),
        energy=energy_keys(scenario),
        # The forecast below has had the orders taken off it already.
        planning=_said(
            long=_said(**_settings(planning.long) | {"forecast_includes_orders": None}),
            mid=_settings(planning.mid),
            replan=_settings(planning.replan),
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


def _said(**keys: Any) -> Keys:
    """Leaves out what is empty or without a limit."""
    return {key: value for key, value in keys.items() if value not in (None, "", [], {}, math.inf)}


def _time(hours: float) -> str | None:
    return format_duration(hours) if hours else None


def _cell(value: Value) -> Value | int:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _csv(rows: Sequence[Keys]) -> str:
    header = dict.fromkeys(["coil", "order", "weight_t", *(key for row in rows for key in row)])
    text = io.StringIO()
    writer = csv.DictWriter(text, header, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _settings(settings: Any) -> Keys:
    hints, changed = get_type_hints(type(settings), include_extras=True), {}
    for field in fields(settings):
        if (value := getattr(settings, field.name)) != field.default:
            timed = Hours in (hints[field.name], *get_args(hints[field.name]))
            plain = list(value) if isinstance(value, tuple) else value
            changed[field.name] = format_duration(value) if timed else plain
    return changed


def _rules_name(line: Line) -> str:
    return line.rules.name or line.name


def _rules(rules: RuleSet) -> Keys:
    steps = [
        _said(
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
            ]
            or None,
        )
        for rule in rules.steps
    ]
    return _said(steps=steps, dummy=_said(cost=rules.dummy_cost or None, time=_time(rules.dummy_hours)))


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
    return _said(name=stage.name, wait=_time(stage.wait), stock=_settings(stage.stock), lines=lines)


def _line(line: Line, clock: Clock) -> Keys:
    batch, failures = line.batch, line.breakdowns
    keys = _said(
        name=line.name,
        tonnes_per_hour=line.tonnes_per_hour,
        batch=batch
        and _said(
            bases=batch.bases,
            max_coils=batch.max_coils,
            max_t=batch.max_t,
            cycle=None if batch.cycle is None else format_duration(batch.cycle),
            same=list(batch.same),
        ),
        setup=_time(line.setup),
        rules=_rules_name(line) if line.rules.steps else None,
        limits={
            name: [None if math.isinf(end) else end for end in ends] for name, ends in line.limits.items()
        },
        breakdowns=failures and {"mtbf": _time(failures.mtbf), "mttr": _time(failures.mttr)},
        shifts=line.name if line.shifts else None,
        cost_per_t=line.cost_per_t or None,
        product_stops=[
            {"product": s.product, "at": clock.stamp(s.start), "duration": format_duration(s.end - s.start)}
            for s in line.product_stops
        ],
        **running_keys(line),
    )
    return keys if line.feeds is None else keys | {"feeds": list(line.feeds)}


def _product(typical: Coil) -> Keys:
    return _said(
        route=typical.route,
        coil_t=typical.weight,
        minutes={where: round(hours * 60, 9) for where, hours in typical.hours.items()},
        attributes={name: str(_cell(value)) for name, value in typical.attributes.items() if value != ""},
    )
