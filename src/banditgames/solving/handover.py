"""Handing over to the default learner, for games that defeat a quadratic model."""

import numpy as np

from banditgames.agents import Agreement, Learner, adaptive_omd
from banditgames.solving.plays import Plays


def hand_to_learner(plays: Plays, rng: np.random.Generator, budget: int) -> None:
    """Let `adaptive-omd` move the answer for that many plays."""
    game, end = plays.game, plays.made + min(budget, plays.left)
    spaces = [game.action_space(player) for player in game.players]
    learners: list[Learner] = []
    for space, agreement, own in zip(
        spaces, Agreement.among(spaces), game.split(plays.answer).values(), strict=True
    ):
        agent = adaptive_omd(space, agreement=agreement, start=own, seed=int(rng.integers(2**32)))
        assert isinstance(agent, Learner)
        learners.append(agent)
    while plays.made < end:
        blocks = [each.ask()[0] for each in learners]
        count = min(end - plays.made, *map(len, blocks))
        costs = plays.costs(np.hstack([block[:count] for block in blocks]))
        for learner, own in zip(learners, costs.T, strict=True):
            learner.tell(own[None])
        plays.recommend(np.concatenate([each.recommend_all()[0] for each in learners]))
