"""What differs between the runs of a scenario and those of a changed one."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from coilflow.analysis.figures import SECOND, OrderFigures
from coilflow.experiments.intervals import Estimate, mean_interval
from coilflow.experiments.questions.noise import Noise, moves_between, noise_between
from coilflow.experiments.questions.paired_runs import change_of
from coilflow.experiments.questions.recovery import recovery_hours
from coilflow.experiments.running.runs import Run
from coilflow.model.costs import TERMS
from coilflow.model.scenario import Scenario

OUTPUT = ("contribution", "margin", "shipped_t", "standing_h")
COUNTS = ("orders_late", "coils_unfinished", "makespan_h")


class FigureChange(NamedTuple):
    before: float
    after: float
    change: Estimate


class OrderChange(NamedTuple):
    order: str
    due: float
    turned_late: float  # this and the next are shares of the seeds
    turned_on_time: float
    hours_late_before: float
    hours_late_after: float
    new: bool
    established: bool  # it turns one way more often than luck would have it


class Move(NamedTuple):
    coil: str
    stage: str
    before: str
    after: str
    share: float


@dataclass(frozen=True)
class Consequences:
    figures: Mapping[str, FigureChange]
    orders: Sequence[OrderChange]
    moves: Sequence[Move]
    coils_moved: float
    noise: Noise | None  # None from a lone pair of runs, which cannot tell
    moves_established: bool
    tonnes_delayed: float  # of the orders that are finished only after the base run's last
    recovery_h: float | None  # None: it does not catch up

    @property
    def lost(self) -> dict[str, float]:
        """Means. Positive is a loss."""
        changes = {"tonnes": self.figures["shipped_t"], "contribution": self.figures["contribution"]}
        return {name: round(each.before - each.after, 2) + 0.0 for name, each in changes.items()}

    @property
    def orders_turned_late(self) -> float:
        return sum(order.turned_late for order in self.orders)

    @property
    def surely_late(self) -> list[str]:
        return [o.order for o in self.orders if o.established and o.turned_late > o.turned_on_time]


def consequences(
    scenario: Scenario, base: Sequence[Run], changed: Sequence[Run], twins: Sequence[Run] | None, since: float
) -> Consequences:
    """`twins` differ from the base runs in the search alone. The recovery counts from `since`."""
    terms = [term.name for term in TERMS if term.name in base[0].figures]
    figures = {
        name: FigureChange(
            fmean(run.figures[name] for run in base),
            fmean(run.figures[name] for run in changed),
            change_of(name, base, changed),
        )
        for name in ("cost", *terms, *COUNTS, *OUTPUT)
    }
    moves, moved = _moves(scenario, base, changed)
    by_luck = _moves(scenario, base, twins or base)[1]
    beyond = mean_interval([own - other for own, other in zip(moved, by_luck, strict=True)])
    return Consequences(
        figures,
        _order_changes(base, changed),
        moves,
        fmean(moved),
        noise_between(scenario, base, twins) if twins else None,
        beyond.sign > 0 or not any(by_luck),
        fmean(map(_tonnes_delayed, base, changed)),
        recovery_hours(base, changed, since),
    )


def _tonnes_delayed(before: Run, after: Run) -> float:
    ends = {order.order: order.finished for order in before.orders if order.finished is not None}
    last = max(ends.values(), default=0.0) + SECOND
    return sum(
        order.tonnes for order in after.orders if order.order in ends and (order.finished or 0.0) > last
    )


def _order_changes(base: Sequence[Run], changed: Sequence[Run]) -> list[OrderChange]:
    """The new orders, and those that are late in one run of a pair and not in the other; worst first."""
    pairs = defaultdict(list)
    for before, after in zip(base, changed, strict=True):
        earlier = {order.order: order for order in before.orders}
        for order in after.orders:
            pairs[order.order].append((earlier.get(order.order), order))
    changes = [_order_change(name, own, len(base)) for name, own in pairs.items()]
    return sorted(
        (each for each in changes if each.new or each.turned_late or each.turned_on_time),
        key=lambda each: (
            not each.new,
            not each.established,
            each.turned_on_time - each.turned_late,
            -each.hours_late_after,
            each.order,
        ),
    )


def _order_change(
    name: str, pairs: list[tuple[OrderFigures | None, OrderFigures]], seeds: int
) -> OrderChange:
    turns = [after.late - before.late for before, after in pairs if before and after.status != "cancelled"]
    return OrderChange(
        name,
        pairs[0][1].due,
        turns.count(1) / seeds,
        turns.count(-1) / seeds,
        fmean(before.hours_late if before else 0.0 for before, _ in pairs),
        fmean(after.hours_late for _, after in pairs),
        not any(before for before, _ in pairs),
        len(turns) < 2 or mean_interval(turns).sign != 0,
    )


def _moves(scenario: Scenario, base: Sequence[Run], changed: Sequence[Run]) -> tuple[list[Move], list[int]]:
    """The operations that went to another line, and per seed the number of coils that have one."""
    moved = [moves_between(scenario, *pair) for pair in zip(base, changed, strict=True)]
    counts = Counter(move for own in moved for move in own)
    rows = [Move(*move, count / len(base)) for move, count in counts.items()]
    coils = [len({move[0] for move in own}) for own in moved]
    return sorted(rows, key=lambda move: (-move.share, move.coil)), coils
