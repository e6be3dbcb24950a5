"""Each coil's order, route and date at the end of a schedule, after the scenario's events."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from coilflow.model.coils import Coil
from coilflow.model.events import Cancel, Reassign, Rush
from coilflow.model.opening import scripted_coils
from coilflow.model.outcome import CoilRecord
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Operation, by_coil


def final_records(
    scenario: Scenario, operations: Sequence[Operation], orders: Mapping[str, str]
) -> dict[str, CoilRecord]:
    """`orders` is each coil's order by the schedule; it counts only where quality failures are random."""
    records = {name: replace(record, cancelled=None) for name, record in scripted_coils(scenario).items()}
    done = by_coil(operations)
    first = {record.coil.order: record.coil for record in reversed(records.values())}
    known = {coil.name for coil in scenario.coils}
    cancelled: dict[str, float] = {}
    for event in (event for event in scenario.events if event.at <= scenario.horizon):
        if isinstance(event, Rush):
            known.update(coil.name for coil in event.coils)
        elif isinstance(event, Cancel):
            cancelled.setdefault(event.order, event.at)
        elif isinstance(event, Reassign) and event.coil in known and event.order in first:
            record, model = records[event.coil], first[event.order]
            if model.name in known and not {record.coil.order, event.order} & cancelled.keys():
                started = [each for each in done.get(event.coil, []) if each.start < event.at]
                through = len(started) >= len(record.steps) and all(each.end < event.at for each in started)
                moved = _moved(scenario, record, model, started)
                records[event.coil] = replace(moved, steps=record.steps) if through else moved
    for name, order in orders.items() if scenario.chance.quality_failures else ():
        if order != records[name].coil.order and order in first:
            records[name] = _moved_at_some_time(scenario, records[name], first[order], done.get(name, []))
    return {
        name: replace(record, cancelled=cancelled.get(record.coil.order)) for name, record in records.items()
    }


def _moved(scenario: Scenario, record: CoilRecord, model: Coil, started: Sequence[Operation]) -> CoilRecord:
    """A coil that cannot finish the order's route keeps its own and takes only the date."""
    coil = record.coil.joining(model)
    behind = record.steps[: len(started)]
    stage = behind[-1].stage + 1 if behind else scenario.site.stage_index.get(coil.next_stage, 0)
    rerouted = replace(coil, route=model.route)
    ahead = scenario.routes.onward(rerouted, stage, started[-1].line if started else coil.last_line)
    if all(step.lines for step in ahead) and (ahead or behind):
        return CoilRecord(rerouted, behind + ahead)
    return CoilRecord(coil, record.steps)


def _moved_at_some_time(
    scenario: Scenario, record: CoilRecord, model: Coil, operations: Sequence[Operation]
) -> CoilRecord:
    """The time of a random failure is not in the schedule, so the one that fits it best is taken."""
    options = [
        _moved(scenario, record, model, operations[:count]) for count in range(len(operations), -1, -1)
    ]

    def fit(option: CoilRecord) -> tuple[int, bool]:
        pairs = zip(option.steps, operations, strict=False)
        return sum(operation.line in step.lines for step, operation in pairs), len(option.steps) == len(
            operations
        )

    return max(options, key=fit)
