"""A run that stops at each of a line's decisions, and waits to be told."""

import queue
import threading
from collections.abc import Sequence
from typing import NamedTuple

from coilflow.agents.policies.learned import Learned, Mask, Observation
from coilflow.agents.policies.views import Auctioneer, Candidate
from coilflow.analysis.running_total import RunningTotal
from coilflow.model.costs import Pricing, priced
from coilflow.model.outcome import Outcome
from coilflow.model.scenario import Scenario
from coilflow.platform.levels import Levels
from coilflow.platform.simulation.works import Works


class Decision(NamedTuple):
    line: str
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

    def choose(self, line: Auctioneer, ranked: Sequence[Candidate]) -> Candidate:
        self._deciding = line.line.name
        return super().choose(line, ranked)

    def act(self, observation: Observation, mask: Mask) -> int:
        return self.episode.ask(self._deciding, observation, mask)


class Episode:
    """The simulation calls its policy, and a learner calls its environment, so the run has a thread.

    Only one of the two is ever at work, which keeps the run a function of the seed and the actions.
    """

    def __init__(self, scenario: Scenario, seed: int, invited: int) -> None:
        self._works = Works(scenario, _Asking(self, invited), Levels(long=False, mid=False), seed)
        self._actions: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        self._news: queue.SimpleQueue[Decision | Ending | Exception] = queue.SimpleQueue()
        self._total = RunningTotal(self._works)
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> Decision | Ending:
        self._thread.start()
        return self._next()

    def answer(self, action: int) -> Decision | Ending:
        self._actions.put(action)
        return self._next()

    def abandon(self) -> None:
        self._actions.put(None)

    def ask(self, line: str, observation: Observation, mask: Mask) -> int:
        self._news.put(Decision(line, observation, mask, self._total.cost() - self._total.margin))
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
