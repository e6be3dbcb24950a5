"""What differs between the runs of a scenario and those of a changed one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from coilflow.analysis.figures import OrderFigures
from coilflow.experiments.intervals import Estimate
from coilflow.experiments.questions.paired_runs import change_of
from coilflow.experiments.running.comparing import RUNNING
from coilflow.experiments.running.runs import Run
from coilflow.model.scenario import Scenario

LATE = ("late", "unfinished")
FIGURES = (
    "cost",
    "transition_cost",
    "lateness_cost",
    *RUNNING,
    "orders_late",
    "coils_unfinished",
    "makespan_h",
)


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

    @property
    def orders_turned_late(self) -> float:
        return sum(order.turned_late for order in self.orders)


def consequences(scenario: Scenario, base: Sequence[Run], changed: Sequence[Run]) -> Consequences:
    figures = {
        name: FigureChange(
            fmean(run.figures[name] for run in base),
            fmean(run.figures[name] for run in changed),
            change_of(name, base, changed),
        )
        for name in FIGURES
        if name in base[0].figures
    }
    return Consequences(figures, _order_changes(base, changed), *_moves(scenario, base, changed))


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
            each.turned_on_time - each.turned_late,
            -each.hours_late_after,
            each.order,
        ),
    )


def _order_change(
    name: str, pairs: list[tuple[OrderFigures | None, OrderFigures]], seeds: int
) -> OrderChange:
    turns = [(before.status, after.status) for before, after in pairs if before]
    return OrderChange(
        name,
        pairs[0][1].due,
        sum(before == "on time" and after in LATE for before, after in turns) / seeds,
        sum(before in LATE and after == "on time" for before, after in turns) / seeds,
        fmean(before.hours_late if before else 0.0 for before, _ in pairs),
        fmean(after.hours_late for _, after in pairs),
        not turns,
    )


def _moves(scenario: Scenario, base: Sequence[Run], changed: Sequence[Run]) -> tuple[list[Move], float]:
    """The operations that went to another line, and the mean number of coils that have one."""
    lines = scenario.site.lines
    counts: dict[tuple[str, str, str, str], int] = defaultdict(int)
    coils = []
    for before, after in zip(base, changed, strict=True):
        was = {(each.coil, lines[each.line].stage): each.line for each in before.operations}
        moved = [
            (coil, lines[line].stage, earlier, line)
            for coil, line, *_ in after.operations
            if (earlier := was.get((coil, lines[line].stage), line)) != line
        ]
        coils.append(len({move[0] for move in moved}))
        for move in moved:
            counts[move] += 1
    rows = [Move(*move, count / len(base)) for move, count in counts.items()]
    return sorted(rows, key=lambda move: (-move.share, move.coil)), fmean(coils)
