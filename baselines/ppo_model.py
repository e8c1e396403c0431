"""Stable-Baselines3's PPO, set up for episodes of one step. Only `ppo` imports this, and torch."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gymnasium
import numpy as np
import scipy
import torch
from gymnasium import spaces
from stable_baselines3 import PPO
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.utils import FloatSchedule

from banditgames.basics import Array

_LEAST_SPREAD = 1e-4  # the policy's float32 must still tell its draws apart


class OneStepModel:
    """There is nothing to observe, so the policy has no hidden layer and its output is its bias."""

    def __init__(
        self, outputs: int, discrete: bool, step: float, spread: float, rollout: int, epochs: int
    ) -> None:
        self._discrete, self._step, self._rollout = discrete, step, rollout
        env = Spaces(spaces.Discrete(outputs) if discrete else spaces.Box(-1, 1, (outputs,)))
        with own_generators():
            self._ppo = PPO(
                "MlpPolicy",
                env,
                n_steps=rollout,
                batch_size=rollout,
                n_epochs=epochs,
                vf_coef=0.0,  # a rollout's mean cost is all the critic that one state needs
                policy_kwargs={"net_arch": [], "log_std_init": math.log(spread)},
                device="cpu",
            )
        self._ppo.policy.float()  # whatever the user has made torch's default
        self._ppo.set_logger(Logger(None, []))
        # A rollout is stored as one step of many envs, which takes a single call.
        self._ppo.rollout_buffer = RolloutBuffer(
            1, env.observation_space, env.action_space, "cpu", n_envs=rollout
        )
        self.output = np.zeros(outputs)

    @property
    def output(self) -> Array:
        """The Gaussian's mean, or the softmax's scores."""
        return np.array(self._bias.tolist())

    @output.setter
    def output(self, values: Array) -> None:
        self._bias.detach().numpy()[:] = values

    @property
    def probabilities(self) -> Array:
        return np.asarray(scipy.special.softmax(self.output))

    def draw(self, rng: np.random.Generator) -> Any:
        """A rollout's actions, from the agent's own stream."""
        mean = self.output
        if self._discrete:
            return rng.choice(mean.size, self._rollout, p=self.probabilities)
        return rng.normal(mean, self._spread, (self._rollout, mean.size))

    def train(self, actions: Any, costs: Array) -> None:
        if costs.min() == costs.max():
            return
        # Standardised here, since float32 would lose small differences between large costs.
        costs = costs / np.abs(costs).max()
        rewards = (costs.mean() - costs) / costs.std()
        policy, buffer = self._ppo.policy, self._ppo.rollout_buffer
        blank = torch.zeros(self._rollout, 1, dtype=torch.float32, device="cpu")
        taken = torch.tensor(actions, dtype=torch.float32, device="cpu")
        with torch.no_grad():
            _, log_probabilities, _ = policy.evaluate_actions(blank, taken)
        ends = np.ones(self._rollout)
        buffer.reset()
        buffer.add(blank.numpy(), actions, rewards, ends, blank, log_probabilities)
        buffer.compute_returns_and_advantage(blank, ends)
        # A constant rate would come to leap over a Gaussian that has narrowed.
        width = 1.0 if self._discrete else float(self._spread.mean())
        self._ppo.lr_schedule = FloatSchedule(self._step * width)
        with own_generators(), torch.enable_grad():
            self._ppo.train()
        with torch.no_grad():
            if not self._discrete:
                policy.log_std.clamp_(math.log(_LEAST_SPREAD), 0.0)
            # The policy keeps its latest distribution, and one with a graph cannot be copied.
            policy.get_distribution(blank[:1])

    @property
    def _bias(self) -> torch.Tensor:
        bias: Any = self._ppo.policy.action_net.bias
        return torch.as_tensor(bias)

    @property
    def _spread(self) -> Array:
        return np.array(self._ppo.policy.log_std.exp().tolist())


class Spaces(gymnasium.Env[Any, Any]):
    """PPO reads its spaces from an env. This one is never stepped."""

    def __init__(self, action_space: spaces.Space[Any], inputs: int = 1) -> None:
        self.action_space, self.observation_space = action_space, spaces.Box(-1, 1, (inputs,))


@contextmanager
def own_generators(seed: int = 0) -> Iterator[None]:
    """SB3 draws from NumPy's and torch's global generators: lend it others, and put those back.

    Without hidden layers it draws only a batch's order, so one seed serves all such agents.
    """
    users: Any = np.random.get_state(legacy=False)  # noqa: NPY002
    try:
        with torch.random.fork_rng(devices=[]):
            np.random.seed(seed)  # noqa: NPY002
            torch.default_generator.manual_seed(seed)
            yield
    finally:
        np.random.set_state(users)  # noqa: NPY002
