"""One round at one block of stages: the lots' bids, the warehouses' prices and the plants' quotes, in turn.

A turn is a generator. It yields each message with its addressee, and is resumed with the answer, or
with None if none comes.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from coilflow.agents.market.bidding import StageBids
from coilflow.agents.market.book import LotBook
from coilflow.agents.market.messages import Bookings, Clearing, MarketMessage, Quotes, RoomPrices
from coilflow.agents.market.packing import as_column
from coilflow.agents.market.quoted import Quoted
from coilflow.agents.messages import PLANT, WAREHOUSE
from coilflow.planners.search.admission import HARMLESS
from coilflow.planners.search.tables import NEVER, NONE, Table
from coilflow.planners.tuning import MARKET

Turn = Generator[tuple[str, MarketMessage], Any, None]
Block = tuple[int, ...]
"""Stages in a row. The last one leads: it clears first, and those before it follow its sequences."""


class Role(Enum):
    IN_TURN = "it clears on the arrivals that the stage before has quoted"
    LEADING = "it clears on the soonest arrivals that the stages before could give"
    FOLLOWING = "it clears to be in time for the stage after"


class Terms(NamedTuple):
    """What holds for a whole negotiation."""

    name: str
    seed: int
    bidding: bool  # without, every bid is 0
    counterbidding: bool
    firm: Table  # by task: its contract is not reopened


@dataclass
class Round:
    book: LotBook
    terms: Terms
    number: int  # 0 only quotes the standing contracts
    before: Quoted  # the round that it begins from
    blocks: Sequence[Block]
    work: dict[int, float]  # by stage
    hot: float = 0.0
    cold: float = 0.0
    variation: float = 0.0  # money: how far the lots depart from their usual bids
    books_room: bool = True  # without, the lots count on the timing to hold them back until there is room

    def __post_init__(self) -> None:
        self.quoted = Quoted.nothing(*self.before.may_be_on.shape)

    def turn(self, block: Block) -> Turn:
        *followers, leader = block
        for stage in block:
            self.quoted.take_over(self.before, stage, self.book.at[stage])
        if self.number and self.terms.firm[np.concatenate([self.book.at[stage] for stage in block])].all():
            followers = []  # nothing is reopened here, so it is only timed anew
        if not followers or not self.number:
            for stage in block:
                yield from self._clear(stage, Role.IN_TURN, 0, self.hot, 1.0)
            return
        for stage in followers:
            StageBids(self.book, stage, self.quoted).expect_soonest(self.before, self.quoted)
        yield from self._clear(leader, Role.LEADING, 0, self.hot, 1.0, followers)
        for stage in reversed(followers[1:]):
            yield from self._clear(stage, Role.FOLLOWING, 1, self.cold, 1.0)
        for stage in followers:
            yield from self._clear(stage, Role.FOLLOWING, 2, self.cold, 1.0)
        yield from self._clear(leader, Role.IN_TURN, 3, self.cold, MARKET.second_look)

    def _clear(
        self, stage: int, role: Role, step: int, hot: float, share: float, followers: Sequence[int] = ()
    ) -> Turn:
        """Once more, colder and with less work, for as long as the warehouse keeps a lot from its place."""
        book, terms, own = self.book, self.terms, self.book.at[stage]
        bids = self._bids(stage, role)
        plant = PLANT + book.site.stages[stage].lines[0].name
        work = share * self.work.get(stage, 0.0) * (not terms.firm[own].all())
        books_room = (
            self.books_room
            and role is not Role.FOLLOWING
            and book.site.stages[stage].stock.room < NEVER
            and bids.delivered.any()
        )
        if role is Role.FOLLOWING:
            yield from self._book_room_ahead(bids)
        starts = self.quoted.tasks["start"][own]
        if books_room and (starts < NEVER).all():
            room: RoomPrices | None = yield self._bookings(stage, bids.comes, starts, followers)
            if room:
                bids.wait_for_room(np.array(room.admitted))
        for again in range(MARKET.admissions):
            how = Clearing(
                work * (MARKET.second_look if again else 1.0),
                self.cold if again else hot,
                self.cold,
                seed=terms.seed + 10_007 * self.number + 101 * stage + 7 * step + again,
                by_date=role is Role.FOLLOWING,
                places_all=self.number > 0,
            )
            start = self.quoted.sequences[stage]
            quotes: Quotes | None = yield (
                plant,
                bids.message(terms.name, self.number, how, start, terms.firm, terms.bidding),
            )
            if not quotes:
                bids.go_without_quotes(self.quoted)
                return
            self.quoted.note(stage, own, bids.lines.start, quotes, bids.terms)
            if not books_room or not work or again + 1 == MARKET.admissions:
                return
            starts = self.quoted.tasks["start"][own]
            room = yield self._bookings(stage, bids.comes, starts, followers)
            if not room:
                return
            admitted = np.array(room.admitted)
            if not ((admitted > bids.comes) & (admitted + bids.tasks["gap"] > starts + HARMLESS)).any():
                return
            bids.wait_for_room(admitted)
            bids.terms["hour_value"] += room.price

    def _book_room_ahead(self, bids: StageBids) -> Turn:
        """A lot that came early would take the room of one that the next stage needs first."""
        book, onward = self.book, bids.stage + 1
        if onward not in book.at or book.site.stages[onward].stock.room >= NEVER:
            return
        ahead = book.at[onward]
        starts = self.quoted.tasks["start"][ahead]
        room: RoomPrices | None = yield self._bookings(onward, starts, starts, ())
        if not room:
            return
        admitted = np.zeros(len(book.tasks))
        admitted[ahead] = room.admitted
        bids.end_no_sooner(np.where(bids.tasks["onward"] == onward, admitted[bids.tasks["next"]], 0.0))

    def _bids(self, stage: int, role: Role) -> StageBids:
        bids = StageBids(self.book, stage, self.quoted)
        if role is Role.FOLLOWING:
            bids.follow(self.quoted)
        elif self.number and self.terms.counterbidding:
            bids.counterbid(self.before)
        if self.variation:
            bids.vary(np.random.default_rng([self.terms.seed % 2**32, self.number, stage]), self.variation)
        return bids

    def _bookings(
        self, stage: int, comes: Table, leaves: Table, sharing: Sequence[int]
    ) -> tuple[str, Bookings]:
        stages, tasks = self.book.site.stages, self.book.tasks[self.book.at[stage]]
        return WAREHOUSE + stages[stage].name, Bookings(
            self.terms.name,
            self.number,
            self.book.scales.unit,
            tonnes=as_column(tasks["weight"]),
            comes=as_column(comes),
            leaves=as_column(leaves),
            delivered=tuple((tasks["previous"] != NONE).tolist()),
            shared_with=tuple(stages[each].name for each in sharing),
        )
