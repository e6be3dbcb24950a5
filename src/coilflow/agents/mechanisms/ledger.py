"""What the floor's accounts mean now: each balance, and the lots that still hold."""

import math

from coilflow.agents.messages import COIL
from coilflow.agents.policies.guard import checked_number
from coilflow.agents.policies.mechanism import Mechanism
from coilflow.model.coils import Coil
from coilflow.model.floor.accounts import ORDER
from coilflow.model.floor.floor import Floor

LOT_PATIENCE = 1.0
"""Hours for which an idle line waits for the next coil of a lot."""


def account_of(mechanism: Mechanism, coil: Coil) -> str:
    """Empty where there are no funds to run down."""
    if type(mechanism).funds is Mechanism.funds:
        return ""
    return ORDER + coil.order if mechanism.funds_per == "order" else COIL + coil.name


def balance_of(mechanism: Mechanism, coil: Coil, floor: Floor) -> float:
    """A coil whose award was taken back is ahead of that stage again, and owes nothing for it."""
    if not (account := account_of(mechanism, coil)):
        return math.inf
    holder = floor.orders.get(coil.order, coil) if mechanism.funds_per == "order" else coil
    payments = floor.accounts.by_account.get(account, ())
    paid = math.fsum(each.amount for each in payments if each.coil not in floor.warehouses[each.stage].ahead)
    return max(0.0, checked_number(mechanism, "funds", coil, floor, holder) - paid)


def followers(floor: Floor, line: str) -> tuple[str, ...]:
    """The coils to which the line has promised its next slots."""
    lot, status = floor.accounts.lots.get(line), floor.lines[line]
    if not lot or not status.tail or status.tail.name != lot.leader:
        return ()
    if status.stops or floor.now > status.free_at + LOT_PATIENCE:
        return ()
    return tuple(name for name in lot.followers if name in floor.open and floor.open[name].waits_for(line))


def promised_elsewhere(floor: Floor, line: str) -> set[str]:
    return {name for other in floor.accounts.lots if other != line for name in followers(floor, other)}
