"""A disrupted week in which every order is made."""

from random import Random

from coilflow.scenarios.files import Files, Row, as_csv, stamp
from coilflow.scenarios.tinplate import TONNES_A_DAY
from coilflow.scenarios.tinplate_orders import START, OrderBook
from coilflow.scenarios.tinplate_site import STAGES
from coilflow.scenarios.works_site import DELIVERY_HOURS, OPENING_T, downtime, listed, rules, stages


def works_week(*, days: int = 7, seed: int = 1) -> Files:
    """The defaults give `works-week`. All disruptions are scripted, so any scheduler meets the same."""
    if days < 1:
        raise ValueError("days must be at least 1")
    book, coils = OrderBook(Random(f"{seed} works orders")), list[Row]()
    for stage in reversed(range(len(STAGES))):
        coils += book.orders(OPENING_T[stage], stage, release=0, needed=8)
    for hour in range(0, 24 * days - DELIVERY_HOURS, DELIVERY_HOURS):
        coils += book.orders(TONNES_A_DAY * DELIVERY_HOURS / 24, 0, release=hour, needed=hour + 20)
    rush_at = 24 * days * 0.4
    events = [
        *downtime(days, Random(f"{seed} works events")),
        (rush_at, "type: rush, coils: rush.csv"),
        (24 * days * 0.6, f"type: cancel, order: {coils[-1]['order']}"),
    ]
    scenario = f"""\
# A tinplate works with the 21 lines of Iannino et al. 2022, and the rules of a real one.
# All data is synthetic, and every price is an assumption.
format: 1
name: {"works-week" if (days, seed) == (7, 1) else f"works, {days} d, seed {seed}"}
start: {stamp(START, 0)}
timezone: Europe/Berlin
horizon: {days + 10}d
coils: coils.csv
currency: EUR
lateness_cost: 0.5  # per tonne and hour
holding_cost: 0.7  # per tonne and day
transport: {{vehicles: 12, trip: 5min}}

{rules()}
{stages(Random(f"{seed} works lines"))}
# Planners know of the maintenance in advance, and of nothing else here.
events:
{listed(events)}
"""
    return {"scenario.yaml": scenario, "coils.csv": as_csv(coils), "rush.csv": as_csv(book.rush(rush_at))}
