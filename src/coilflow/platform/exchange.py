"""Carries a negotiation's messages within one process, and lets its plants clear side by side."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TYPE_CHECKING

from coilflow.agents.base import Agent, Outbox
from coilflow.agents.market.messages import Bids
from coilflow.agents.messages import LOTS, Envelope
from coilflow.agents.policies.market import Market
from coilflow.agents.roster import agent_at
from coilflow.model.floor.floor import Floor

if TYPE_CHECKING:
    from coilflow.agents.market.lots import LotsAgent

WORTH_A_THREAD = 100_000
"""The least work of a clearing that is handed to another core."""


def carry(
    lots: "LotsAgent",
    agent_for: Callable[[str], Agent | None],
    overhear: Callable[[Envelope], None] | None = None,
) -> None:
    """Until the lots are done. Overheard messages go one at a time, so that their order repeats."""
    mail = deque(lots.open())
    clearing: set[Future[Outbox]] = set()
    cores = 1 if overhear else _usable_cores()
    with ThreadPoolExecutor(cores) as pool:
        while mail or clearing:
            if not mail:
                done, clearing = wait(clearing, return_when=FIRST_COMPLETED)
                mail.extend(_answers(done))
                continue
            envelope = mail.popleft()
            if overhear:
                overhear(envelope)
            (address,), message = envelope.to, envelope.message
            if agent := lots if address == LOTS else agent_for(address):
                if cores > 1 and type(message) is Bids and message.clearing.work >= WORTH_A_THREAD:
                    clearing.add(pool.submit(agent.receive, envelope))
                else:
                    mail.extend(agent.receive(envelope))


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _answers(done: Iterable[Future[Outbox]]) -> list[Envelope]:
    return [envelope for each in done for envelope in each.result()]


class Exchange:
    """For a negotiation that is held away from the floor's own agents, as on a copy of a live floor."""

    def __init__(self, policy: Market) -> None:
        self._policy = policy
        self._floor: Floor | None = None
        self._agents: dict[str, Agent | None] = {}

    def converse(self, lots: "LotsAgent") -> None:
        if self._floor is not lots.floor:
            self._floor, self._agents = lots.floor, {}
        carry(lots, lambda address: self._agent(lots.floor, address))

    def _agent(self, floor: Floor, address: str) -> Agent | None:
        if address not in self._agents:
            self._agents[address] = agent_at(address, floor, self._policy)
        return self._agents[address]
