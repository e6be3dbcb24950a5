"""The tinplate works under the rules and prices of a real one. Every figure is an assumption."""

from collections.abc import Iterable, Iterator, Mapping
from random import Random

from coilflow.scenarios.files import stamp
from coilflow.scenarios.tinplate_orders import START
from coilflow.scenarios.tinplate_site import NARROW_MM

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


def rules(temper_steps: str = "") -> str:
    """`temper_steps` are further steps of the temper mills."""
    return f"""\
# What it costs to run one coil after another.
# Beyond a limit, a step needs a dummy coil or, if hard, new rolls.
rules:
  pickling:
    steps:
    - {{attribute: width_mm, up: 0.08, down: 0.08}}
  rolling:  # wide to narrow, because a strip's edges mark the rolls
    steps:
    - {{attribute: width_mm, up: 0.45, down: 0.1, max_up: 25, hard: true}}
    - {{attribute: thickness_mm, percent: true, up: 0.5, down: 0.5}}
  annealing:
    dummy: {{cost: 450, time: 15min}}
    steps:
    - {{attribute: anneal_code, change: 140, time: 5min}}
    - {{attribute: width_mm, up: 0.25, down: 0.2, max_up: 150, max_down: 220}}
    - {{attribute: thickness_mm, percent: true, up: 1, down: 1, max_up: 35, max_down: 35}}
  temper:  # the rolls give the strip its finish
    steps:
    - {{attribute: finish, hard: true}}
    - {{attribute: width_mm, up: 0.35, down: 0.1, max_up: 40, hard: true}}{temper_steps}
  coating:
    dummy: {{cost: 380, time: 12min}}
    steps:
    - {{attribute: coating_gsm, change: 70, time: 4min, min_run: {{tonnes: 100, cost_per_t: 2}}}}
    - {{attribute: width_mm, up: 0.5, down: 0.2, max_up: 120, max_down: 240}}
    - {{attribute: thickness_mm, up: 350, down: 350, max_up: 0.1, max_down: 0.1}}
"""


def downtime(days: int, chance: Random) -> Iterator[tuple[float, str]]:
    for _ in range(days * BREAKDOWNS_A_DAY):
        line, minutes = chance.choice(FAILING), 5 * round(chance.triangular(15, 330, 40) / 5)
        yield chance.uniform(1, 24 * days), f"type: breakdown, line: {line}, duration: {minutes}min"
    for turn, day in enumerate(range(min(2, days - 1), days, 3)):
        yield 24 * day + 2, f"type: maintenance, line: {SERVICED[turn % len(SERVICED)]}, duration: 8h"


def listed(events: Iterable[tuple[float, str]]) -> str:
    return "\n".join(f"- {{at: '{stamp(START, at)}', {what}}}" for at, what in sorted(events))


def stages(chance: Random, size: float = 1.0, cost_per_t: Mapping[str, float] | None = None) -> str:
    """`size` multiplies rates, bases, warehouses and the cost of an idle hour."""
    narrow = f"limits: {{width_mm: [700, {NARROW_MM}]}}"
    furnace = f"continuous: {{bridge: 5min, stop_cost: 2500, idle_cost: {300 * size:g}}}"
    bath = "continuous: {bridge: 5min, stop_cost: 350}"
    rust = "max_wait: {time: 24h, cost_per_t: 10}  # bare strip rusts"

    def line(name: str, rate: float, rules: str, *more: str) -> str:
        last = f"width_mm: {chance.randrange(880, NARROW_MM, 5)}, thickness_mm: 0.2, anneal_code: TH415"
        last += f", finish: stone, coating_gsm: {0.1 if name == 'CO5' else 2.8}"
        keys = [f"name: {name}", f"tonnes_per_hour: {rate * size:g}", f"rules: {rules}", *more]
        if cost_per_t and name in cost_per_t:
            keys.append(f"cost_per_t: {cost_per_t[name]}")
        return "\n    ".join([*keys, f"last_coil: {{{last}}}"])

    def bases(count: int) -> int:
        return max(1, round(count * size))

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
  stock: {{max_t: {3200 * size:g}}}
  {rust}
  lines:
  - {line("CR1", 122, "rolling", rolls(1000, 10, 500))}
  - {line("CR2", 96, "rolling", rolls(1000, 10, 500), narrow)}
- name: degreasing
  wait: 2h
  stock: {{max_t: {3400 * size:g}}}
  lines:
  - {{name: D1, tonnes_per_hour: {31 * size:g}, feeds: [BA1, BA2]}}
  - {{name: D2, tonnes_per_hour: {27 * size:g}, feeds: [BA1, BA2]}}
  - {{name: D3, tonnes_per_hour: {66 * size:g}, feeds: [CA1]}}
  - {{name: D4, tonnes_per_hour: {62 * size:g}, feeds: [CA2]}}
  - {{name: D5, tonnes_per_hour: {54 * size:g}, feeds: [CA3], {narrow}}}
- name: annealing
  stock: {{max_t: {2800 * size:g}}}
  {rust}
  lines:
  - {{name: BA1, batch: {{bases: {bases(17)}, max_coils: 4, max_t: 88, cycle: 38h, same: [anneal_code]}}}}
  - {{name: BA2, batch: {{bases: {bases(15)}, max_coils: 4, max_t: 88, cycle: 42h, same: [anneal_code]}}}}
  - {line("CA1", 52, "annealing", furnace)}
  - {line("CA2", 49, "annealing", furnace)}
  - {line("CA3", 43, "annealing", furnace)}
- name: temper_rolling
  wait: 5h
  stock: {{max_t: {4200 * size:g}}}
  lines:
  - {line("TR1", 82, "temper", rolls(650, 14, 280))}
  - {line("TR2", 75, "temper", rolls(650, 14, 280))}
  - {line("TR3", 63, "temper", rolls(650, 14, 280), narrow)}
- name: coating
  wait: 2h
  stock: {{max_t: {3600 * size:g}}}
  lines:
  - {line("CO1", 47, "coating", bath)}
  - {line("CO2", 45, "coating", bath)}
  - {line("CO3", 39, "coating", bath, narrow)}
  - {line("CO4", 43, "coating", bath)}
  - {line("CO5", 38, "coating", bath)}
"""
