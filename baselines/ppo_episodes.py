"""Stable-Baselines3's PPO, taught by whole episodes that the caller plays. It imports torch."""

from collections.abc import Sequence
from typing import Any

import cloudpickle
import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3 import PPO
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import FlattenExtractor

from banditgames.baselines.ppo_model import Spaces, own_generators
from banditgames.basics import Array

# A reply has a few thousand episodes at most, so updates are more frequent and larger than SB3's.
_ROLLOUT, _MINIBATCH, _RATE = 512, 128, 1e-3
_FIRST_LOG_SPREAD = -1.0  # of a new Gaussian; SB3's is as wide as the action's whole range


class EpisodeModel:
    """Reads `inputs` numbers, and gives the `flatdim(space)` numbers that stand for an action.

    If `given` is an actor-critic of that form, training is `resumed` from a copy of it, and a Box's
    numbers are the action itself. Otherwise they lie about within ±1.
    """

    def __init__(self, inputs: int, space: spaces.Space[Any], seed: int, given: Any = None) -> None:
        self._discrete, outputs = isinstance(space, spaces.Discrete), spaces.flatdim(space)
        self._env = Spaces(
            spaces.Discrete(outputs) if self._discrete else spaces.Box(-1, 1, (outputs,)), inputs
        )
        with own_generators(seed):
            self._ppo = PPO(
                "MlpPolicy",
                self._env,
                learning_rate=_RATE,
                n_steps=_ROLLOUT,
                batch_size=_MINIBATCH,
                policy_kwargs={"log_std_init": _FIRST_LOG_SPREAD},
                device="cpu",
            )
        self._ppo.set_logger(Logger(None, []))
        self.resumed = (
            type(given) is ActorCriticPolicy
            and type(given.features_extractor) is FlattenExtractor
            and isinstance(given.action_space, spaces.Discrete if self._discrete else spaces.Box)
            and not given.use_sde
            and (given.features_dim, spaces.flatdim(given.action_space)) == (inputs, outputs)
        )
        if self.resumed:
            self._ppo.policy = cloudpickle.loads(cloudpickle.dumps(given)).to("cpu")
            self._ppo.policy.observation_space = self._env.observation_space
        self._ppo.policy.float()
        self._unit = 1.0 if self.resumed else 0.0  # of rewards; a critic knows only its own
        self._moves: list[tuple[Any, Any]] = []
        self._rewards: list[float] = []
        self._starts: list[bool] = []

    def act(self, seen: Any, allowed: Sequence[Any], rng: np.random.Generator | None) -> Array:
        """With `rng`, a draw that is kept to learn from; without, the mean or the scores."""
        policy, seen = self._ppo.policy, np.array(seen, dtype=np.float32)
        with torch.no_grad():
            hidden = policy.mlp_extractor.forward_actor(torch.from_numpy(seen))
            output: Array = policy.action_net(hidden).numpy().astype(np.float64)
        if rng is None:
            return output
        if not self._discrete:
            output = rng.normal(output, policy.log_std.detach().exp().numpy())
            self._moves.append((seen, output))
            return output
        output += rng.gumbel(size=output.size)
        flags = allowed[0] if allowed and allowed[0] is not None else True
        self._moves.append((seen, np.where(flags, output, -np.inf).argmax()))
        return output

    def finish_episode(self, rewards: Sequence[float]) -> None:
        """Take a reward for each of the episode's moves, and train if a rollout is full."""
        self._rewards += rewards
        self._starts += [move == 0 for move in range(len(rewards))]
        if len(self._rewards) >= _ROLLOUT:
            self._train()
            self._moves, self._rewards, self._starts = [], [], []

    def _train(self) -> None:
        seen, actions = (np.array(each, np.float32) for each in zip(*self._moves, strict=True))
        rewards, env = np.array(self._rewards), self._env
        returns = np.add.reduceat(rewards, np.flatnonzero(self._starts))
        self._unit = self._unit or float(np.abs(returns).mean())
        with torch.no_grad():
            values, log_probabilities, _ = self._ppo.policy.evaluate_actions(
                torch.from_numpy(seen), torch.from_numpy(actions)
            )
        buffer = RolloutBuffer(
            len(seen), env.observation_space, env.action_space, "cpu", 0.95, 0.99
        )
        for row in zip(
            seen,
            actions,
            rewards / (self._unit or 1),
            self._starts,
            values,
            log_probabilities,
            strict=True,
        ):
            buffer.add(*row)
        buffer.compute_returns_and_advantage(torch.zeros(1), np.ones(1))
        self._ppo.rollout_buffer = buffer
        with own_generators(), torch.enable_grad():
            self._ppo.train()
