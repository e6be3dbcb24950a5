"""The tinplate works under the rules and prices of a real one. Every figure is an assumption."""

from collections.abc import Iterator
from random import Random

from coilflow.scenarios.files import Files, Row, as_csv, stamp
from coilflow.scenarios.tinplate import TONNES_A_DAY
from coilflow.scenarios.tinplate_orders import START, OrderBook
from coilflow.scenarios.tinplate_site import NARROW_MM, STAGES

OPENING_T = (1300, 1300, 1200, 900, 1700, 1500)  # in front of each stage
DELIVERY_HOURS = 8  # hot strip comes in at the start of each shift
BREAKDOWNS_A_DAY = 5
FAILING = (
    "P1",
    "CR1",
    "CR2",
    "D1",
    "D3",
    "D4",
    "D5",
    "CA1",
    "CA2",
    "CA3",
    "TR1",
    "TR2",
    "TR3",
    "CO1",
    "CO2",
    "CO3",
    "CO4",
    "CO5",
)
SERVICED = ("CA1", "CO2", "CR1", "TR2")

_RULES = """\
# What it costs to run one coil after another.
# Beyond a limit, a step needs a dummy coil or, if hard, new rolls.
rules:
  pickling:
    steps:
    - {attribute: width_mm, up: 0.08, down: 0.08}
  rolling:  # wide to narrow, because a strip's edges mark the rolls
    steps:
    - {attribute: width_mm, up: 0.45, down: 0.1, max_up: 25, hard: true}
    - {attribute: thickness_mm, percent: true, up: 0.5, down: 0.5}
  annealing:
    dummy: {cost: 450, time: 15min}
    steps:
    - {attribute: anneal_code, change: 140, time: 5min}
    - {attribute: width_mm, up: 0.25, down: 0.2, max_up: 150, max_down: 220}
    - {attribute: thickness_mm, percent: true, up: 1, down: 1, max_up: 35, max_down: 35}
  temper:  # the rolls give the strip its finish
    steps:
    - {attribute: finish, hard: true}
    - {attribute: width_mm, up: 0.35, down: 0.1, max_up: 40, hard: true}
  coating:
    dummy: {cost: 380, time: 12min}
    steps:
    - {attribute: coating_gsm, change: 70, time: 4min, min_run: {tonnes: 100, cost_per_t: 2}}
    - {attribute: width_mm, up: 0.5, down: 0.2, max_up: 120, max_down: 240}
    - {attribute: thickness_mm, up: 350, down: 350, max_up: 0.1, max_down: 0.1}
"""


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
        *_downtime(days, Random(f"{seed} works events")),
        (rush_at, "type: rush, coils: rush.csv"),
        (24 * days * 0.6, f"type: cancel, order: {coils[-1]['order']}"),
    ]
    listed = "\n".join(f"- {{at: '{stamp(START, at)}', {what}}}" for at, what in sorted(events))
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

{_RULES}
{_stages(Random(f"{seed} works lines"))}
# Planners know of the maintenance in advance, and of nothing else here.
events:
{listed}
"""
    return {"scenario.yaml": scenario, "coils.csv": as_csv(coils), "rush.csv": as_csv(book.rush(rush_at))}


def _downtime(days: int, chance: Random) -> Iterator[tuple[float, str]]:
    for _ in range(days * BREAKDOWNS_A_DAY):
        line, minutes = chance.choice(FAILING), 5 * round(chance.triangular(15, 330, 40) / 5)
        yield chance.uniform(1, 24 * days), f"type: breakdown, line: {line}, duration: {minutes}min"
    for turn, day in enumerate(range(min(2, days - 1), days, 3)):
        yield 24 * day + 2, f"type: maintenance, line: {SERVICED[turn % len(SERVICED)]}, duration: 8h"


def _stages(chance: Random) -> str:
    narrow = f"limits: {{width_mm: [700, {NARROW_MM}]}}"
    furnace = "continuous: {bridge: 5min, stop_cost: 2500, idle_cost: 300}"
    bath = "continuous: {bridge: 5min, stop_cost: 350}"
    rust = "max_wait: {time: 24h, cost_per_t: 10}  # bare strip rusts"

    def line(name: str, rate: float, rules: str, *more: str) -> str:
        last = f"width_mm: {chance.randrange(880, NARROW_MM, 5)}, thickness_mm: 0.2, anneal_code: TH415"
        last += f", finish: stone, coating_gsm: {0.1 if name == 'CO5' else 2.8}"
        keys = [f"name: {name}", f"tonnes_per_hour: {rate}", f"rules: {rules}", *more]
        return "\n    ".join([*keys, f"last_coil: {{{last}}}"])

    def rolls(life: int, minutes: int, cost: int) -> str:
        worn = chance.randrange(0, life, 10)
        return f"rolls: {{max_t: {life}, rolled_t: {worn}, time: {minutes}min, cost: {cost}}}"

    return f"""\
stages:
- name: pickling
  lines:
  - {line("P1", 200, "pickling")}
- name: cold_rolling
  wait: 1h
  stock: {{max_t: 3200}}
  {rust}
  lines:
  - {line("CR1", 122, "rolling", rolls(1000, 10, 500))}
  - {line("CR2", 96, "rolling", rolls(1000, 10, 500), narrow)}
- name: degreasing
  wait: 2h
  stock: {{max_t: 3400}}
  lines:
  - {{name: D1, tonnes_per_hour: 31, feeds: [BA1, BA2]}}
  - {{name: D2, tonnes_per_hour: 27, feeds: [BA1, BA2]}}
  - {{name: D3, tonnes_per_hour: 66, feeds: [CA1]}}
  - {{name: D4, tonnes_per_hour: 62, feeds: [CA2]}}
  - {{name: D5, tonnes_per_hour: 54, feeds: [CA3], {narrow}}}
- name: annealing
  stock: {{max_t: 2800}}
  {rust}
  lines:
  - {{name: BA1, batch: {{bases: 17, max_coils: 4, max_t: 88, cycle: 38h, same: [anneal_code]}}}}
  - {{name: BA2, batch: {{bases: 15, max_coils: 4, max_t: 88, cycle: 42h, same: [anneal_code]}}}}
  - {line("CA1", 52, "annealing", furnace)}
  - {line("CA2", 49, "annealing", furnace)}
  - {line("CA3", 43, "annealing", furnace)}
- name: temper_rolling
  wait: 5h
  stock: {{max_t: 4200}}
  lines:
  - {line("TR1", 82, "temper", rolls(650, 14, 280))}
  - {line("TR2", 75, "temper", rolls(650, 14, 280))}
  - {line("TR3", 63, "temper", rolls(650, 14, 280), narrow)}
- name: coating
  wait: 2h
  stock: {{max_t: 3600}}
  lines:
  - {line("CO1", 47, "coating", bath)}
  - {line("CO2", 45, "coating", bath)}
  - {line("CO3", 39, "coating", bath, narrow)}
  - {line("CO4", 43, "coating", bath)}
  - {line("CO5", 38, "coating", bath)}
"""
