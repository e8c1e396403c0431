"""Forms of PettingZoo env that are rare, but allowed."""

import numpy as np
import pytest
from gymnasium import spaces
from pettingzoo import ParallelEnv
from pettingzoo.utils import parallel_to_aec
from pettingzoo.utils.wrappers import BaseWrapper, MultiEpisodeEnv, MultiEpisodeParallelEnv

import banditgames as bg


class Dilemma(ParallelEnv):
    def __init__(self):
        self.metadata, self.render_mode, self.possible_agents = {"name": "dilemma"}, None, [0, 1]

    def action_space(self, agent):
        return spaces.Discrete(2)

    def observation_space(self, agent):
        return spaces.Discrete(1)

    def reset(self, seed=None, options=None):
        self.agents = [0, 1]
        return {0: 0, 1: 0}, {0: {}, 1: {}}

    def step(self, actions):
        self.agents, table = [], np.array([[3.0, 0], [5, 1]])
        rewards = {me: table[actions[me], actions[1 - me]] for me in (0, 1)}
        return {0: 0, 1: 0}, rewards, {0: True, 1: True}, {0: False, 1: False}, {0: {}, 1: {}}


@pytest.mark.parametrize(
    "make",
    [
        lambda: MultiEpisodeEnv(parallel_to_aec(Dilemma()), 4),
        lambda: BaseWrapper(MultiEpisodeEnv(parallel_to_aec(Dilemma()), 4)),
        lambda: MultiEpisodeParallelEnv(Dilemma(), 4),
    ],
)
def test_every_episode_of_a_chain_counts(make):
    game = bg.PolicyGame(make(), lambda weights, seen: int(weights[0] > 0), size=1)
    assert game.costs({0: [1], 1: [-1]}) == {0: -20, 1: 0}


def test_integer_ids_stay_integers_in_a_folder(tmp_path):
    bg.solve(Dilemma(), out=tmp_path)
    with pytest.warns(UserWarning, match="nothing was played"):
        stored = bg.solve(Dilemma(), out=tmp_path)
    assert list(stored.strategies) == list(stored.regret) == list(stored.profile) == [0, 1]
