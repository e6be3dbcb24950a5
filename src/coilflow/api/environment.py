"""`coilflow.LineEnv`: a line's choice of its next coil, as a Gymnasium environment."""

import os
import weakref
from typing import Any

import numpy as np

from coilflow.agents.policies.learned import FEATURES, Learned, Mask, Observation
from coilflow.api.experiments.inputs import at_least, scenario_in
from coilflow.api.result import Result
from coilflow.experiments.episodes import Decision, Ending, Episode
from coilflow.formats.problems import refusal
from coilflow.model.extras import require
from coilflow.model.scenario import Scenario

require("research", "coilflow.LineEnv", "gymnasium")

import gymnasium  # noqa: E402 (after the check that says how to install it)


class LineEnv(gymnasium.Env[Observation, np.int64]):
    """An episode is a run at the level `short`, and its rewards add up to the run's margin less cost.

    An action is a row of the observation; a masked one counts as 0, the ATCS rule's choice.
    """

    def __init__(
        self,
        scenario: str | os.PathLike[str] | Scenario,
        *,
        variant: str | None = None,
        invited: int = Learned.invited,
    ) -> None:
        self.scenario, self.invited = scenario_in(scenario, variant), at_least(2, invited, "invited")
        self.observation_space = gymnasium.spaces.Box(-1.0, 1.0, (invited, len(FEATURES)), np.float32)
        self.action_space = gymnasium.spaces.Discrete(invited)
        self.result: Result | None = None
        """The last episode's, once it has ended."""
        self._episode: Episode | None = None
        self._mask: Mask = np.zeros(invited, np.bool_)
        self._cost = 0.0
        self._abandon: weakref.finalize[[], LineEnv] | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """With a seed, the episode meets the disruptions of `coilflow run --seed`."""
        super().reset(seed=seed)
        self.close()
        run_seed = int(self.np_random.integers(2**31)) if seed is None else seed
        episode = Episode(self.scenario, run_seed, self.invited)
        first = episode.start()
        if isinstance(first, Ending):
            raise refusal(self.scenario.name, "no line ever has two coils to choose from")
        self._episode, self._abandon = episode, weakref.finalize(self, episode.abandon)
        self._mask, self._cost, self.result = first.mask, 0.0, None
        return first.observation, self._info(first.line)

    def step(self, action: int | np.int64) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not self._episode:
            raise gymnasium.error.ResetNeeded("no episode is under way: call reset()")
        news = self._episode.answer(int(action))
        reward, self._cost = self._cost - news.cost, news.cost
        if isinstance(news, Decision):
            self._mask = news.mask
            return news.observation, reward, False, False, self._info(news.line)
        self.close()
        self._mask, self.result = np.arange(self.invited) == 0, Result(news.outcome)
        nothing = np.zeros((self.invited, len(FEATURES)), np.float32)
        return nothing, reward, True, False, self._info("")

    def action_masks(self) -> Mask:
        """Which rows hold a coil. This is the name that sb3-contrib's MaskablePPO looks for."""
        return self._mask.copy()

    def close(self) -> None:
        if self._abandon:
            self._abandon()
        self._episode = self._abandon = None

    def _info(self, line: str) -> dict[str, Any]:
        return {"action_mask": self.action_masks(), "line": line}


gymnasium.register("coilflow/Line-v0", entry_point="coilflow:LineEnv")
