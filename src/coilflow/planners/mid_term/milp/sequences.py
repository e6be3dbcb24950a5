"""One task at a time on a line or base, with its set-ups, transition costs and batches."""

from collections.abc import Mapping
from itertools import combinations, permutations

import pulp

from coilflow.model.batches import Batch
from coilflow.planners.mid_term import tables
from coilflow.planners.mid_term.milp.calendars import LineClocks
from coilflow.planners.mid_term.milp.variables import Term, Variables
from coilflow.planners.mid_term.tables import Shop
from coilflow.planners.search.tables import NONE


def transition(shop: Shop, line: int, before: int, after: int) -> tuple[float, float]:
    """Cost and set-up hours between two tasks. With `before` NONE, after the line's last coil."""
    options, coils = shop.options[:, line], shop.tasks["coil"]
    row = shop.last_rows[line] if before == NONE else options[coils[before]]["row"]
    cost, hours, *_ = shop.changes[row + options[coils[after]]["kind"]].tolist()
    return float(cost + hours * shop.setup_prices[line]), hours


class Sequences:
    def __init__(self, variables: Variables) -> None:
        self._variables, self._clocks = variables, LineClocks(variables)
        self.costs: list[Term] = []
        self.before: dict[tuple[int, int, int], Term] = {}  # by line, task and later task; not for batches
        self.joins: dict[tuple[int, int, int], Term] = {}  # by line, leader and member
        self.loads: list[
            tuple[dict[int, Term], Term]
        ] = []  # per base: its tasks, and hours until it ends them
        self._earliest: list[list[Term]] = [[] for _ in variables.tasks]
        for line, row in enumerate(variables.shop.lines):
            on = {task: lines[line] for task, lines in enumerate(variables.on) if line in lines}
            if on and (batch := variables.problem.lines[line].batch):
                self._fill_bases(line, batch, on)
            elif on:
                self._sequence(line, row["base_from"], on)
        # Not needed for validity: a task starts no sooner than all that precedes it on its line ends.
        for task, terms in enumerate(self._earliest):
            variables.require(self._clocks.start[task] >= pulp.lpSum(terms))

    def _sequence(self, line: int, base: int, on: Mapping[int, Term]) -> None:
        v, start, shop = self._variables, self._clocks.start, self._variables.shop
        free = self._clocks.reading(line, float(shop.free[base]))
        opens = max(free, self._clocks.reading(line, min(v.value(task, "soonest") for task in on)))
        changes = {pair: transition(shop, line, *pair) for pair in permutations(on, 2)}
        least = min((hours for _, hours in changes.values()), default=0.0)
        before = {pair: v.binary() for pair in changes}
        for first, second in combinations(on, 2):
            both = before[first, second] + before[second, first]
            v.require(both >= on[first] + on[second] - 1)
            v.require(both <= on[first])
            v.require(both <= on[second])
        for (first, second), chosen in before.items():
            v.no_later(start[first], start[second], chosen, v.hours[first][line] + least)
            self._earliest[second].append((v.hours[first][line] + least) * chosen)
        for task in on:
            self._earliest[task].append(opens * on[task])
        self.loads.append(
            (dict(on), pulp.lpSum((v.hours[task][line] + least) * on[task] for task in on) - least)
        )
        if not shop.lines[line]["batch"]:
            self.before |= {(line, *pair): chosen for pair, chosen in before.items()}
            changes |= {(NONE, task): transition(shop, line, NONE, task) for task in on}
            self._set_up(line, free, on, before, changes, least)

    def _set_up(
        self,
        line: int,
        free: float,
        on: Mapping[int, Term],
        before: Mapping[tuple[int, int], Term],
        changes: Mapping[tuple[int, int], tuple[float, float]],
        least: float,
    ) -> None:
        """Transitions count between neighbours only, so they need no triangle inequality."""
        v, start = self._variables, self._clocks.start
        priced = tables.COST in v.shop.ranks and any(cost for cost, _ in changes.values())
        if not priced and all(
            hours == (0 if pair[0] == NONE else least) for pair, (_, hours) in changes.items()
        ):
            return
        behind = {pair: v.binary() for pair in changes}
        for task in (NONE, *on):
            followers = pulp.lpSum(behind[task, other] for other in on if other != task)
            v.require(followers <= (1 if task == NONE else on[task]))
        for task in on:
            v.require(pulp.lpSum(behind[other, task] for other in (NONE, *on) if other != task) == on[task])
            v.require(start[task] >= (free + changes[NONE, task][1]) * behind[NONE, task])
        for (first, second), chosen in before.items():
            hours = changes[first, second][1]
            v.require(behind[first, second] <= chosen)
            v.require(behind[NONE, second] + chosen <= on[second])
            if hours > least:
                v.no_later(start[first], start[second], behind[first, second], v.hours[first][line] + hours)
                self._earliest[second].append((hours - least) * behind[first, second])
        self.costs += [cost * behind[pair] for pair, (cost, _) in changes.items() if cost]

    def _fill_bases(self, line: int, batch: Batch, on: Mapping[int, Term]) -> None:
        """A batch is named after its first task, and only that one takes a base."""
        v = self._variables
        kinds = v.shop.options["kind"][v.shop.tasks["coil"], line]
        joins = {(a, b): v.binary() for a in on for b in on if a <= b and kinds[a] == kinds[b]}
        self.joins |= {(line, *pair): chosen for pair, chosen in joins.items()}
        for task in on:
            v.require(
                pulp.lpSum(chosen for (_, member), chosen in joins.items() if member == task) == on[task]
            )
            members = {member: chosen for (leader, member), chosen in joins.items() if leader == task}
            for field, most in (("size", batch.max_coils), ("weight", batch.max_t)):
                if sum(v.value(member, field) for member in members) > most:
                    load = pulp.lpSum(v.value(member, field) * chosen for member, chosen in members.items())
                    v.require(load <= most * joins[task, task])
        for (leader, member), chosen in joins.items():
            if leader != member:
                v.require(chosen <= joins[leader, leader])
                v.no_later(v.start[leader], v.start[member], chosen)
                v.no_later(v.start[member], v.start[leader], chosen)
        self._share_bases(line, {task: joins[task, task] for task in on})

    def _share_bases(self, line: int, leads: Mapping[int, Term]) -> None:
        v = self._variables
        bases = sorted(v.shop.bases(line), key=v.shop.free.__getitem__)[: len(leads)]
        # Of bases that are free together, the n-th leader needs only the first n.
        alike = len(set(v.shop.free[bases])) == 1
        taken = [
            {task: v.binary() for rank, task in enumerate(leads) if not alike or index <= rank}
            for index in range(len(bases))
        ]
        for task, leading in leads.items():
            v.require(pulp.lpSum(on[task] for on in taken if task in on) == leading)
        for base, on in zip(bases, taken, strict=True):
            self._sequence(line, base, on)
