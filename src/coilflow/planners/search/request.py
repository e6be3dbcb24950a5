"""What a caller asks of the search."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from coilflow.model.long_term import ShadowPrices
from coilflow.model.long_term import Target as Quota


class Lock(NamedTuple):
    """The coil stays on this line. With `start`, it also starts then, or as soon after as it can."""

    coil: str
    line: str
    start: float | None = None


class Aim(NamedTuple):
    """What the level above wants of a coil at a stage. Prices are in modest transitions."""

    coil: str
    stage: str
    line: str  # empty: any
    line_price: float  # for another line
    by: float  # its latest start
    hour_price: float  # for each hour after that
    not_before: float = 0.0
    line_money: float = 0.0  # on top of those two prices, for this coil alone
    hour_money: float = 0.0


class Stay(NamedTuple):
    """Tonnes in a warehouse that the plan cannot move."""

    stage: int
    tonnes: float
    arrives: float
    leaves: float = math.inf
    delivered: bool = False  # they arrive from a line


@dataclass(frozen=True, slots=True)
class Effort:
    """Without `seconds`, the plan depends on the input and the seed alone."""

    work: float = 1.0  # times the usual amount for the problem's size
    seconds: float | None = None  # in place of `work`, on up to two cores
    heat: float = 1.0  # below 1, a good start is only refined
    focus: float = 0.0  # up to 1: how much more of the work goes to the early part of the plan
    repairs: bool = False  # a market reopens only the contracts that a disruption touches


@dataclass(frozen=True, slots=True)
class Caution:
    """What a plan keeps in hand where lines break down or times vary."""

    margin: float = 0.0  # hours before a due date
    buffer: float = 0.0  # hours for which a continuous line's coils wait before it
    starving: float = 0.0  # the chance per hour that a line without that buffer runs dry


@dataclass(frozen=True, slots=True)
class Goal:
    """The weights of what the search minimises. All but `money` are per coil or per tonne."""

    money: float = 1.0
    completion: float = 0.0  # per hour of each operation's end
    urgency: float = 0.0  # the same, times the coil's priority
    makespan: float = 0.0
    throughput: float = 0.0  # per tonne of an operation that ends after `until`
    forced: float = 0.0  # per such operation of a coil with `forced_priority`
    shortfall: float = 0.0  # per tonne below a quota's band
    until: float = math.inf
    optional: bool = False  # what ends after `until` is left out; else a coil that does so is very dear
    finishes_first: bool = True  # without, such a coil costs only a little more than its lateness
    quotas: Sequence[Quota] = ()  # no day exceeds its band
    floors_from: int | None = None  # the first stage that keeps its `min_t`
    stays: Sequence[Stay] = ()
    caution: Caution = Caution()
    time_value: float = 0.0  # per hour of a lot's end, as a share of its margin
    usual_change: float = 0.0  # of the value, where the weights differ by orders of magnitude


@dataclass(frozen=True, slots=True)
class Steering:
    """Locks, the frozen window, the price of moving a lot, and what the upper levels hand down."""

    locks: Sequence[Lock] = ()
    frozen_until: float = -math.inf  # what was to start before keeps its line and its place
    kept: frozenset[str] = frozenset()  # coils that do so whenever they start, at their first open stage
    stopped: frozenset[str] = frozenset()  # lines whose coils are free to go elsewhere all the same
    change_price: float = 0.0  # money, for a lot on another line or behind another lot than in the start
    steadiness: float = 0.0  # the same in modest transitions, for what was to start before `steady_until`
    steady_until: float = -math.inf
    aims: Sequence[Aim] = ()
    prices: ShadowPrices = field(default_factory=dict)
    hour_prices: Mapping[str, float] = field(default_factory=dict)  # by line
    resumes: Mapping[str, float] = field(
        default_factory=dict
    )  # by line: when work beyond the plan can reach it
    finish_by: Mapping[str, float] = field(default_factory=dict)  # by order without a date: its window's end
