"""What a mechanism's awards leave behind: payments from funds, and slots promised to a lot."""

from collections.abc import Container
from typing import NamedTuple

from coilflow.model.schedule import Award

ORDER = "order/"
"""Before an order's name, it names that order's account."""


class Payment(NamedTuple):
    account: str
    coil: str
    stage: int
    amount: float


class Lot(NamedTuple):
    line: str
    leader: str  # the coil that the line was last awarded
    followers: tuple[str, ...]


class SavedAccounts(NamedTuple):
    payments: tuple[Payment, ...] = ()
    lots: tuple[Lot, ...] = ()


class Accounts:
    """Empty unless a mechanism uses it. The last award of a coil at a stage counts."""

    def __init__(self, saved: SavedAccounts | None = None) -> None:
        payments, lots = saved or SavedAccounts()
        self.used = bool(payments or lots)
        self.lots = {lot.line: lot for lot in lots}
        self.payments: dict[tuple[str, int], Payment] = {}
        self.by_account: dict[str, list[Payment]] = {}
        for payment in payments:
            self._pay(payment)

    def note(self, award: Award, stage: int) -> None:
        if award.account:
            self.used = True
            self._pay(Payment(award.account, award.coil, stage, award.price))
        if award.followers:
            self.used, self.lots[award.line] = True, Lot(award.line, award.coil, award.followers)
        elif self.lots and award.auction:
            self.lots.pop(award.line, None)

    def saved(self, coils: Container[str], orders: Container[str]) -> SavedAccounts:
        """Without the accounts of coils and orders that a live floor has forgotten."""
        payments = (
            each
            for each in self.payments.values()
            if each.coil in coils or (each.account.startswith(ORDER) and each.account[len(ORDER) :] in orders)
        )
        return SavedAccounts(tuple(payments), tuple(self.lots.values()))

    def _pay(self, payment: Payment) -> None:
        if earlier := self.payments.get((payment.coil, payment.stage)):
            self.by_account[earlier.account].remove(earlier)
        self.payments[payment.coil, payment.stage] = payment
        self.by_account.setdefault(payment.account, []).append(payment)
