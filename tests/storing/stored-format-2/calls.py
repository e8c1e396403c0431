"""The calls that made the folders beside this file, under the release that wrote format 2."""

import gymnasium
import numpy as np
from scipy import stats

import banditgames as bg

DEMAND = stats.norm(16, 0.01)


def profits(x):
    price = 16 - x["a"] - x["b"]
    return {"a": price * x["a"], "b": price * x["b"]}


def noisy_profits(x):
    price = DEMAND.rvs() - x["a"] - x["b"]
    return {"a": price * x["a"], "b": price * x["b"]}


class Shop(gymnasium.Env):
    action_space = gymnasium.spaces.Box(0, 10, (1,), np.float64)
    observation_space = gymnasium.spaces.Discrete(1)

    def reset(self, *, seed=None, options=None):
        return 0, {}

    def step(self, action):
        return 0, -(float(action[0] - 2) ** 2), True, False, {}


SETS = {"a": (0, 10), "b": (0, 10)}
CALLS = {
    "rps": lambda out: bg.run("rps", "omd-mpg", plays=60, seeds=2, out=out),
    "river": lambda out: bg.run("river", plays=60, out=out),
    "own": lambda out: bg.run(bg.Game(SETS, payoffs=profits), "omd-mpg", plays=60, out=out),
    "solve": lambda out: bg.solve(bg.Game(SETS, payoffs=profits), out=out),
    "noisy": lambda out: bg.run(
        bg.Game(SETS, payoffs=noisy_profits), "omd-mpg", plays=20, measure=False, out=out
    ),
    "env": lambda out: bg.run(Shop(), "omd-mpg", plays=20, measure=False, out=out),
    "policy": lambda out: bg.run(bg.PolicyGame(Shop), "omd-mpg", plays=20, measure=False, out=out),
}
