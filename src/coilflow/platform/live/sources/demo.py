"""Feeds an advisor from the simulator, through the door that real events take."""

import asyncio
import threading
import time
from typing import Any

from coilflow.formats.live.advice import Advice
from coilflow.model.scenario import Scenario
from coilflow.platform.live.service import Service
from coilflow.platform.live.sources.simulated_plant import obedient_plant

SOURCE = "simulator"


class _Ended(Exception):
    """The advisor is closing."""


class Demo:
    def __init__(self, scenario: Scenario, speed: float) -> None:
        """`speed` is floor time over wall time. The works is never faster than its advice."""
        self.scenario, self.speed = scenario, speed
        self._ended = threading.Event()

    async def run(self, service: Service) -> None:
        while not await service.current(60.0):
            pass
        try:
            await asyncio.to_thread(self._play, service, asyncio.get_running_loop())
        finally:
            self._ended.set()
        service.intake.heard.pop(SOURCE, None)
        service.troubles[SOURCE] = "The simulated works has come to its end."

    def _play(self, service: Service, loop: asyncio.AbstractEventLoop) -> None:
        last = (0.0, time.monotonic())

        def exchange(events: list[dict[str, Any]]) -> Advice:
            nonlocal last
            due = last[1] + (works.env.now - last[0]) * 3600 / self.speed
            self._ended.wait(max(0.0, due - time.monotonic()))
            last = (works.env.now, max(due, time.monotonic() - 1.0))
            answer = asyncio.run_coroutine_threadsafe(_send(service, events), loop)
            while not self._ended.is_set():
                try:
                    return answer.result(0.2)
                except TimeoutError:
                    continue
            raise _Ended

        works = obedient_plant(self.scenario, exchange)
        while works.running:
            works.step()
        works.runtime.close()


async def _send(service: Service, events: list[dict[str, Any]]) -> Advice:
    await service.store(await service.read(events, SOURCE))
    advice = await service.current(600.0)
    assert advice
    return advice
