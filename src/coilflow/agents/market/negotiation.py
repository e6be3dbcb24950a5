"""One negotiation, as the exchange holds it: it calls the rounds, and times and checks what each has agreed.

It never chooses a place. Of the rounds' results, the one that costs all agents least together stands.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from coilflow.agents.market.book import LotBook
from coilflow.agents.market.contracts import contracts_of
from coilflow.agents.market.lots import LotsAgent
from coilflow.agents.market.packing import by_stage, in_one_table, reachable
from coilflow.agents.market.quoted import Quoted
from coilflow.agents.market.rounds import Block, Round, Terms
from coilflow.agents.policies.market import Market
from coilflow.model.floor.facts import Contract
from coilflow.model.floor.floor import Floor
from coilflow.planners.search.annealer import Annealer
from coilflow.planners.search.coil_table import Placements
from coilflow.planners.search.cooling import LARGE, sweeps_for, work_for
from coilflow.planners.search.problem import Problem
from coilflow.planners.search.request import Effort
from coilflow.planners.search.tables import NEVER, NONE, Table
from coilflow.planners.tuning import MARKET

Converse = Callable[[LotsAgent], None]
"""Carries the agent's messages and their answers until it is done."""


class Agreement(NamedTuple):
    """A round's result, timed within the warehouses' limits."""

    quoted: Quoted
    written: Table  # the sequences of all lines
    value: float = math.inf  # its cost, with the prices of change, caution and the upper levels
    cost: float = 0.0  # money
    at_stake: float = 0.0  # the money, and what its broken rules count as costing
    unplaced: float = math.inf  # tasks that missing quotes have left without a place


@dataclass
class Negotiation:
    """An `Optimiser` for the search's `improve`, and the `Schedule` of its lots' agent."""

    floor: Floor
    policy: Market
    effort: Effort
    seed: int
    converse: Converse
    contracts: tuple[Contract, ...] = ()
    round_costs: list[float] = field(default_factory=list)  # of the best agreement after each round

    def __call__(self, problem: Problem, timer: Annealer, published: Placements) -> None:
        book = self._book = LotBook.of(problem)
        self._timer = timer
        self._standing = timer.best.copy()
        timer.complete()  # which also loads the compiled kernel before any plant needs it
        self._placed = timer.plan.ops["line"][: len(book.tasks)] != NONE
        firm = np.zeros(len(book.tasks), bool)
        if self.effort.repairs:
            firm = self._untouched(published.start[problem.head, problem.stage])
        name = f"market@{round(self.floor.now * 3600)}"
        self._terms = Terms(name, self.seed, self.policy.bids, self.policy.rounds > 1, firm)
        self.converse(LotsAgent(self.floor, book, self._terms, by_stage(book, self._standing), self))
        timer.adopt(self._best.written)
        self.contracts = contracts_of(book, self._best.quoted, self.policy.bids)

    def first_rounds(self, opening: Quoted) -> list[Round]:
        self._best = Agreement(opening, self._standing)
        self._gainless = 0  # rounds in a row
        self.round_costs = []
        tasks = len(self._book.tasks)
        work = work_for(tasks, self.effort)
        if self._placed.all():
            self._check(opening)
            if not work or self._terms.firm.all():
                return []
        count = self._planned_rounds(work / tasks)
        sharing = MARKET.small_site_rounds if self._tries_other_bids else count
        self._work = self._by_stage(opening, work / sharing / tasks)
        heats = np.geomspace(MARKET.hot * self.effort.heat, MARKET.cold, count + 1).tolist()
        rounds: list[Round] = []
        for number in range(1, count + 1):
            before = rounds[-1].quoted if rounds else opening
            rounds.append(self._round(number, before, self._blocks(), heats[number - 1], heats[number]))
        return rounds

    def close(self, ended: Round, is_last: bool) -> Round | None:
        before = self._best.value
        self._check(ended.quoted)
        gained = before - self._best.value > MARKET.little * self._best.at_stake
        self._gainless = 0 if gained else self._gainless + 1
        if not is_last or ended.number >= self.policy.rounds or not self.effort.work:
            return None
        if self._tries_other_bids:
            return self._varied_round(ended.number + 1)
        if not gained or self.effort.repairs or len(self._book.at) == 1:
            return None
        return self._round(ended.number + 1, self._best.quoted, self._blocks(), MARKET.cold, MARKET.cold)

    @property
    def _tries_other_bids(self) -> bool:
        """On a small site the plants soon agree, though perhaps on a poor plan."""
        book = self._book
        return len(book.tasks) <= LARGE and len(book.at) > 1 and self._terms.counterbidding

    def _planned_rounds(self, work_per_task: float) -> int:
        """A single stage has nobody to hear from."""
        if len(self._book.at) == 1:
            return 1
        mostly_new = self._placed.mean() < 0.5
        count = sweeps_for(work_per_task, 2 if mostly_new else 1)
        return min(count, self.policy.rounds, 2 if self._tries_other_bids else count)

    def _round(self, number: int, before: Quoted, blocks: list[Block], hot: float, cold: float) -> Round:
        return Round(self._book, self._terms, number, before, blocks, self._work, hot, cold)

    def _varied_round(self, number: int) -> Round | None:
        """Other stages take the lead, and the lots try other bids."""
        if self._gainless >= MARKET.patience or self._best.at_stake <= 0:
            return None
        chance = np.random.default_rng([self.seed % 2**32, number])
        following = [stage for stage in self._book.at if chance.random() < 0.5]
        varied = self._round(number, self._best.quoted, self._blocks(following), MARKET.hot, MARKET.cold)
        varied.books_room = chance.random() < 0.5
        if number > MARKET.usual_bid_rounds:
            varied.variation = float(chance.random() * self._best.at_stake / len(self._book.coils))
        return varied

    def _blocks(self, following: Collection[int] | None = None) -> list[Block]:
        """By default a stage without an order of its own follows the next. Following takes a counterbid."""
        book, blocks, block = self._book, list[Block](), list[int]()
        for stage in book.at:
            block.append(stage)
            if following is None:
                follows = (
                    len(block) == 1 and book.has_no_order_of_its_own(stage) and book.feeds_only_next(stage)
                )
            else:
                follows = stage in following and stage != max(book.at)
            if not follows or not self._terms.counterbidding:
                blocks.append(tuple(block))
                block = []
        return blocks

    def _by_stage(self, opening: Quoted, work_per_task: float) -> dict[int, float]:
        """Each stage's work in a round. Cheap changeovers leave little to gain, unless lots are late."""
        book, quotes = self._book, opening.tasks
        quoted = quotes["line"] != NONE
        count = max(1, quoted.sum())
        late = np.maximum(0.0, quotes["end"] - book.tasks["due"])[quoted] @ book.tasks["late_rate"][quoted]
        paid = quotes["cost"] + late / count
        mean = paid[quoted].sum() / count
        work = {}
        for stage, own in book.at.items():
            known = own[quoted[own]]
            share = float(np.clip(paid[known].mean() / mean, *MARKET.shares)) if len(known) and mean else 1.0
            if book.has_no_order_of_its_own(stage) and len(book.tasks) > LARGE and len(book.at) > 1:
                share = MARKET.follower_share
            work[stage] = work_per_task * len(own) * share
        return work

    def _untouched(self, published_starts: Table) -> Table:
        """By task: its lot has all its places, on lines that run, and can keep the time of each."""
        lots = self._book.tasks["lot"]
        timed = self._timer.timed().ops[: len(lots)]
        stopped = np.array([bool(line.stops) for line in self.floor.lines.values()])
        slipped = timed["start"] > np.maximum(published_starts, self.floor.now) + MARKET.slip
        impossible = (timed["broken"] != 0) | (timed["end"] >= NEVER)
        touched = ~self._placed | slipped | impossible | stopped[timed["line"]]
        return ~np.isin(lots, lots[touched])

    def _check(self, quoted: Quoted) -> None:
        timer = self._timer
        sequences, unplaced = quoted.sequences, 0
        if quoted.unanswered:
            sequences = reachable(self._book, sequences)
            unplaced = len(self._book.tasks) - sum(len(row) for rows in sequences.values() for row in rows)
        timer.adopt(in_one_table(self._book, sequences, timer.best.shape[1]))
        timer.settle()
        if (unplaced, timer.value) < (self._best.unplaced, self._best.value - 1e-9 * abs(timer.value)):
            ops = timer.exact.ops[: len(self._book.tasks)]
            cost = float(ops["money"].sum())
            broken = self._book.scales.broken_rule * np.count_nonzero(ops["broken"])
            self._best = Agreement(quoted, timer.best.copy(), timer.value, cost, cost + broken, unplaced)
        self.round_costs.append(round(self._best.cost, 2))
