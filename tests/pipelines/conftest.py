"""Small PettingZoo environments that know nothing of this library."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pytest
from gymnasium import spaces
from pettingzoo import ParallelEnv


class Repeated(ParallelEnv):
    """Repeats `rewards(actions)` for `length` steps, and insists on actions of its spaces."""

    def __init__(
        self,
        action_spaces: Mapping[str, spaces.Space[Any]],
        rewards: Callable[[dict[str, Any]], dict[str, float]],
        length: int = 5,
    ) -> None:
        self.metadata, self.render_mode = {"name": "repeated"}, None
        self.possible_agents = list(action_spaces)
        self._spaces, self._seen = action_spaces, spaces.Discrete(1)
        self._rewards, self._length = rewards, length

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self._spaces[agent]

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self._seen

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[Any, Any]:
        self.agents, self._steps = list(self.possible_agents), 0
        return dict.fromkeys(self.agents, 0), {p: {} for p in self.agents}

    def step(self, actions: dict[str, Any]) -> tuple[Any, ...]:
        players = self.agents
        assert players, "stepped after the end of an episode"
        assert all(self._spaces[p].contains(actions[p]) for p in players), actions
        self._steps += 1
        over = self._steps == self._length
        self.agents = [] if over else players
        ends = dict.fromkeys(players, over), dict.fromkeys(players, False)
        return dict.fromkeys(players, 0), self._rewards(actions), *ends, {p: {} for p in players}


class Relay(ParallelEnv):
    """`early` plays steps 0 to 2, `late` steps 2 to 5. Each is paid for naming the sign it sees."""

    def __init__(self) -> None:
        self.metadata, self.render_mode = {"name": "relay"}, None
        self.possible_agents = ["early", "late"]
        self._shifts = {"early": range(3), "late": range(2, 6)}
        self._spaces = {"early": spaces.Box(-1, 1, (1,)), "late": spaces.Discrete(2, start=5)}
        self._seen = spaces.Dict(sign=spaces.Box(-1, 1, (1,)), step=spaces.Discrete(7))
        self._rng = np.random.default_rng()

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self._spaces[agent]

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self._seen

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[Any, Any]:
        self._rng = self._rng if seed is None else np.random.default_rng(seed)
        self.agents, self._step = ["early"], 0
        return self._show(self.agents), {"early": {}}

    def step(self, actions: dict[str, Any]) -> tuple[Any, ...]:
        assert actions.keys() == set(self.agents)
        assert all(self._spaces[p].contains(action) for p, action in actions.items()), actions
        said = {p: float(a[0] if p == "early" else 2 * a - 11) for p, a in actions.items()}
        self._step += 1
        self.agents = [p for p, shift in self._shifts.items() if self._step in shift]
        told = [p for p in self.possible_agents if p in actions or p in self.agents]
        rewards = {p: said.get(p, 0.0) * self._sign for p in told}
        ends = {p: p not in self.agents for p in told}, dict.fromkeys(told, False)
        return self._show(told), rewards, *ends, {p: {} for p in told}

    def _show(self, players: list[str]) -> dict[str, Any]:
        self._sign = float(self._rng.choice([-1, 1]))
        return {p: {"sign": np.float32([self._sign]), "step": self._step} for p in players}


class Scripted(ParallelEnv):
    """Rewards, observations and infos are functions that may read `rng` and the episode's `past`.

    It flags the end of an episode but goes on listing its players, as many published envs do.
    """

    def __init__(self, action_spaces, rewards, *, length=10, see=None, info=None):
        if not isinstance(action_spaces, dict):
            action_spaces = dict.fromkeys("ab", action_spaces)
        self.metadata, self.render_mode = {"name": "scripted"}, None
        self.possible_agents, self.spaces = list(action_spaces), action_spaces
        self.rewards, self.length, self.see, self.info = rewards, length, see, info
        self.rng, self.played = np.random.default_rng(0), []

    def action_space(self, agent):
        return self.spaces[agent]

    def observation_space(self, agent):
        return spaces.Box(-np.inf, np.inf, (1,))

    def reset(self, seed=None, options=None):
        self.rng = self.rng if seed is None else np.random.default_rng(seed)
        self.agents, self.past = list(self.possible_agents), []
        return self._shown()

    def step(self, actions):
        assert len(self.past) < self.length, "stepped after the end of an episode"
        rewards = self.rewards(self, actions)
        self.past.append(actions)
        self.played.append(actions)
        seen, infos = self._shown()
        over = dict.fromkeys(self.agents, len(self.past) == self.length)
        return seen, rewards, dict.fromkeys(self.agents, False), over, infos

    def _shown(self):
        self.seen = self.see(self) if self.see else np.zeros(1, np.float32)
        self.told = self.info(self) if self.info else {}
        return dict.fromkeys(self.agents, self.seen), dict.fromkeys(self.agents, self.told)

    def market(self, actions, top=16):
        """Cournot's profits. The equilibrium is top / 3 each."""
        amounts = {p: float(np.ravel(action)[0]) for p, action in actions.items()}
        return {p: (top - sum(amounts.values())) * own for p, own in amounts.items()}


@pytest.fixture(scope="session")
def scripted() -> type[Scripted]:
    return Scripted


@pytest.fixture
def repeated() -> type[Repeated]:
    return Repeated


@pytest.fixture
def relay() -> Relay:
    return Relay()
