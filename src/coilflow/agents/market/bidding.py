"""How a lot bids at one stage. Each row depends on that lot's own data and its own quotes alone."""

from dataclasses import dataclass

import numpy as np

from coilflow.agents.market.book import LotBook
from coilflow.agents.market.messages import Bids, Clearing, Sequences
from coilflow.agents.market.packing import as_column
from coilflow.agents.market.quoted import QUOTE, Quoted
from coilflow.model.clock import DAY
from coilflow.planners.search.tables import CHOICES, NEVER, NONE, Table
from coilflow.planners.tuning import MARKET

_PRICES = ("hour_value", "end_price", "start_price")


@dataclass
class StageBids:
    """The bids of all lots that visit a stage, as they are being made."""

    book: LotBook
    stage: int
    upstream: Quoted  # where the lots stand before this stage

    def __post_init__(self) -> None:
        book = self.book
        self.own, self.lines = book.at[self.stage], book.lines_of(self.stage)
        self.tasks = book.tasks[self.own]
        self.terms = np.zeros(len(self.own), QUOTE)
        self.surcharges = book.surcharges[self.tasks["lot"], self.lines].copy()
        self.allowed = book.able(self.stage)[:, self.lines]
        self._arrive()
        self._value_time()

    def _arrive(self) -> None:
        """From the line that the lot has been quoted at the stage before."""
        tasks = self.tasks
        self.delivered = tasks["previous"] != NONE
        before = self.upstream.tasks[tasks["previous"]]
        self.comes = np.where(self.delivered, before["first_end"], tasks["arrives"])
        self.first_ready = np.where(self.delivered, before["first_end"] + tasks["gap"], tasks["ready"])
        self.last_ready = np.where(self.delivered, before["end"] + tasks["gap"], tasks["last_ready"])
        self.arrives = self.comes
        self._unhindered = self.first_ready, self.last_ready
        fed = self.upstream.may_be_on[tasks["previous"]] @ self.book.feeds[:, self.lines]
        self.allowed &= fed | ~self.delivered[:, None]
        self.least_hours = np.where(self.allowed, self.book.hours[tasks["lot"], self.lines], NEVER).min(
            axis=1
        )

    def _value_time(self) -> None:
        """The first bid. A lot keeps a fair share of its slack for the stages to come."""
        book, tasks, terms = self.book, self.tasks, self.terms
        last = book.tasks[book.last[self.own]]
        stages_left = book.last[self.own] - self.own
        going = stages_left > 0
        latest = np.minimum(last["due"], book.horizon) - tasks["lead"]
        slack = np.clip(latest - self.first_ready + tasks["gap"] - self.least_hours, 0.0, 4 * DAY)
        kept = MARKET.fair_share * slack * stages_left / (stages_left + 1)
        terms["end_by"] = np.where(going, latest - kept, last["due"])
        terms["end_price"] = last["late_rate"] * np.where(going, MARKET.lateness_weight, 1.0)
        terms["hour_value"] = tasks["rate"] + last["hold_rate"] * np.where(going, MARKET.holding_weight, 1.0)
        terms["hour_value"] += going * book.margin_rate[book.last[self.own]]
        terms["start_by"] = tasks["by"]
        terms["start_price"] = tasks["by_price"]
        cautious = ~going & (tasks["by"] >= NEVER) & (last["due"] < NEVER) & (book.date_margin > 0)
        terms["start_by"][cautious] = (last["due"] - book.date_margin - self.least_hours)[cautious]
        terms["start_price"][cautious] = book.caution * last["late_rate"][cautious]

    def counterbid(self, heard: Quoted) -> None:
        """Passes on what the next stage would pay to be fed sooner, and prefers lines that feed it."""
        tasks, terms, unit = self.tasks, self.terms, self.book.scales.unit
        here, onward = heard.tasks[self.own], heard.tasks[tasks["next"]]
        known = (tasks["next"] != NONE) & (here["line"] != NONE) & (onward["line"] != NONE)
        undated = known & (tasks["by"] >= NEVER)
        spare = onward["feed_by"] - onward["ready"]
        terms["start_by"][undated] = np.minimum(NEVER, here["start"] + spare)[undated]
        most = MARKET.most_passed_on * unit
        terms["start_price"][undated] = np.minimum(MARKET.overrun_weight * onward["feed_late_price"], most)[
            undated
        ]
        terms["hour_value"][known] += np.clip(MARKET.delay_weight * onward["feed_price"], 0.0, most / 2)[
            known
        ]
        self.surcharges += unit * (known[:, None] & ~self.book.feeds[self.lines, onward["line"]].T)

    def follow(self, leader: Quoted) -> None:
        """Bids to be in time for the place that the lot has just been quoted at the next stage."""
        book, tasks, terms = self.book, self.tasks, self.terms
        onward = leader.tasks[tasks["next"]]
        going = (tasks["next"] != NONE) & (onward["line"] != NONE)
        feeding = self.allowed & book.feeds[self.lines, onward["line"]].T
        narrowed = going & feeding.any(axis=1)
        self.allowed[narrowed] = feeding[narrowed]
        continuous = book.is_continuous[onward["line"]]
        wanted = onward["start"] - book.tasks["gap"][tasks["next"]] - book.scales.buffer * continuous
        # A serial line may begin a lot before all of it has come.
        ahead = self.least_hours * np.where(book.is_batch[onward["line"]], 1.0, MARKET.overlap)
        terms["start_by"][going] = (wanted - ahead)[going]
        price = np.where(continuous, MARKET.starving_price, MARKET.late_price)
        terms["start_price"][going] = book.scales.unit * price[going]

    def expect_soonest(self, standing: Quoted, into: Quoted) -> None:
        """In place of a quote: what the lot could have if the lines had no other work."""
        book, lots = self.book, self.tasks["lot"]
        allowed = self.allowed.copy()
        for line, entries in enumerate(standing.sequences[self.stage]):
            frozen = np.array(entries[: book.frozen[self.lines][line]], int) // CHOICES
            allowed[frozen] = np.arange(allowed.shape[1]) == line
        hours, head, free = (
            np.where(allowed, each, NEVER).min(axis=1)
            for each in (
                book.hours[lots, self.lines],
                book.head_hours[lots, self.lines],
                book.free_at[self.lines],
            )
        )
        start = np.maximum(np.maximum(self.first_ready, self.last_ready - hours + head) + MARKET.queue, free)
        into.tasks["first_end"][self.own] = start + head
        into.tasks["end"][self.own] = start + hours
        into.may_be_on[self.own] = False
        into.may_be_on[self.own, self.lines] = allowed

    def go_without_quotes(self, quoted: Quoted) -> None:
        """The plants did not answer. A lot keeps its place and its last quote, or else expects the best."""
        guessed = Quoted.nothing(*quoted.may_be_on.shape)
        self.expect_soonest(quoted, guessed)
        unquoted = self.own[quoted.tasks["line"][self.own] == NONE]
        quoted.tasks[unquoted] = guessed.tasks[unquoted]
        quoted.may_be_on[self.own] = guessed.may_be_on[self.own]
        for line, entries in enumerate(quoted.sequences[self.stage], self.lines.start):
            placed = self.own[np.array(entries, int) // CHOICES]
            quoted.may_be_on[placed] = np.arange(quoted.may_be_on.shape[1]) == line
        quoted.unanswered = True

    def vary(self, chance: np.random.Generator, scale: float) -> None:
        """Tries other bids than the usual ones, to lead the plants to other sequences."""
        terms = self.terms
        for name in ("hour_value", "end_price"):
            terms[name] *= chance.lognormal(0.0, 1.0, len(terms))
        terms["hour_value"] += terms["end_price"] * chance.random(len(terms)) ** 3
        self.surcharges += (
            scale
            * chance.exponential(1.0, self.surcharges.shape)
            * (chance.random(self.surcharges.shape) < 0.3)
        )

    def wait_for_room(self, admitted: Table) -> None:
        held_back = self.delivered & (admitted > self.comes)
        ready = np.where(held_back, admitted + self.tasks["gap"], 0.0)
        self.first_ready, self.last_ready = (np.maximum(each, ready) for each in self._unhindered)
        self.arrives = np.where(held_back, admitted, self.comes)

    def end_no_sooner(self, moments: Table) -> None:
        self.first_ready = np.maximum(self.first_ready, moments - self.least_hours)

    def message(
        self, name: str, round_: int, how: Clearing, start: Sequences, firm: Table, bidding: bool
    ) -> Bids:
        """Unless `bidding`, a lot says when it can come, and that its time is worth nothing."""
        terms = self.terms
        if not bidding:
            for price in _PRICES:
                terms[price] = 0.0
        return Bids(
            name,
            round_,
            how,
            start,
            firm=tuple(np.flatnonzero(firm[self.own]).tolist()),
            arrives=as_column(self.arrives),
            first_ready=as_column(self.first_ready),
            last_ready=as_column(self.last_ready),
            hour_value=as_column(terms["hour_value"]),
            end_by=as_column(terms["end_by"]),
            end_price=as_column(terms["end_price"]),
            start_by=as_column(terms["start_by"]),
            start_price=as_column(terms["start_price"]),
            surcharges=tuple(map(as_column, np.where(self.allowed, self.surcharges, NEVER).T)),
        )
