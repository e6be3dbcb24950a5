"""A works that runs on, with more orders than it can make. Every figure is an assumption."""

from itertools import groupby
from random import Random

from coilflow.scenarios.files import Files, Row, as_csv, stamp
from coilflow.scenarios.tinplate_orders import START, OrderBook
from coilflow.scenarios.tinplate_site import STAGES
from coilflow.scenarios.works_site import DELIVERY_HOURS, OPENING_T, downtime, listed, rules, stages

SIZE = 0.5  # of the site of works-week
CAPACITY_T = 2300  # a day
DATED_SHARE = 0.7  # of the capacity
UNDATED_SHARE = 0.4
UNDATED_AHEAD_DAYS = 3  # so many days' undated orders wait at the start
DATED_MARGINS = (70, 150, 100)  # per tonne: least, most and likeliest
UNDATED_MARGINS = (10, 190, 60)
COST_PER_T = {"CR2": 1.5, "CA3": 3, "CO3": 1}  # what the older lines cost more than their neighbours

_ELONGATION = """
    # Each temper has its own elongation, which is set anew whatever the rolls.
    - {attribute: anneal_code, change: 25, time: 2min, despite_rolls: true}"""


def sold_out_fortnight(*, days: int = 14, scale: float = 1.0, seed: int = 1, backlog: float = 1.0) -> Files:
    """The defaults give `sold-out-fortnight`.

    `days` are judged, and orders come for twice as long. `scale` multiplies rates, stocks and orders
    together. `backlog` multiplies the undated orders, and changes nothing else.
    """
    if days < 1 or scale <= 0 or backlog < 0:
        raise ValueError("days must be at least 1, scale above 0, and backlog at least 0")
    horizon_days = 2 * days
    book = OrderBook(Random(f"{seed} sold-out orders"))
    margins = Random(f"{seed} sold-out margins")
    daily_t = CAPACITY_T * scale

    dated: list[Row] = []
    for stage in reversed(range(len(STAGES))):
        dated += book.orders(OPENING_T[stage] * SIZE * scale, stage, release=0, needed=36)
    dated += _deliveries(book, DATED_SHARE * daily_t, horizon_days, ahead_days=0, dated=True)
    dated = _with_margins(dated, DATED_MARGINS, margins)
    rush_at = 24 * days * 0.45
    rush = [{**row, "margin_per_t": 220} for row in book.rush(rush_at)]
    undated_t = UNDATED_SHARE * daily_t * backlog
    undated = _deliveries(book, undated_t, horizon_days, UNDATED_AHEAD_DAYS, dated=False)
    undated = _with_margins(undated, UNDATED_MARGINS, margins)

    events = [
        *downtime(horizon_days, Random(f"{seed} sold-out events")),
        (rush_at, "type: rush, coils: rush.csv"),
    ]
    name = f"sold-out works, {days} d, scale {scale:g}, backlog {backlog:g}, seed {seed}"
    scenario = f"""\
# A tinplate works with the 21 lines of Iannino et al. 2022, and more orders than it can make.
# An order without a date may stay unmade. All data is synthetic, and every price is an assumption.
format: 1
name: {"sold-out-fortnight" if (days, scale, seed, backlog) == (14, 1, 1, 1) else name}
start: {stamp(START, 0)}
timezone: Europe/Berlin
period: {days}d  # the time that is judged
horizon: {horizon_days}d  # how far planners look
coils: coils.csv  # with each order's margin_per_t
currency: EUR
lateness_cost: 0.5  # per tonne and hour
holding_cost: 0.7  # per tonne and day
transport: {{vehicles: {max(3, round(6 * scale))}, trip: 5min}}

{rules(_ELONGATION)}
{stages(Random(f"{seed} sold-out lines"), SIZE * scale, COST_PER_T)}
# Planners know of the maintenance in advance, and of nothing else here.
events:
{listed(events)}
"""
    return {"scenario.yaml": scenario, "coils.csv": as_csv(dated + undated), "rush.csv": as_csv(rush)}


def _deliveries(book: OrderBook, daily_t: float, days: int, ahead_days: int, dated: bool) -> list[Row]:
    """Hot strip for each shift. What one shift brings too much, the next brings less."""
    rows: list[Row] = []
    owed_t = daily_t * ahead_days
    for hour in range(0, 24 * days, DELIVERY_HOURS):
        owed_t += daily_t * DELIVERY_HOURS / 24
        delivery = book.hot_strip(owed_t, hour, dated)
        owed_t -= sum(float(str(row["weight_t"])) for row in delivery)
        rows += delivery
    return rows


def _with_margins(rows: list[Row], spread: tuple[int, int, int], chance: Random) -> list[Row]:
    priced: list[Row] = []
    for _, coils in groupby(rows, lambda row: row["order"]):
        margin = round(chance.triangular(*spread))
        priced += [{**row, "margin_per_t": margin} for row in coils]
    return priced
