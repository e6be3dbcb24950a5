"""The running advisor. Events are stored and acknowledged in one thread, and advised on in another."""

import asyncio
import gc
import logging
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from copy import copy
from itertools import compress
from typing import Any, NamedTuple, TypeVar

from coilflow.formats.live.advice import Advice, ServedAdvice
from coilflow.formats.live.journal import Arrival
from coilflow.formats.live.journal_writing import JournalError
from coilflow.planners.search.request import Steering
from coilflow.platform.live.advice.advisor import Advisor
from coilflow.platform.live.advice.notices import Notices, capped
from coilflow.platform.live.advice.overview import Overview, overview
from coilflow.platform.live.advice.trials import Trial, question_of
from coilflow.platform.live.advice.waiting import LineCoils, line_coils
from coilflow.platform.live.advice.what_if import WhatIf, what_if
from coilflow.platform.live.floor.live_floor import LiveFloor, LiveFloorState
from coilflow.platform.live.floor.records import Notice
from coilflow.platform.live.journal.intake import HEARTBEATS, Intake
from coilflow.platform.live.journal.writer import JournalWriter
from coilflow.platform.live.metrics import Metrics
from coilflow.platform.live.spans import span

log = logging.getLogger("coilflow.live")
Answer = TypeVar("Answer")
POLL = 0.25
"""Seconds between looks at the wall clock and the background's plan."""
PAUSE_STEP, LONGEST_PAUSE = 0.05, 2.5
SAVE_PAUSE = 30.0
"""Seconds after a checkpoint in which only very many events bring another."""
NEWS = 3600.0
"""Seconds for which a reused id, or a change of the site, is among the warnings."""
REFRESH = 30.0
"""Seconds after which a plant in real time gets new advice, though nothing has happened."""
RESTING = 8
"""For the console, an overview stands so many times as long as it took."""


class _Projected(NamedTuple):
    advice: Advice | None
    overview: Overview
    good_until: float


class Service:
    """All of its methods belong to one event loop."""

    def __init__(self, intake: Intake, advisor: Advisor, silence: float) -> None:
        """It warns of a source after `silence` hours."""
        self.intake, self.advisor, self.silence = intake, advisor, silence
        self.advice: Advice | None = None
        self.notices = Notices()
        self.troubles: dict[str, str] = {}  # by what has them
        self.metrics = Metrics()
        self.closing = False
        self._floor_thread, self._copy_thread, self._save_thread = (ThreadPoolExecutor(1) for _ in range(3))
        self._saving: Future[None] | None = None
        self._saved_at = -math.inf
        self._writer = JournalWriter(intake.store, self._written)
        self._stored, self._published = asyncio.Event(), asyncio.Event()
        self._unadvised_since: float | None = None
        self._urgent, self._began = False, time.time()
        self._overview: _Projected | None = None
        self._projecting = asyncio.Lock()
        self._trying = asyncio.Lock()
        self._last_action = 0  # the events that were stored by then

    async def read(self, items: list[Any], source: str, operator: bool = False) -> list[Arrival]:
        if len(items) < 50 and not any(isinstance(item, dict) and "coils" in item for item in items):
            return self.intake.read(items, source, operator)
        return await asyncio.to_thread(self.intake.read, items, source, operator)

    async def store(self, arrivals: Sequence[Arrival]) -> list[bool]:
        """Returns once they are on disk, and says for each whether it was new."""
        return await self._writer.store(arrivals)

    async def current(self, patience: float | None) -> Advice | None:
        """The advice, once it has taken in all that is stored now, or after `patience` seconds."""
        with suppress(TimeoutError):
            async with asyncio.timeout(patience):
                await self.taken_in(self.intake.total)
        return self.advice

    async def taken_in(self, events: int) -> bool:
        """Waits for advice on so many events. False if the advisor closes first."""
        while not self.advice or self.advice.events < events:
            if self.closing:
                return False
            await self._published.wait()
        return True

    async def next_advice(self, known: Advice | None, patience: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(patience):
                if self.advice is known:
                    await self._published.wait()

    @property
    def aside(self) -> tuple[Notice, ...]:
        return self.notices.aside

    @property
    def aside_count(self) -> int:
        return self.notices.aside_count

    def served(self, advice: Advice, with_flags: bool = True) -> ServedAdvice:
        now = time.time()
        warnings = [*self.troubles.values(), *filter(None, [self.advisor.planners.failure])]
        for source, heard in list(self.intake.heard.items()):
            if (quiet := (now - heard) / 3600) > self.silence:
                warnings.append(f"The source {source} has been silent for {span(quiet)}.")
        clashes = [each for each in list(self.intake.clashes) if each.arrival.received > now - NEWS]
        said = [f"From {each.arrival.source}: {each.reason}." for each in reversed(clashes)]
        warnings += [*capped(said, "events reuse an id"), *self.notices.warnings]
        warnings += [self.notices.gap] if self.notices.gap and self.intake.expects_moves else []
        warnings += self.notices.flag_warnings() if with_flags else []
        if (changes := self.advisor.follower.changes.in_words()) and self._began > now - NEWS:
            warnings.append(f"The site has changed since the journal began: {'; '.join(changes)}.")
        age = round(max(0.0, now - advice.made.timestamp()), 1)
        return ServedAdvice.model_construct(**dict(advice), age_s=age, warnings=warnings)

    async def overview(self, fresh: bool = True) -> Overview:
        """It is made from a copy of the floor, so that no advice waits for it.

        Unless it must be `fresh` or lacks an operator's action, one that took long stands for a while, to
        leave the processor to others.
        """
        async with self._projecting:
            known, advisor, began = self._overview, self.advisor, time.monotonic()
            fresh |= bool(known and known.advice and known.advice.events < self._last_action)
            if not known or (known.advice is not self.advice and (fresh or began > known.good_until)):
                advice, state = self.advice, await self._with_floor(lambda: advisor.live.state())
                made = self._copy_thread.submit(
                    lambda: overview(LiveFloor(advisor.scenario, state), copy(advisor.policy))
                )
                result, now = await asyncio.wrap_future(made), time.monotonic()
                known = self._overview = _Projected(advice, result, now + RESTING * (now - began))
            return known.overview

    def overview_lags(self) -> bool:
        return bool(self._overview and self._overview.advice is not self.advice)

    async def line_coils(self, line: str) -> LineCoils:
        return await self._with_floor(lambda: line_coils(self.advisor.live, line))

    async def floor_copy(self) -> LiveFloor:
        state = await self._with_floor(lambda: self.advisor.live.state())
        return await asyncio.to_thread(LiveFloor, self.advisor.scenario, state)

    async def what_if(self, arrivals: Sequence[Arrival]) -> WhatIf:
        """One at a time, so that a question that is sent twice is searched once."""
        advisor = self.advisor
        question = question_of((arrival.event, arrival.hours) for arrival in arrivals)

        def basis() -> tuple[LiveFloorState, Steering, int, Trial | None]:
            taken = advisor.follower.taken
            known = advisor.trials.asked_before(question, taken, advisor.live.floor.now)
            return advisor.live.state(), advisor.planners.steering, taken, known

        async with self._trying:
            state, steering, taken, known = await self._with_floor(basis)
            trying = self._copy_thread.submit(
                what_if, advisor.scenario, state, advisor.policy, arrivals, steering, known and known.plans
            )
            answer = await asyncio.wrap_future(trying)
            if answer.plans and not known:
                trial = Trial(question, taken, state.floor.now, answer.plans)
                await self._with_floor(lambda: advisor.trials.keep(trial))
            return answer

    async def run(self) -> None:
        if standing := await self._with_floor(self.advisor.resume):
            self._publish(standing)
            await asyncio.wait([self._with_floor(self.advisor.warm_up)])
        else:
            await self._round()
        gc.freeze()  # or each full collection would halt all threads to walk through the libraries
        while True:
            self._stored.clear()
            if self._round_is_due() or await self._agents_have_news():
                began = time.monotonic()
                await self._round()
                await self._pause_for_intake(min(LONGEST_PAUSE, 8 * (time.monotonic() - began)))
            else:
                await self._save_if_due()
                with suppress(TimeoutError):
                    async with asyncio.timeout(POLL):
                        await self._stored.wait()

    def close(self) -> None:
        self._floor_thread.submit(self.advisor.close)
        self._writer.close()
        for threads in (self._floor_thread, self._copy_thread, self._save_thread):
            threads.shutdown()
        gc.unfreeze()

    def _written(self, arrivals: Sequence[Arrival], done: Future[list[bool]]) -> None:
        if failure := done.exception():
            self.metrics.refused.inc(len(arrivals))
            if isinstance(failure, JournalError):
                self.troubles["disk"] = f"Events are refused: {failure}."
                log.error("events refused", extra={"cause": str(failure), "count": len(arrivals)})
            return
        fresh = list(compress(arrivals, done.result()))
        if len(fresh) < len(arrivals):
            self.metrics.duplicates.inc(len(arrivals) - len(fresh))
        if fresh:
            self.metrics.stored.inc(len(fresh))
            self.troubles.pop("disk", None)
            self._urgent |= any(arrival.event.type not in HEARTBEATS for arrival in fresh)
            if any(arrival.event.action for arrival in fresh):
                self._last_action = self.intake.total
            self._unadvised_since = self._unadvised_since or time.monotonic()
            self._stored.set()

    async def _pause_for_intake(self, seconds: float) -> None:
        """Leaves the interpreter to the intake while events pour in, unless one of them cannot wait."""
        until, seen = time.monotonic() + seconds, self.advice.events if self.advice else 0
        while self.intake.total > seen + 1 and not self._urgent and time.monotonic() < until:
            seen = self.intake.total
            await asyncio.sleep(PAUSE_STEP)

    def _round_is_due(self) -> bool:
        advice, planning = self.advice, self.advisor.planners.planning
        if not advice or advice.events < self.intake.total or (planning and planning.done()):
            return True
        if not self.intake.real_time:
            return False
        review = advice.review_at.timestamp() if advice.review_at else math.inf
        return time.time() >= min(review, advice.made.timestamp() + REFRESH)

    async def _agents_have_news(self) -> bool:
        (news,) = await asyncio.gather(self._with_floor(self.advisor.listen), return_exceptions=True)
        return bool(news)  # a failure is met again in the round, and dealt with there

    async def _round(self) -> None:
        since, self._unadvised_since, self._urgent = self._unadvised_since, None, False
        now = self.intake.now() if self.intake.real_time else 0.0
        attempt = self._with_floor(lambda: self.advisor.advise(now))
        await asyncio.wait([attempt])
        if failure := attempt.exception():
            log.error("the agents failed", exc_info=failure)
            self.troubles["agents"] = f"The agents failed, so the advice is by a plain rule: {failure}"
            self._publish(await self._with_floor(lambda: self.advisor.advise_plainly(now)))
        else:
            self.troubles.pop("agents", None)
            self._publish(attempt.result())
        if since:
            self.metrics.latency.observe(time.monotonic() - since)
        await self._save_if_due()

    async def _save_if_due(self) -> None:
        busy = self._saving and not self._saving.done()
        if not busy and self.advisor.checkpoint_due(time.monotonic() < self._saved_at + SAVE_PAUSE):
            self._saved_at = time.monotonic()
            self._saving = self._save_thread.submit(
                self.advisor.save, await self._with_floor(self.advisor.checkpoint)
            )

    def _publish(self, advice: Advice) -> None:
        old, new = self.notices, self.advisor.notices
        for what, before, now in (("set aside", old.aside, new.aside), ("flagged", old.flagged, new.flagged)):
            if now and now[-1] not in before:
                log.warning(what, extra={"id": now[-1].id, "reason": now[-1].reason})
        self.advice, self.notices = advice, new
        self.wake_readers()

    def wake_readers(self) -> None:
        published, self._published = self._published, asyncio.Event()
        published.set()

    def _with_floor(self, work: Callable[[], Answer]) -> asyncio.Future[Answer]:
        """Only this one thread touches the floor."""
        return asyncio.wrap_future(self._floor_thread.submit(work))
