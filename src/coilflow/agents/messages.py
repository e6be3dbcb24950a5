"""What agents say to each other. Every message of an auction names it in `auction`."""

from functools import lru_cache
from typing import NamedTuple

from coilflow.agents.market.messages import MarketMessage
from coilflow.model.floor.facts import Awarded, Foreseen

BROWSER, LAUNCHER, LOG, TRANSPORT = "browser", "launcher", "log", "transport"
LOTS = "lots"
"""Speaks for the coils of every lot in the market."""
COIL, PLANT, VISITOR, WAREHOUSE = "coil/", "plant/", "visitor/", "warehouse/"
"""An address is a role or, where a role has many agents, one of these before a name."""


@lru_cache(maxsize=2**15)
def coil_address(name: str) -> str:
    """Remembered, as a new string would be hashed again at each of an auction's look-ups."""
    return COIL + name


class Notice(NamedTuple):
    """To a plant: the floor has changed in a way that may give you work, from a time on."""

    at: float = 0.0


class Launch(NamedTuple):
    """Launcher to coil: you are new, or belong to another order now."""

    order: str


class FindCoils(NamedTuple):
    """Plant to browser: who could run here now? First the `named`, then up to `more` by urgency."""

    auction: str
    named: tuple[str, ...]
    more: int | None


class CoilsFound(NamedTuple):
    auction: str
    coils: tuple[str, ...]
    next_ready: float | None  # when the next coil that was passed over will be ready


class BookVehicles(NamedTuple):
    auction: str
    coils: int


class VehiclesBooked(NamedTuple):
    auction: str
    vehicles: tuple[str, ...]  # at least one; an empty name where vehicles are not counted


class NoVehicle(NamedTuple):
    auction: str
    retry_at: float


class BookSpace(NamedTuple):
    auction: str
    tonnes: float


class SpaceBooked(NamedTuple):
    auction: str
    tonnes: float  # less than asked, down to 0, when the warehouse is nearly full


class Release(NamedTuple):
    """Plant to transport and warehouses: the auction is over. What an award needs, the floor now holds."""

    auction: str


class Brief(NamedTuple):
    """What an outside bidder is told of its own coil."""

    order: str
    weight_t: float
    due: float
    slack: float  # hours to spare if it wins, and never queues again
    lateness_rate: float  # money per hour late
    balance: float  # of its funds


class Invitation(NamedTuple):
    auction: str
    line: str
    start: float  # when the line expects to be free
    prices: tuple[float, ...]  # its last winning counterbids
    invited: tuple[str, ...] = ()  # all of them, where the line takes bids on bundles
    brief: Brief | None = None


class Bundle(NamedTuple):
    coils: tuple[str, ...]  # all or none, in running order
    amount: float


class Bid(NamedTuple):
    auction: str
    amount: float
    capped: bool = False  # the coil would have bid more, but for its budget
    parts: dict[str, float] | None = None  # what the amount is made of, by name
    bundles: tuple[Bundle, ...] = ()


class Pass(NamedTuple):
    """Coil to plant: no bid, or no to an offer."""

    auction: str


class Standing(NamedTuple):
    """Plant to bidders: the last round's ranking, and a call for counterbids."""

    auction: str
    ranks: dict[str, int]  # by coil, from 1
    otherwise: dict[str, float]  # when a coil can expect to start if it loses, where the line knows
    round: int = 2  # the one that is called for
    asking: dict[str, float] | None = None  # by coil, a clock's price


class Counterbid(NamedTuple):
    auction: str
    amount: float
    capped: bool = False
    parts: dict[str, float] | None = None


class Offer(NamedTuple):
    """Plant to winner: will you come?"""

    auction: str
    start: float
    end: float
    price: float


class Accept(NamedTuple):
    auction: str


class Lost(NamedTuple):
    auction: str
    price: float | None  # None: nobody won


class Report(NamedTuple):
    """Plant to launcher: put this on the floor's record."""

    fact: Awarded | Foreseen


class Minutes(NamedTuple):
    """Plant to log: every message of one auction, all of which passed through the plant.

    Without an auction's name, these are copies of what the sender said outside any auction.
    """

    auction: str
    envelopes: "tuple[Envelope, ...]"
    capped: int = 0  # bids that were cut to a budget
    void: str = ""  # why the policy made no award, though coils were there


class Complaint(NamedTuple):
    """Any agent to log: a message that it could not use."""

    about: str
    cause: str


class FindAuctions(NamedTuple):
    """Anybody to browser: which auctions did this line hold, or invite this coil to? Empty: any."""

    query: str
    line: str = ""
    coil: str = ""
    skip: int = 0  # for the next page


class Summary(NamedTuple):
    auction: str
    at: float
    line: str
    invited: int
    winners: tuple[str, ...]


class AuctionsFound(NamedTuple):
    query: str
    auctions: tuple[Summary, ...]  # one page, oldest first
    total: int


class FindMinutes(NamedTuple):
    """Anybody to browser: what was said in this auction?"""

    query: str
    auction: str


class MinutesFound(NamedTuple):
    query: str
    envelopes: "tuple[Envelope, ...]"  # none if the log does not have that auction


class Relay(NamedTuple):
    """Browser to log, and back: somebody's query, or its answer."""

    asker: str
    message: FindAuctions | AuctionsFound | FindMinutes | MinutesFound


Message = (
    Notice | Launch | FindCoils | CoilsFound | BookVehicles | VehiclesBooked | NoVehicle | BookSpace
    | SpaceBooked | Release | Invitation | Bid | Pass | Standing | Counterbid | Offer | Accept | Lost
    | Report | Minutes | Complaint | FindAuctions | AuctionsFound | FindMinutes | MinutesFound | Relay
    | MarketMessage
)  # fmt: skip


class Envelope(NamedTuple):
    sender: str
    to: tuple[str, ...]
    message: Message
