"""The orders whose dates differ between two plans of one site."""

from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

from coilflow.analysis.figures import Figures
from coilflow.formats.order_dates import OrderDate, OrderDates
from coilflow.model.outcome import Outcome

_ABSENT = OrderDate(None)


class MovedOrder(NamedTuple):
    order: str
    before: datetime | None  # when it is finished; None: not in that plan, or not within its horizon
    after: datetime | None
    hours: float | None  # how much later
    change: str  # later, earlier, new, gone, unfinished or finished
    due: datetime | None
    hours_late: float | None  # afterwards
    tonnes: float | None


def order_dates(outcome: Outcome) -> OrderDates:
    clock = outcome.scenario.clock

    def moment(hours: float | None) -> datetime | None:
        return None if hours is None or hours == float("inf") else clock.moment(hours)

    orders = {
        each.order: OrderDate(moment(each.finished), moment(each.due), each.tonnes)
        for each in Figures(outcome, whole=True).orders
        if each.status != "cancelled"
    }
    order_of = {name: record.coil.order for name, record in outcome.coils.items()}
    return OrderDates(orders, frozenset(outcome.scenario.site.lines), order_of)


def moved_orders(before: OrderDates, after: OrderDates, least_hours: float) -> list[MovedOrder]:
    """Those that are no longer finished, then the most delayed; the new and the gone come last."""
    moments = (each.finished for side in (after, before) for each in side.orders.values())
    known = [each for each in moments if each and each.tzinfo]
    moved = []
    for order in {**before.orders, **after.orders}:
        old, new = before.orders.get(order, _ABSENT), after.orders.get(order, _ABSENT)
        hours = _hours_between(old.finished, new.finished, known)
        if order not in before.orders or order not in after.orders:
            change = "new" if order in after.orders else "gone"
        elif hours is not None and abs(hours) >= max(least_hours, 1e-4):
            change = "later" if hours > 0 else "earlier"
        elif bool(old.finished) != bool(new.finished):
            change = "finished" if new.finished else "unfinished"
        else:
            continue
        due = new.due or old.due
        late = _hours_between(due, new.finished, known)
        late = None if late is None else max(0.0, late)
        tonnes = new.tonnes or old.tonnes
        moved.append(MovedOrder(order, old.finished, new.finished, hours, change, due, late, tonnes))
    return sorted(moved, key=lambda m: (m.change != "unfinished", m.hours is None, -(m.hours or 0), m.change))


def _hours_between(first: datetime | None, second: datetime | None, known: list[datetime]) -> float | None:
    if not first or not second:
        return None
    first, second = (each.replace(tzinfo=each.tzinfo or _zone_at(each, known)) for each in (first, second))
    return round((second.timestamp() - first.timestamp()) / 3600, 4)


def _zone_at(local: datetime, known: list[datetime]) -> tzinfo | None:
    """A time without an offset is by the site's clock, which the nearest time that has one shows."""
    nearest = min(known, key=lambda each: abs(each.replace(tzinfo=None) - local), default=None)
    return nearest.tzinfo if nearest else UTC
