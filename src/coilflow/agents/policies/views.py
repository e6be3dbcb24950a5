"""What a policy is shown: a coil's side of an auction, and a line's."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

from coilflow.agents.policies.floor_view import FloorView
from coilflow.model.coils import Coil
from coilflow.model.floor.coil_status import CoilStatus
from coilflow.model.site import Line
from coilflow.model.step import LineState

_NO_FLOOR = cast("FloorView", None)  # in a view that a test has made by hand


@dataclass(slots=True)
class Bidder:
    """A coil that has been invited. `bid`, `rank`, `slack_if_lost` and `asking` are set for a counterbid."""

    coil: Coil
    line: str = ""
    now: float = 0.0
    slack: float = math.inf  # hours to spare if it wins, and never queues again
    lateness_rate: float = 0.0  # money per hour late
    lost: int = 0  # auctions, at this stage
    prices: tuple[float, ...] = ()  # the line's last winning counterbids
    budget: float = math.inf
    bid: float = 0.0
    rank: int = 1
    slack_if_lost: float | None = None  # where the line can say when the coil would start otherwise
    # Energy, CO2 and quality, by each line that it may take; None unless the scenario sets them.
    running_costs: Mapping[str, float] | None = None
    floor: FloorView = field(default=_NO_FLOOR, repr=False, compare=False)
    round: int = 1
    asking: float = 0.0  # a clock's price
    value: float = 0.0  # private; set under a mechanism, with groups, or with a `private_value` of one's own
    balance: float = math.inf  # of its funds
    invited: tuple[str, ...] = ()  # all coils of the auction, where bundles may be bid on
    parts: dict[str, float] | None = None  # of the amount that its rule last returned
    start_if_lost: float | None = None  # the time that `slack_if_lost` follows from


@dataclass(slots=True)
class Candidate:
    """A coil as a line sees it."""

    coil: Coil
    ready_since: float = 0.0
    slack: float = math.inf  # hours to spare if it wins, and never queues again
    hours: float = 0.0  # on this line
    transition_cost: float = 0.0  # or the roll change in its place, and any run that it would cut short
    setup_hours: float = 0.0  # with any roll change
    bid: float = 0.0  # 0 before the auction, then its bid, then its counterbid
    knock_on: float = 0.0  # what the rest of the line's sequence would cost more, where the line looks ahead
    surcharge: float = 0.0  # energy, CO2 and quality here, with the set-up, above those of its cheapest line
    score: float = 0.0  # set for `choose` and `price`
    new_rolls: bool = False  # the line would change its rolls for it
    start: float = 0.0  # if it wins
    idle_cost: float = 0.0  # of a continuous line's wait until then
    parts: dict[str, float] | None = None  # of its bid, where the coil names them
    asked: float = 0.0  # the last price that a clock asked of it


@dataclass(slots=True)
class Auctioneer:
    """A line that is about to be free."""

    line: Line
    now: float = 0.0
    free_at: float = 0.0
    last: Coil | None = None  # the coil that the winner will follow
    transport_cost: float = 0.0
    planned: tuple[str, ...] = field(default=())  # the next coils that the plan has for this line
    found: Sequence[Candidate] = ()  # every coil that the line has in view, invited or not
    roll_wear: float = 0.0  # the share of their life that the rolls will have used after `last`
    floor: FloorView = field(default=_NO_FLOOR, repr=False, compare=False)
    round: int = 0  # how many rounds of bids have been held
    raised: bool = False  # whether a bid rose in the last one

    def cost_of(self, candidate: Candidate) -> float:
        """Its transition cost, surcharge and transport."""
        return candidate.transition_cost + candidate.surcharge + self.transport_cost


def candidate_for(line: Line, status: CoilStatus, after: LineState, free_at: float) -> Candidate:
    """From the line's state after a trial of the coil."""
    coil, cost = after.last or status.coil, after.transition_cost + after.roll_cost + after.short_run_cost
    candidate = Candidate(
        coil, status.rested, status.latest_start - free_at, line.duration(coil), cost, after.setup
    )
    candidate.new_rolls, candidate.start, candidate.idle_cost = after.new_rolls, after.start, after.idle_cost
    return candidate


def roll_wear(line: Line, state: LineState) -> float:
    if line.terms.roll_cost == math.inf:
        return 0.0
    levels = zip(state.levels, line.counters, strict=True)
    return max((level / counter.most for level, counter in levels if not counter.run_of), default=0.0)
