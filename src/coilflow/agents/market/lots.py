"""The agent that speaks for the lots in one negotiation. It keeps the rounds going until they gain little.

A block of stages takes its turn once the blocks before it have had theirs in that round, and the blocks that
it feeds have had theirs in the round before. So several plants clear at once, and the order in which their
answers come changes nothing.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from coilflow.agents.base import ATTEMPTS, Agent, Outbox
from coilflow.agents.market.book import LotBook
from coilflow.agents.market.messages import Enquiry, Quotes, RoomPrices, Sequences
from coilflow.agents.market.packing import as_column
from coilflow.agents.market.quoted import Quoted
from coilflow.agents.market.rounds import Block, Round, Terms, Turn
from coilflow.agents.messages import LOTS, PLANT, Envelope
from coilflow.model.floor.floor import Floor


class _Question(NamedTuple):
    round: int
    turn: Turn
    envelope: Envelope
    attempts: int = 1


class Schedule(Protocol):
    """Says which rounds are held."""

    def first_rounds(self, opening: Quoted) -> list[Round]:
        """Those that are held in any case. Each begins from the one before."""

    def close(self, ended: Round, is_last: bool) -> Round | None:
        """Takes a round's result. After the last one, it may call for another."""


class LotsAgent(Agent):
    def __init__(
        self, floor: Floor, book: LotBook, terms: Terms, standing: dict[int, Sequences], schedule: Schedule
    ) -> None:
        super().__init__(LOTS, floor)
        self._book, self._terms, self._schedule = book, terms, schedule
        self._standing = Quoted.nothing(len(book.tasks), len(book.stage_of))
        self._standing.sequences = standing
        self.done = False

    def open(self) -> Outbox:
        """Asks for quotes on the standing contracts. It starts afresh if it is called again."""
        book = self._book
        self._rounds = [Round(book, self._terms, 0, self._standing, [(stage,) for stage in book.at], {})]
        self._begun: list[int] = [0]  # by round, how many of its blocks have begun their turn
        self._ended: list[int] = [0]
        self._closed = 0  # rounds
        self._waiting: dict[str, _Question] = {}  # by the address whose answer a turn awaits
        self._hurried = False
        enquiries = [self.tell(self._plant(stage), self._enquiry(stage)) for stage in book.at]
        self._unconfirmed = {each.to[0]: each for each in enquiries}  # no quote shows that it has arrived
        return [*enquiries, *self._go_on()]

    def receive(self, envelope: Envelope) -> Outbox:
        sender, _, message = envelope
        expected = isinstance(message, Quotes | RoomPrices) and message.negotiation == self._terms.name
        if not expected or sender not in self._waiting:
            return self.complain(envelope, "no such answer is awaited")
        asked = self._waiting.pop(sender)
        self._unconfirmed.pop(sender, None)
        return [*self._step(asked.round, asked.turn, message), *self._go_on()]

    def wake(self) -> Outbox:
        """No answer is on its way. It asks again, and in the end goes on without."""
        outbox: list[Envelope] = []
        overdue, self._waiting = self._waiting, {}
        for address, asked in overdue.items():
            if asked.attempts < ATTEMPTS:
                self._waiting[address] = asked._replace(attempts=asked.attempts + 1)
                outbox += [self._unconfirmed[address]] if address in self._unconfirmed else []
                outbox.append(asked.envelope)
            else:
                outbox += self._step(asked.round, asked.turn, None)
        return [*outbox, *self._go_on()]

    def hurry(self) -> None:
        """Ends the negotiation as soon as one round of bids is complete."""
        self._hurried = True

    def _step(self, index: int, turn: Turn, answer: object) -> Iterator[Envelope]:
        try:
            address, message = turn.send(answer)
        except StopIteration:
            self._ended[index] += 1
        else:
            self._waiting[address] = _Question(index, turn, self.tell(address, message))
            yield self._waiting[address].envelope

    def _go_on(self) -> Iterator[Envelope]:
        while self._closed < len(self._rounds) and self._has_ended(self._closed):
            self._close_round()
        self.done = self._closed == len(self._rounds) or (self._hurried and self._closed > 1)
        if self.done:
            return
        for index in range(self._closed, len(self._rounds)):
            held, begun = self._rounds[index], self._begun[index]
            if begun == self._ended[index] < len(held.blocks) and self._has_heard(index, held.blocks[begun]):
                self._begun[index] += 1
                yield from self._step(index, held.turn(held.blocks[begun]), None)

    def _has_ended(self, index: int) -> bool:
        return self._ended[index] == len(self._rounds[index].blocks)

    def _close_round(self) -> None:
        ended = self._rounds[self._closed]
        self._closed += 1
        if ended.number:
            more = [each] if (each := self._schedule.close(ended, self._closed == len(self._rounds))) else []
        else:
            more = self._schedule.first_rounds(ended.quoted)
        self._rounds += more
        self._begun += [0] * len(more)
        self._ended += [0] * len(more)

    def _has_heard(self, index: int, block: Block) -> bool:
        """Whether the round before has ended at this block's stages, and at all that they feed."""
        if not index or self._has_ended(index - 1):
            return True
        before, tasks = self._rounds[index - 1], self._book.tasks
        furthest = max(block[-1], *(int(tasks["onward"][self._book.at[stage]].max()) for stage in block))
        return any(each[-1] >= furthest for each in before.blocks[: self._ended[index - 1]])

    def _plant(self, stage: int) -> str:
        return PLANT + self._book.site.stages[stage].lines[0].name

    def _enquiry(self, stage: int) -> Enquiry:
        book, lines = self._book, self._book.lines_of(stage)
        tasks = book.tasks[book.at[stage]]
        return Enquiry(
            self._terms.name,
            tuple(book.coils[lot] for lot in tasks["lot"].tolist()),
            book.scales,
            not_before=tuple(tasks["not_before"].tolist()),
            wait_limit=as_column(tasks["wait_limit"]),
            wait_cost=as_column(tasks["wait_cost"]),
            horizon_loss=tuple(tasks["loss"].tolist()),
            change_price=as_column(tasks["change_price"]),
            frozen=tuple(book.frozen[lines].tolist()),
            hour_prices=as_column(book.hour_prices[lines]),
            resumes=as_column(book.resumes[lines]),
            published=self._standing.sequences[stage],
        )
