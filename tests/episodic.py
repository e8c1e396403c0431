"""Episodic games whose best replies are known, written without this library."""

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv, ParallelEnv

RPS = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])
DILEMMA = np.array([[3, 0], [5, 1]])  # cooperate is 0


class Iterated(ParallelEnv):
    """A symmetric table, played `rounds` times. Each sees the other's last action, or n."""

    def __init__(self, table, rounds):
        self.metadata, self.possible_agents = {"name": "iterated"}, ["a", "b"]
        self.table, self.rounds = table, rounds
        self.actions, self.seen = spaces.Discrete(len(table)), spaces.Discrete(len(table) + 1)

    def action_space(self, agent):
        return self.actions

    def observation_space(self, agent):
        return self.seen

    def reset(self, seed=None, options=None):
        self.agents, self.round = ["a", "b"], 0
        return dict.fromkeys("ab", len(self.table)), {"a": {}, "b": {}}

    def step(self, actions):
        seen = {"a": actions["b"], "b": actions["a"]}
        rewards = {p: float(self.table[actions[p], seen[p]]) for p in "ab"}
        self.round += 1
        over = dict.fromkeys("ab", self.round == self.rounds)
        return seen, rewards, over, dict.fromkeys("ab", False), {"a": {}, "b": {}}


class Race(Iterated):
    """Step back (0) or on (1). The first to reach square 30 wins 1 from the other."""

    def __init__(self):
        super().__init__(np.zeros((2, 2)), 50)
        self.seen = spaces.Box(0, 30, (2,))

    def reset(self, seed=None, options=None):
        self.at = np.zeros(2, np.float32)
        return dict.fromkeys("ab", self.at), super().reset()[1]

    def step(self, actions):
        *_, over, never, infos = super().step(actions)
        self.at = np.maximum(self.at + np.float32([2 * actions[p] - 1 for p in "ab"]), 0)
        lead = float(self.at[0] == 30) - float(self.at[1] == 30)
        over = dict.fromkeys("ab", over["a"] or self.at.max() == 30)
        return dict.fromkeys("ab", self.at), {"a": lead, "b": -lead}, over, never, infos


class Kuhn(AECEnv):
    """Kuhn poker. The actions are check, bet, fold and call, of which a mask allows two."""

    def __init__(self):
        self.metadata, self.possible_agents = {"name": "kuhn"}, ["first", "second"]
        self.actions = spaces.Discrete(4)
        self.seen = spaces.Dict(
            card=spaces.Discrete(3), turn=spaces.Discrete(4), action_mask=spaces.MultiBinary(4)
        )

    def action_space(self, agent):
        return self.actions

    def observation_space(self, agent):
        return self.seen

    def reset(self, seed=None, options=None):
        self.agents, self.moves, self.agent_selection = ["first", "second"], [], "first"
        self.cards = dict(
            zip(self.agents, np.random.default_rng(seed).permutation(3), strict=False)
        )
        self.rewards, self.infos = dict.fromkeys(self.agents, 0), {p: {} for p in self.agents}
        self.terminations, self.truncations = (dict.fromkeys(self.agents, False) for _ in range(2))

    def observe(self, agent):
        mask = np.int8([0, 0, 1, 1] if 1 in self.moves else [1, 1, 0, 0])
        return {"card": self.cards[agent], "turn": len(self.moves), "action_mask": mask}

    def step(self, action):
        mover = self.agent_selection
        assert self.observe(mover)["action_mask"][action]
        self.moves.append(action)
        self.agent_selection = other = self.agents[len(self.moves) % 2]
        if action > 1 or self.moves == [0, 0]:
            showdown = np.sign(self.cards[mover] - self.cards[other])
            won = {0: showdown, 2: -1, 3: 2 * showdown}[action]
            self.rewards = {mover: won, other: -won}
            self.terminations = dict.fromkeys(self.agents, True)


def kuhn_equilibrium(seen):
    """Kuhn's own, in which the first player never opens with a bet."""
    facing_bet = seen["action_mask"][3]
    by_card = [0, 1 / 3, 1] if facing_bet else [1 / 3, 0, 1] if seen["turn"] else [0, 0, 0]
    share = by_card[seen["card"]]
    return [0, 0, 1 - share, share] if facing_bet else [1 - share, share, 0, 0]


class Grudge:
    """Cooperates until the other has defected `limit` times running; then once, or for ever."""

    def __init__(self, limit, *, for_ever):
        self.limit, self.for_ever = limit, for_ever

    def reset(self):
        self.run = 0

    def __call__(self, seen):
        if not (self.for_ever and self.run >= self.limit):
            self.run = self.run + 1 if seen == 1 else 0
        return int(self.run >= self.limit)
