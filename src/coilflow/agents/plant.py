"""The agent of one line: it auctions the line's next slot."""

import math
from collections.abc import Callable, Iterable

from coilflow.agents import messages as say
from coilflow.agents.auction import Auction, auctioneer
from coilflow.agents.base import ATTEMPTS, Agent, Alarm, Outbox, Turn
from coilflow.agents.bookings import LEASE, space_is_worth_a_wait
from coilflow.agents.messages import (
    BROWSER,
    COIL,
    LAUNCHER,
    LOG,
    PLANT,
    TRANSPORT,
    WAREHOUSE,
    Envelope,
    Message,
    coil_address,
)
from coilflow.agents.policies.base import Policy, Wait
from coilflow.agents.policies.floor_view import FloorView
from coilflow.agents.policies.guard import checked_shortlist, checked_step
from coilflow.agents.policies.views import Auctioneer
from coilflow.model.clock import INSTANT, LOOK_AGAIN
from coilflow.model.floor.facts import Awarded
from coilflow.model.floor.floor import Floor
from coilflow.model.floor.line_status import LineStatus

RETRIES = 32
EARLY_DEVIATIONS = 2.5
"""Where times vary, a continuous line is ready for its coil to end so many standard deviations early."""
SPACE_PATIENCE = 1 / 24
"""The share of a cycle for which a batch waits for space for all its coils."""

Answers = dict[str, Message]
Round = Callable[[Auction, Answers], Outbox]


def lead_time(floor: Floor, status: LineStatus) -> float:
    """A line's next coil is chosen so long before the line should be free, so that it arrives in time."""
    trip, noise = floor.site.transport.trip, floor.scenario.chance.noise
    if not noise or not status.line.is_continuous or not (loads := status.queue or status.running):
        return trip
    return trip + min(0.5, EARLY_DEVIATIONS * noise) * loads[-1].hours


class PlantAgent(Agent):
    """Each round of an auction asks some agents, and goes on once all have answered or count as silent."""

    def __init__(self, line: str, floor: Floor, policy: Policy) -> None:
        super().__init__(PLANT + line, floor)
        self.status, self.policy, self.view = floor.lines[line], policy, FloorView(floor)
        self.auction: Auction | None = None
        self.held = (0, 0)  # the second of the last auction, and how many it was in that second
        self.idle_since: float | None = None
        self.short_of_space_since: float | None = None
        self.noticed = math.inf  # the earliest notice that came during the auction
        self.awaited: set[str] = set()
        self.questions: list[Envelope] = []
        self.attempts = 0
        self.expected: tuple[type, ...] = ()
        self.answers: Answers = {}
        self.then: Round = self._close

    def receive(self, envelope: Envelope) -> Outbox:
        sender, _, message = envelope
        auction = self.auction
        if auction and type(message) in self.expected and sender in self.awaited:
            if message[0] != auction.name:
                return self.complain(envelope, "that auction is over")
            auction.minutes.append(envelope)
            self.answers[sender] = message
            self.awaited.remove(sender)
            return () if self.awaited else self._go_on(auction)
        if type(message) is not say.Notice:
            return self.complain(envelope, "no such answer is awaited")
        if sender not in (LAUNCHER, TRANSPORT) and not sender.startswith(WAREHOUSE):
            return self.complain(envelope, "that role gives no notice")
        if auction:
            self.noticed = min(self.noticed, message.at)
        elif not self.alarm or message.at < self.alarm.at:
            self._look_at(message.at)
        return ()

    def wake(self) -> Outbox:
        if self.auction:
            return self._ask_again(self.auction) or self._go_on(self.auction)
        floor, status = self.floor, self.status
        if status.stops:
            return ()
        free_at, name = status.expected_free(floor.now), status.line.name
        if free_at > floor.now + self._lead() + INSTANT:
            self._look_at(free_at - self._lead())
            return ()
        if not floor.warehouses[status.stage].waiting[name]:
            return ()
        if self.idle_since is None:
            self.idle_since = floor.now
        return self._open(auctioneer(status, free_at, floor, self.view))

    def start_over(self) -> None:
        self.alarm = self.auction = None

    def _go_on(self, auction: Auction) -> Outbox:
        floor, status = self.floor, self.status
        if floor.scenario.chance.network.delay:
            auction.catch_up(status.expected_free(floor.now))
            if status.stops or status.tail is not auction.line.last:  # the slot is no longer what was offered
                auction.accepted.clear()
                self.noticed = floor.now
                return self._close(auction, {})
        return self.then(auction, self.answers)

    def _lead(self) -> float:
        return lead_time(self.floor, self.status)

    def _look_at(self, moment: float) -> None:
        moment = max(moment, self.status.free_at - self._lead(), self.floor.now)
        since = moment if self.idle_since is None else self.idle_since
        self.alarm = Alarm(moment, Turn.OPEN, since) if moment < math.inf else None

    def _terms(self) -> tuple[Policy, type[Auction]]:
        """The rules and the kind of the line's next auction."""
        return self.policy, Auction

    def _open(self, line: Auctioneer) -> Outbox:
        policy, kind = self._terms()
        step = checked_step(policy, line, self.floor)
        if isinstance(step, Wait):
            self._look_at(step.until)
            return ()
        # Named by time, not by a count, so that a restarted agent repeats no name.
        second = round(line.now * 3600)
        self.held = (second, self.held[1] + 1 if second == self.held[0] else 1)
        name = f"{line.line.name}@{second}" + (f".{self.held[1]}" if self.held[1] > 1 else "")
        self.auction, self.noticed = kind(name, line, self.floor, policy), math.inf
        return self._ask([self.tell(BROWSER, say.FindCoils(name, *step))], (say.CoilsFound,), self._book)

    def _ask(self, questions: list[Envelope], expected: tuple[type, ...], then: Round) -> Outbox:
        assert self.auction
        self.auction.minutes += questions
        self.awaited, self.expected, self.answers, self.then = set(), expected, {}, then
        for question in questions:
            self.awaited.update(question.to)
        self.questions = questions
        self.attempts = 1
        self._await_answers()
        return questions

    def _ask_again(self, auction: Auction) -> Outbox:
        """Not for counterbids, which a coil would raise twice."""
        lossy = self.floor.scenario.chance.network.loss
        if not lossy or self.attempts == ATTEMPTS or say.Counterbid in self.expected:
            return ()
        self.attempts += 1
        self._await_answers()
        again = [
            question._replace(to=silent)
            for question in self.questions
            if (silent := tuple(each for each in question.to if each in self.awaited))
        ]
        auction.minutes += again
        return again

    def _await_answers(self) -> None:
        timeout = self.floor.scenario.chance.network.timeout
        if timeout or not self.alarm:
            self.alarm = Alarm(self.floor.now + timeout, Turn.GIVE_UP)

    def _to_coils(self, names: Iterable[str], message: Message) -> Envelope:
        return Envelope(self.address, tuple(map(coil_address, names)), message)

    def _book(self, auction: Auction, answers: Answers) -> Outbox:
        found = answers.get(BROWSER)
        if not isinstance(found, say.CoilsFound):
            return self._close(auction, answers)
        next_ready = found.next_ready or math.inf
        auction.consider(found.coils)
        ranked = auction.rank()
        if not ranked:
            return self._end(
                auction, min(next_ready, self.floor.now + LOOK_AGAIN * (1 if found.coils else 4))
            )
        shortlist = checked_shortlist(auction.policy, auction.line, ranked, self.floor)
        if isinstance(shortlist, Wait):
            return self._end(auction, min(next_ready, shortlist.until))
        if not shortlist:
            auction.void = "`shortlist` invited no coil"
            return self._end(auction, min(next_ready, self.floor.now + LOOK_AGAIN))
        auction.keep(shortlist)
        questions = [
            self.tell(TRANSPORT, say.BookVehicles(auction.name, min(auction.places, len(shortlist))))
        ]
        auction.space = auction.space_needed()
        for stage, tonnes in auction.space.items():
            questions.append(self.tell(self._warehouse(stage), say.BookSpace(auction.name, tonnes)))
        return self._ask(questions, (say.VehiclesBooked, say.NoVehicle, say.SpaceBooked), self._invite)

    def _warehouse(self, stage: int) -> str:
        return WAREHOUSE + self.floor.site.stages[stage].name

    def _invite(self, auction: Auction, answers: Answers) -> Outbox:
        needed, auction.space = auction.space, {}
        for stage in needed:
            booked = answers.get(self._warehouse(stage))
            auction.space[stage] = booked.tonnes if type(booked) is say.SpaceBooked else 0.0
        transport = answers.get(TRANSPORT)
        if isinstance(transport, say.NoVehicle):
            latest = self.floor.now + max(LEASE, self.floor.site.transport.trip)  # every trip is over by then
            return [*self._release(auction), *self._end(auction, min(transport.retry_at, latest))]
        if auction.space != needed:
            if self._waits_for_space(auction, needed):
                return self._close(auction, answers)
            auction.keep_those_with_space()
        if not isinstance(transport, say.VehiclesBooked) or not transport.vehicles or not auction.candidates:
            return self._close(auction, answers)
        auction.vehicles = transport.vehicles
        invitation = self._to_coils(auction.candidates, auction.invitation())
        return self._ask([invitation], (say.Bid, say.Pass), self._take_bids)

    def _waits_for_space(self, auction: Auction, needed: dict[int, float]) -> bool:
        floor, now, line = self.floor, self.floor.now, self.status.line.name
        short = [(floor.warehouses[s], tonnes) for s, tonnes in needed.items() if auction.space[s] < tonnes]
        if not any(space_is_worth_a_wait(floor, line, *each) for each in short):
            return False
        if self.short_of_space_since is None:
            self.short_of_space_since = now
        return now < self.short_of_space_since + SPACE_PATIENCE * auction.line.found[0].hours

    def _take_bids(self, auction: Auction, answers: Answers) -> Outbox:
        auction.take_bids(answers)
        return self._next_round(auction)

    def _take_counterbids(self, auction: Auction, answers: Answers) -> Outbox:
        auction.take_counterbids(answers)
        return self._next_round(auction)

    def _next_round(self, auction: Auction) -> Outbox:
        if not (standing := auction.next_round()):
            return self._offer(auction, {})
        call = self._to_coils(standing.asking or standing.ranks, standing)
        return self._ask([call], (say.Counterbid, say.Pass), self._take_counterbids)

    def _offer(self, auction: Auction, answers: Answers) -> Outbox:
        """Goes down the ranking until the load is full or nobody is left."""
        for sender, answer in answers.items():
            if type(answer) is say.Accept:
                auction.accepted.add(sender.removeprefix(COIL))
        offers, calendar = [], self.status.calendar
        for candidate in auction.next_offers():
            start = max(auction.line.free_at, candidate.start)
            offer = say.Offer(auction.name, start, calendar.finish(start, candidate.hours), candidate.bid)
            offers.append(self.tell(coil_address(candidate.coil.name), offer))
        if offers:
            return self._ask(offers, (say.Accept, say.Pass), self._offer)
        return self._close(auction, answers)

    def _close(self, auction: Auction, _: Answers) -> Outbox:
        awards, outbox = auction.awards(), []
        if awards:
            self.idle_since = self.short_of_space_since = None
            outbox.append(self.tell(LAUNCHER, say.Report(Awarded(auction.line.now, awards[0].line, awards))))
        if losers := [name for name in auction.bids if name not in auction.accepted]:
            outbox.append(
                self._to_coils(losers, say.Lost(auction.name, awards[0].counterbid if awards else None))
            )
        auction.minutes += outbox
        # Where all took another line's offer, other coils may still be waiting.
        outbid = auction.offered and not awards and self.held[1] < RETRIES
        look_again = self.floor.now + (0.0 if outbid else LOOK_AGAIN)
        return [*outbox, *self._release(auction), *self._end(auction, look_again)]

    def _release(self, auction: Auction) -> Outbox:
        holders = (TRANSPORT, *map(self._warehouse, auction.space))
        auction.minutes.append(Envelope(self.address, holders, say.Release(auction.name)))
        return auction.minutes[-1:]

    def _end(self, auction: Auction, look_again: float) -> Outbox:
        self.auction = None
        self._look_at(min(look_again, self.noticed))
        return [
            self.tell(LOG, say.Minutes(auction.name, tuple(auction.minutes), auction.capped, auction.void))
        ]
