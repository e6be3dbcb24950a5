"""A run that stops at each of a line's decisions, and waits to be told."""

import math
import queue
import threading
from dataclasses import replace
from typing import NamedTuple

from coilflow.agents.policies.learned import Learned, Mask, Observation
from coilflow.model.costs import TERMS, Pricing, priced
from coilflow.model.outcome import Outcome
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.platform.simulation.works import Works

_SLOW_TERMS = [term for term in TERMS if term.name not in ("transition_cost", "lateness_cost")]


class Decision(NamedTuple):
    observation: Observation
    mask: Mask
    cost: float  # so far, less the margin


class Ending(NamedTuple):
    outcome: Outcome
    cost: float  # less the margin


class _Abandoned(BaseException):
    """Ends the run's thread. It is no Exception, which the policy's guard would take for a fault."""


class _Asking(Learned):
    """Chosen through the Gymnasium environment."""

    name = "environment"

    def __init__(self, episode: "Episode", invited: int) -> None:
        super().__init__()
        self.episode, self.invited = episode, invited

    def act(self, observation: Observation, mask: Mask) -> int:
        return self.episode.ask(observation, mask)


class Episode:
    """The simulation calls its policy, and a learner calls its environment, so the run has a thread.

    Only one of the two is ever at work, which keeps the run a function of the seed and the actions.
    """

    def __init__(self, scenario: Scenario, seed: int, invited: int) -> None:
        self._works = Works(scenario, _Asking(self, invited), Levels(long=False, mid=False), seed)
        self._actions: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        self._news: queue.SimpleQueue[Decision | Ending | Exception] = queue.SimpleQueue()
        self._lateness: dict[str, float] = {}
        self._hour, self._slow_terms = 0, 0.0
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> Decision | Ending:
        self._thread.start()
        return self._next()

    def answer(self, action: int) -> Decision | Ending:
        self._actions.put(action)
        return self._next()

    def abandon(self) -> None:
        self._actions.put(None)

    def ask(self, observation: Observation, mask: Mask) -> int:
        self._news.put(Decision(observation, mask, self._cost_so_far()))
        if (action := self._actions.get()) is None:
            raise _Abandoned
        return action

    def _next(self) -> Decision | Ending:
        if isinstance(news := self._news.get(), Exception):
            raise news
        return news

    def _run(self) -> None:
        try:
            while self._works.running:
                self._works.step()
            outcome = self._works.outcome()
            pricing = Pricing(outcome, outcome.scenario.period)
            self._news.put(Ending(outcome, priced(pricing).total - pricing.margin))
        except _Abandoned:
            pass
        except Exception as failure:  # noqa: BLE001 (raised again in the learner's thread)
            self._news.put(failure)

    def _cost_so_far(self) -> float:
        """Transitions as they are awarded, and lateness as it grows; the other terms hour by hour."""
        floor = self._works.floor
        if int(floor.now) > self._hour:
            so_far = replace(self._works.outcome(), scenario=replace(floor.scenario, horizon=floor.now))
            pricing, self._hour = Pricing(so_far), int(floor.now)
            self._slow_terms = math.fsum(cost for term in _SLOW_TERMS for cost in term.items(pricing))
            self._slow_terms -= pricing.margin
        for name, status in floor.open.items():
            if status.coil.due < floor.now:
                self._lateness[name] = (floor.now - status.coil.due) * floor.scenario.lateness_rate(
                    status.coil
                )
        return self._works.history.transition_cost + sum(self._lateness.values()) + self._slow_terms
