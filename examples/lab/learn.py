"""Trains a linear policy in the Gymnasium environment by random search, then compares it like any other."""

import numpy as np

import coilflow

SCENARIO, VARIANT = "coating-outage", "heavy"


class Linear(coilflow.Learned):
    """The highest weighted sum of the features."""

    def __init__(self, weights):
        super().__init__()
        self.weights = weights

    def act(self, observation, mask):
        return int(np.where(mask, observation @ self.weights, -np.inf).argmax())


def episode_cost(env, policy, seed):
    observation, _ = env.reset(seed=seed)
    cost, over = 0.0, False
    while not over:
        observation, reward, over, _, _ = env.step(policy.act(observation, env.action_masks()))
        cost -= reward
    return cost


def train(rounds=40, seeds=(100, 101)):
    env, chance = coilflow.LineEnv(SCENARIO, variant=VARIANT), np.random.default_rng(0)
    best, lowest = np.zeros(env.observation_space.shape[1]), np.inf
    for _ in range(rounds):
        weights = best + chance.normal(size=best.shape)
        if (cost := sum(episode_cost(env, Linear(weights), seed) for seed in seeds)) < lowest:
            best, lowest = weights, cost
    return Linear(best)


if __name__ == "__main__":
    study = coilflow.experiment(
        SCENARIO, policies=[train(), "random"], variants=[VARIANT], levels="short", workers=1
    )
    print(study.summary["conclusions"][VARIANT])
