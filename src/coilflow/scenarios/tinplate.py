"""A tinplate works with orders and disruptions, at any size."""

import math
from collections.abc import Iterator
from random import Random

from coilflow.scenarios.files import Files, Row, as_csv, stamp
from coilflow.scenarios.tinplate_orders import START, OrderBook
from coilflow.scenarios.tinplate_site import STAGES, rules, stages

TONNES_A_DAY = 1_500_000 / 365
OPENING_T = (0, 1100, 1100, 900, 1400, 1200)  # work in progress in front of each stage
FAILING = ("P1", "CR2", "D1", "D3", "D4", "CA1", "CA3", "TR2", "TR3", "CO2", "CO3", "CO5")
SERVICED = ("CA1", "CO2", "CR1", "TR2")
BREAKDOWNS_A_DAY = 2


def tinplate_works(*, days: int = 7, scale: float = 1.0, load: float = 1.0, seed: int = 1) -> Files:
    """The defaults give `tinplate-week`.

    `days` of orders make a longer or a shorter run. `scale` multiplies the orders together with the rates,
    bases and warehouses. `load` multiplies the new orders alone.
    """
    if days < 1 or scale <= 0 or load <= 0:
        raise ValueError("days must be at least 1, and scale and load above 0")
    book, coils = OrderBook(Random(f"{seed} orders")), list[Row]()
    for stage in reversed(range(1, len(STAGES))):
        coils += book.orders(OPENING_T[stage] * scale, stage, release=0, needed=6)
    for day in range(days):
        # Hot strip comes in each morning, a day before it is needed.
        coils += book.orders(
            TONNES_A_DAY * scale * load, 0, release=24 * max(0, day - 1), needed=24 * day + 12
        )
    rush_at = 24 * days * 0.35
    events = [
        *_downtime(days, Random(f"{seed} events")),
        (rush_at, "type: rush, coils: rush.csv"),
        (24 * days * 0.55, f"type: cancel, order: {coils[-1]['order']}"),
    ]
    plain = (days, scale, load, seed) == (7, 1, 1, 1)
    name = (
        "tinplate-week" if plain else f"tinplate works, {days} d, scale {scale:g}, load {load:g}, seed {seed}"
    )
    return {
        "scenario.yaml": _scenario(name, math.ceil(days * max(1, load)) + 10, scale, events),
        "coils.csv": as_csv(coils),
        "rush.csv": as_csv(book.rush(rush_at)),
    }


def _downtime(days: int, chance: Random) -> Iterator[tuple[float, str]]:
    for _ in range(days * BREAKDOWNS_A_DAY):
        line, minutes = chance.choice(FAILING), 5 * round(chance.triangular(20, 360, 45) / 5)
        yield chance.uniform(1, 24 * days), f"type: breakdown, line: {line}, duration: {minutes}min"
    for turn, day in enumerate(range(min(2, days - 1), days, 3)):
        yield 24 * day + 2, f"type: maintenance, line: {SERVICED[turn % len(SERVICED)]}, duration: 8h"


def _scenario(name: str, horizon_days: int, scale: float, events: list[tuple[float, str]]) -> str:
    pace = max(1, scale)  # quicker lines need quicker set-ups and trips to be as busy
    listed = "\n".join(f"- {{at: '{stamp(START, at)}', {what}}}" for at, what in sorted(events))
    return f"""\
# A tinplate works with the 21 lines of Iannino et al. 2022. All data is synthetic.
format: 1
name: {name}
start: {stamp(START, 0)}
timezone: Europe/Berlin
horizon: {horizon_days}d
coils: coils.csv
lateness_cost: 0.5  # per tonne and hour
transport: {{vehicles: {max(2, round(10 * scale / pace))}, trip: {5 / pace:.4g}min}}

{rules(pace)}
{stages(scale)}
# Planners know of the maintenance in advance, and of nothing else here.
events:
{listed}
"""
