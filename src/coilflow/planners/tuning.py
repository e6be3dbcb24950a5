"""The constants that steer a run's release and market. They were tuned on the benchmarks' synthetic works."""

from dataclasses import dataclass

from coilflow.model.clock import DAY

TIME_VALUE = 0.06 / DAY
"""The share of its margin that an order loses for each hour that it is finished later.

It stands for the chance that the books close in that hour, as no decision knows the scenario's `period`.
"""


@dataclass(frozen=True)
class ReleaseTuning:
    """Times are in hours."""

    ahead: float = 3 * DAY  # how far the plan of entries reaches
    wait_per_stage: float = 3.0  # that an order is expected to queue
    free_queue: float = 14.0  # of work that may wait for a pool of lines on top of that, for choice
    queue_cost: float = 0.08 / DAY  # of a longer queue: the share of the usual margin, for each hour
    date_margin: float = 8.0  # that a dated order keeps in hand
    overdue_cost: float = 0.05 / DAY  # of an undated order after its window: the share of its margin


@dataclass(frozen=True)
class MarketTuning:
    """Prices and temperatures are in units, the cost of a modest changeover. Times are in hours."""

    # A lot's first bid
    fair_share: float = 0.9  # of an even share of its slack, what it leaves to later stages
    lateness_weight: float = 0.5  # before its last stage: later ones can still make up time
    holding_weight: float = 3.0  # before its last stage: an early lot also gives later ones a choice
    # Its counterbid
    delay_weight: float = 0.1  # of what the next stage would pay for each hour
    overrun_weight: float = 0.3  # of what it would pay beyond the lot's latest arrival
    most_passed_on: float = 4.0  # of such a price, since the next stage can still sequence anew
    late_price: float = 2.0  # of an hour by which it would miss its place at a stage that leads
    starving_price: float = 10.0  # the same before a continuous line
    queue: float = 0.5  # that it expects at a stage which has yet to quote
    overlap: float = 0.3  # the share of its time on a line after which the next line can begin it
    # The warehouses
    share_of_room: float = 0.9  # that is booked
    share_of_room_behind_continuous: float = 0.73
    room_price: float = 0.3  # of an hour in a full warehouse
    room_price_behind_continuous: float = 2.0
    admissions: int = 3  # the most times that a stage clears in one turn for lack of room
    # The plants
    private_lines: bool = False  # for the benchmark: lots change lines only singly, as on a rival's quote
    hot: float = 1.0
    cold: float = 0.1
    haste: float = 2.0  # of an hour of any lot's end, while most lots are yet to be placed
    few_lots: int = 30  # up to which the temperature is sampled
    shares: tuple[float, float] = (0.25, 1.3)  # the least and most of the usual work that a stage gets
    follower_share: float = 0.15  # the same of a stage without changeovers
    second_look: float = 0.3  # the share of its work with which a stage clears again in the same turn
    # The rounds
    little: float = 0.01  # the share of the cost that a round must gain for another to be held
    small_site_rounds: int = 16  # that share the work of a small site
    usual_bid_rounds: int = 4  # after which a small site's lots try other bids
    patience: int = 12  # rounds without a gain, after which a small site's negotiation ends
    slip: float = 0.25  # by which a disruption must delay a lot to reopen its contracts


RELEASE = ReleaseTuning()
MARKET = MarketTuning()
