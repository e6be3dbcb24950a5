"""What each invited coil did in an auction, and what the slot was worth to it."""

from typing import NamedTuple


class BidRow(NamedTuple):
    time: float
    auction: str
    line: str
    coil: str
    order: str
    group: str
    result: str  # won, lost, passed, declined (it took another line's offer) or taken back
    value: float
    bid: float | None
    last_bid: float | None
    cost: float  # to the line: transition, surcharge and transport
    price: float | None
    capped: int  # how many of its bids were cut to its budget
    best: bool  # it is in the allocation of the greatest gain
    undelayed_value: float  # its value had the coil never waited

    @property
    def gain(self) -> float:
        return self.value - self.cost
