"""What the market's agents say. A column has one entry for each lot, in the order of the `Enquiry`.

Times are hours from the start, and prices are money per hour unless said. 1e9 stands for never.
"""

from typing import NamedTuple

Column = tuple[float, ...]
Sequences = tuple[tuple[int, ...], ...]
"""By line, its lots in order: four times each one's number, plus 1 for new rolls or a new batch."""


class Scales(NamedTuple):
    """The same for all plants of one negotiation."""

    unit: float  # money: the cost of a modest changeover
    broken_rule: float  # what a sequence that breaks a hard rule counts as costing
    overrun: float  # of an end after the horizon
    buffer: float  # hours of work to keep in front of a continuous line
    starving: float  # the chance per hour that a line without that buffer runs dry


class Enquiry(NamedTuple):
    """Lots to a stage's plants: these lots seek a place. It opens a negotiation."""

    negotiation: str
    lots: tuple[tuple[str, ...], ...]  # each with its coils in running order
    scales: Scales
    not_before: Column
    wait_limit: Column  # hours in the warehouse, beyond which the lot rusts
    wait_cost: Column  # money, once
    horizon_loss: Column  # money, once, if it ends after the horizon
    change_price: Column  # money, once, if it follows another lot than in the published plan
    frozen: tuple[int, ...]  # by line, how many of its first places stay as they are
    hour_prices: Column  # by line, from the flow model
    resumes: Column  # by line, when work beyond these lots can reach it
    published: Sequences


class Clearing(NamedTuple):
    """How hard the plants are to look for better sequences."""

    work: float  # 0: they only find places for the lots that have none, and quote
    hot: float  # the first and last temperature, in units
    cold: float
    seed: int
    by_date: bool = False  # they begin from the order of `start_by`
    places_all: bool = True  # without, lots that have no place get no quote


class Bids(NamedTuple):
    """Lots to plants: when each can come, and what its time is worth. From round 2 they are counterbids."""

    negotiation: str
    round: int
    clearing: Clearing
    sequences: Sequences  # the contracts that this round begins from
    firm: tuple[int, ...]  # lots whose contracts are not reopened
    arrives: Column  # in the warehouse
    first_ready: Column  # its first coil may start
    last_ready: Column
    hour_value: Column  # of ending sooner
    end_by: Column
    end_price: Column  # for each hour after `end_by`
    start_by: Column  # to keep its place at the next stage
    start_price: Column
    surcharges: tuple[Column, ...]  # by line: money for being put there; 1e9 where it cannot be


class Quotes(NamedTuple):
    """Plants to lots: each one's place, and what the plants would pay to have it sooner."""

    negotiation: str
    round: int
    sequences: Sequences
    ready: Column  # as the plants took it
    start: Column
    first_end: Column  # of its first coil
    end: Column
    cost: Column  # money: its changeover, and the line's wait for it
    swap_cost: Column  # money: what the changeovers would cost more if the next lot went first
    feed_price: Column  # of its coming later
    feed_by: Column
    feed_late_price: Column  # for each hour that it comes after `feed_by`, on top
    hour_price: Column  # of its ending later, to it and to the lots behind it
    latest_end: Column
    late_price: Column  # for each hour after `latest_end`, on top


class Bookings(NamedTuple):
    """Lots to a warehouse: when each would come and go."""

    negotiation: str
    round: int
    unit: float
    tonnes: Column
    comes: Column
    leaves: Column
    delivered: tuple[bool, ...]  # it comes from a line, which can hold it back
    shared_with: tuple[str, ...] = ()  # earlier stages whose warehouses may hold the same lots


class RoomPrices(NamedTuple):
    """Warehouse to lots: when each finds room, and what it pays for staying while others are kept out."""

    negotiation: str
    round: int
    admitted: Column
    price: Column


class Claim(NamedTuple):
    """A line's need of vehicles, and what it loses by waiting for them."""

    line: str
    trips: int
    needed_at: float  # when the first must leave
    hour_price: float
    bridge: float = 0.0  # hours of waiting after which it stops
    stop_cost: float = 0.0


class AskForTrips(NamedTuple):
    """Launcher to transport: may this line have scarce vehicles, though others need them soon?"""

    claim: Claim
    others: tuple[Claim, ...]


class TripsAllotted(NamedTuple):
    """Transport to launcher: who is served first."""

    asked_for: str
    line: str
    retry_at: float  # for the line that asked, if it is another


MarketMessage = Enquiry | Bids | Quotes | Bookings | RoomPrices | AskForTrips | TripsAllotted
