"""`coilflow.MultiLineEnv`: the lines as the agents of a PettingZoo environment."""

import os
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from coilflow.agents.policies.learned import Learned
from coilflow.api.environment import LineEnv
from coilflow.api.result import Result
from coilflow.model.extras import require
from coilflow.model.scenario import Scenario

require("research", "coilflow.MultiLineEnv", "pettingzoo")

from gymnasium import spaces  # noqa: E402 (after the check that says how to install it)
from pettingzoo import AECEnv  # noqa: E402


class MultiLineEnv(AECEnv):
    """`LineEnv` with an agent for each line. A line acts when it has a choice, and all share each reward."""

    metadata: ClassVar[dict[str, Any]] = {"name": "coilflow_lines_v0", "render_modes": []}

    def __init__(
        self,
        scenario: str | os.PathLike[str] | Scenario,
        *,
        variant: str | None = None,
        invited: int = Learned.invited,
    ) -> None:
        super().__init__()
        self._env = LineEnv(scenario, variant=variant, invited=invited)
        self.possible_agents = list(self._env.scenario.site.lines)
        seen = {"observation": self._env.observation_space, "action_mask": spaces.MultiBinary(invited)}
        self.observation_spaces = {line: spaces.Dict(seen) for line in self.possible_agents}
        self.action_spaces = {line: spaces.Discrete(invited) for line in self.possible_agents}

    @property
    def result(self) -> Result | None:
        """The last episode's, once it has ended."""
        return self._env.result

    def observation_space(self, agent: str) -> spaces.Dict:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[np.int64]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """With a seed, the episode meets the disruptions of `coilflow run --seed`."""
        self._observation, info = self._env.reset(seed=seed)
        self.agents = list(self.possible_agents)
        self.agent_selection: str = info["line"]
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self.infos: dict[str, dict[str, Any]] = {line: {} for line in self.agents}

    def observe(self, agent: str) -> dict[str, NDArray[Any]]:
        """Only the line that is to act sees coils."""
        seen: dict[str, NDArray[Any]] = {
            "observation": self._observation.copy(),
            "action_mask": self._env.action_masks().astype(np.int8),
        }
        return seen if agent == self.agent_selection else {key: np.zeros_like(seen[key]) for key in seen}

    def step(self, action: int | np.int64 | None) -> None:
        """Once the run has ended, each agent takes one more step, with None."""
        if self.terminations[self.agent_selection]:
            self._was_dead_step(action)
            return
        if action is None:
            raise ValueError(f"line {self.agent_selection} is to choose a row, and None is none")
        self._cumulative_rewards[self.agent_selection] = 0.0
        self._observation, reward, ended, _, info = self._env.step(action)
        self.rewards = dict.fromkeys(self.agents, reward)
        self.terminations = dict.fromkeys(self.agents, ended)
        self._accumulate_rewards()
        if not ended:
            self.agent_selection = info["line"]

    def close(self) -> None:
        self._env.close()
