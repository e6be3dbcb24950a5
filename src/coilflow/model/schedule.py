"""The rows of a schedule, planned or run."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

CALL_OFF = "#"
"""Between line and coil, it names an award that carries out a contract of the market."""


class Operation(NamedTuple):
    coil: str
    line: str
    start: float  # after the set-up
    end: float
    batch: str = ""  # unique on its line
    rolls: int = 0  # the set of rolls: 0 at the start, and one more after each change


class Downtime(NamedTuple):
    line: str
    start: float
    end: float
    cause: str  # breakdown, maintenance, holiday, off shift, or blocked (by a full warehouse)


class Award(NamedTuple):
    """An auction's outcome for one coil."""

    time: float
    line: str
    coil: str
    vehicle: str
    bidders: int
    bid: float
    counterbid: float
    transition_cost: float
    profit: float
    auction: str
    price: float = 0.0  # what the coil pays
    score: float = 0.0
    rival: str = ""  # the best-ranked bidder that got no offer
    rival_bid: float = 0.0
    rival_transition_cost: float = 0.0
    rival_score: float = 0.0
    new_rolls: bool = False  # the line changes its rolls before this coil
    parts: dict[str, float] | None = None  # of its last bid, where the policy names them
    rival_parts: dict[str, float] | None = None
    account: str = ""  # that the price is taken from, where funds run down
    followers: tuple[str, ...] = ()  # the rest of its lot, to which the line's next slots are promised


@dataclass(frozen=True, slots=True)
class Plan:
    """A mid-term plan as it was published."""

    made: float
    operations: tuple[Operation, ...]
    round_costs: tuple[float, ...] = ()  # of a market, as in `Planned`
    hour_prices: Mapping[str, float] = field(default_factory=dict)  # of a market, by line


def by_line(operations: Iterable[Operation]) -> dict[str, list[Operation]]:
    return _grouped(operations, lambda operation: operation.line)


def by_coil(operations: Iterable[Operation]) -> dict[str, list[Operation]]:
    return _grouped(operations, lambda operation: operation.coil)


def _grouped(operations: Iterable[Operation], key: Callable[[Operation], str]) -> dict[str, list[Operation]]:
    groups = defaultdict(list)
    for operation in sorted(operations, key=lambda operation: (operation.start, operation.end)):
        groups[key(operation)].append(operation)
    return dict(groups)
