"""What can happen on the floor."""

from dataclasses import dataclass
from typing import NamedTuple

from coilflow.model.coils import Coil
from coilflow.model.events import Cancel, Maintenance, Reassign, Rush
from coilflow.model.floor.accounts import SavedAccounts
from coilflow.model.routes import Route
from coilflow.model.schedule import Award


class Slot(NamedTuple):
    """Where and when a plan or an outlook expects a coil."""

    coil: str
    line: str
    start: float
    end: float
    latest: float  # the last start that makes nothing else later than it need be
    batch: str = ""
    new_rolls: bool = False  # the rolls are changed before it
    not_before: float = 0.0  # the line waits until then on purpose, though the coil may be there


class Contract(NamedTuple):
    """The terms on which a lot holds its place on a line. The place itself is its coils' slots."""

    coils: tuple[str, ...]
    line: str
    bidders: int  # lots that could have had the place
    bid: float  # what the lot would lose by going behind its rival, before it had heard any quote
    counterbid: float  # the same, by its last bid
    rival: str  # the first coil of the lot that follows, if that was ready for this place
    rival_bid: float  # what the rival would gain by going first
    swap_cost: float  # what the line's changeovers would cost more that way round
    hour_price: float  # of a later start, to all lots that it would delay
    latest_start: float
    late_price: float  # for each hour after that, on top
    own_hour_price: float  # the lot's own part of `hour_price`


@dataclass(frozen=True, slots=True)
class Awarded:
    """A line has taken on a coil or a batch, and the vehicles are on their way."""

    at: float
    line: str
    awards: tuple[Award, ...]


@dataclass(frozen=True, slots=True)
class Started:
    at: float
    line: str
    coils: tuple[str, ...]
    batch: str = ""
    rolls: int | None = None  # what was done about them, as `step` takes it; None: as the award said


@dataclass(frozen=True, slots=True)
class Finished:
    at: float
    line: str
    coils: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Stopped:
    """An unplanned stop. Planned ones are in the line's calendar."""

    at: float
    line: str
    cause: str = "breakdown"
    until: float | None = None  # somebody's estimate


@dataclass(frozen=True, slots=True)
class Resumed:
    at: float
    line: str
    cause: str = "breakdown"


@dataclass(frozen=True, slots=True)
class SpeedChanged:
    """From now on the line works at this share of its rate."""

    at: float
    line: str
    speed: float


@dataclass(frozen=True, slots=True)
class Planned:
    """The mid-term level publishes a plan for all stages."""

    at: float
    slots: tuple[Slot, ...]
    contracts: tuple[Contract, ...] = ()  # of a market, for the places that come soon
    round_costs: tuple[float, ...] = ()  # of a market: what the best plan cost after each round


@dataclass(frozen=True, slots=True)
class Deferred:
    """The upper levels keep these orders out of the works, in place of any that they named before."""

    at: float
    orders: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Foreseen:
    """A line publishes its outlook: how it expects its stage to run in the next hours."""

    at: float
    stage: int
    slots: tuple[Slot, ...]


@dataclass(frozen=True, slots=True)
class Withdrawn:
    """An award is taken back before its coil starts."""

    at: float
    coil: str


@dataclass(frozen=True, slots=True)
class Moved:
    """A coil, known or not, turns up where it was not expected. It waits there, with these steps ahead."""

    at: float
    coil: Coil
    steps: Route
    rested: float
    last_line: str = ""
    reopened: bool = False  # it is wanted after all, though its order was cancelled


@dataclass(frozen=True, slots=True)
class Revised:
    """A coil has new values or other steps ahead, and stays where it is."""

    at: float
    coil: Coil
    steps: Route


@dataclass(frozen=True, slots=True)
class Removed:
    """A coil leaves the floor unfinished, as scrap does."""

    at: float
    coil: str


@dataclass(frozen=True, slots=True)
class Divided:
    """Pieces take a coil's place, each with its values until it is revised."""

    at: float
    coil: str
    pieces: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class RollsChanged:
    """A line has put in new rolls."""

    at: float
    line: str


@dataclass(frozen=True, slots=True)
class MaintenanceSet:
    """All of a line's maintenance, in place of what was known."""

    at: float
    line: str
    windows: tuple[Maintenance, ...]


@dataclass(frozen=True, slots=True)
class Held:
    """A coil is kept from every line, or let go again. One that runs is held once it has finished."""

    at: float
    coil: str
    held: bool


@dataclass(frozen=True, slots=True)
class Grouped:
    """Coils of one line, all running or all awarded, are a load of their own, timed as the first was."""

    at: float
    coils: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Upset:
    """A stage has departed from its agenda."""

    at: float
    stage: int


@dataclass(frozen=True, slots=True)
class AccountsRestored:
    """A floor that was folded from events alone gets back what its awards had charged and promised."""

    at: float
    accounts: SavedAccounts


Correction = (
    Withdrawn
    | Moved
    | Revised
    | Removed
    | Divided
    | Held
    | Grouped
    | Upset
    | RollsChanged
    | MaintenanceSet
    | AccountsRestored
)
"""Only a real floor needs these, but for the `Held` and `Revised` of a scripted hold or delay."""

Fact = (
    Awarded
    | Started
    | Finished
    | Stopped
    | Resumed
    | SpeedChanged
    | Planned
    | Deferred
    | Foreseen
    | Rush
    | Cancel
    | Reassign
    | Correction
)
