"""What yesterday's data holds that time, or today's coil list, has settled."""

from collections.abc import Collection, Iterator

from coilflow.editing.written_events import add_events
from coilflow.formats.scenario.demand import DAY_COLUMN, STAGE, TONNES
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.held_tables import HeldTable
from coilflow.formats.scenario.reading import context_of
from coilflow.formats.tables import Column
from coilflow.model.clock import DAY
from coilflow.model.events import Breakdown, Cancel, Delay, Event, Maintenance, Reassign, Rush
from coilflow.model.scenario import Scenario


def drop_settled(
    written: Written,
    scenario: Scenario,
    now: float,
    coils: Collection[str],
    orders: Collection[str],
    done: Collection[str],
) -> Iterator[str]:
    """`written` still has the events of `scenario`. The list has `coils` and `orders`; `done` ran."""
    if not scenario.events:
        return
    add_events(written, scenario, ())
    context = context_of(written.document())
    rows = sorted(written.keys["events"], key=lambda row: context.time(str(row["at"]), ("events",)))

    new_orders = set(orders) - {coil.order for coil in scenario.coils}  # a rush may add to an older order

    def is_listed(rush: Rush) -> bool:
        return any(c.name in coils or c.name in done or c.order in new_orders for c in rush.coils)

    rushes = [event for event in scenario.events if isinstance(event, Rush)]
    waiting = [coil for rush in rushes if not is_listed(rush) for coil in rush.coils]
    open_coils = {*coils, *(coil.name for coil in waiting)}
    open_orders = {*orders, *(coil.order for coil in waiting)}

    def is_settled(event: Event) -> bool:
        match event:
            case Rush():
                return is_listed(event)
            case Reassign():
                return event.coil not in open_coils or event.order not in open_orders
            case Cancel():
                return event.order not in open_orders
            case Delay():  # by then the export has the new dates
                return event.at < now
        return event.at + event.duration <= now

    past_stops = 0
    for row, event in zip(rows, scenario.events, strict=True):  # both are in order of time
        if not is_settled(event):
            if isinstance(event, Rush) and event.at < now and event.coils:
                yield f"Order {event.coils[0].order} is not in the list yet, and stays in the plan."
            continue
        written.keys["events"].remove(row)
        if isinstance(event, Breakdown | Maintenance):
            past_stops += 1
        else:
            when = scenario.clock.label(event.at)
            yield f"The {row['type']} event of {when} was removed, as the export has settled it."
        if isinstance(row.get("coils"), str) and row["coils"] not in (
            e.get("coils") for e in written.keys["events"]
        ):
            written.tables.pop(row["coils"], None)
    if past_stops:
        yield f"Stops that are over were removed from the events: {past_stops:,}."


def count_days_on(written: Written, now: float) -> None:
    """Targets and the forecast go by days from the start."""
    days = round(now / DAY)
    for key in ("targets", "forecast") if days else ():
        columns = [DAY_COLUMN, Column("due_day"), STAGE, TONNES]
        if held := HeldTable.of(written, written.keys.get(key), columns):
            numbers = {name: held.table.numbers(name, 0.0) for name in ("day", "due_day")}
            for name, column in numbers.items():
                held.put(name, {row: max(1.0, day - days) for row, day in enumerate(column) if day})
            held.drop([row for row, day in enumerate(numbers["day"]) if 0 < day <= days])
