"""Where the solver begins."""

import numpy as np

from banditgames.agents import Frozen
from banditgames.agents.estimators.search import FiniteSearch
from banditgames.basics import Array
from banditgames.building.methods import Method
from banditgames.building.players import Players, Starts
from banditgames.envs import Game
from banditgames.solving.axes import Axes
from banditgames.solving.plays import Plays
from banditgames.verifying.choices import has_choices

_GUESSES = 400


def first_start(game: Game, start: Starts, seed: int) -> Array:
    if start is None and seed and not game.unpriced.start and not has_choices(game):
        return random_start(game, np.random.default_rng(seed))
    # By way of agents, so that a seed's random start is the one that learners get.
    standing = dict.fromkeys(game.players, Method(Frozen, "solve", "solve"))
    agents = Players(game).make_agents(standing, seed, start)
    return game.join({player: agent.recommend().ravel() for player, agent in agents.items()})


def random_start(game: Game, rng: np.random.Generator) -> Array:
    """Anywhere in the sets, or nearer to zero, where a wide set may hold all that matters."""
    points = {player: own.sample(rng, 1)[0] for player, own in game.unpriced.sets.items()}
    decades = np.log10(max(np.abs(game.unpriced.join(points)).max() / 10, 1))
    shrink = 10 ** -rng.uniform(0, decades)
    return game.join(game.start | {p: game.sets[p].project(shrink * x) for p, x in points.items()})


def find_allowed(plays: Plays, axes: Axes) -> bool:
    """Move the answer to where every cost is finite. All move, since any may be the cause."""
    searches = [(FiniteSearch(local), columns) for local, columns, _ in axes.parts]
    point = plays.answer.copy()
    for _ in range(_GUESSES):
        for search, columns in searches:
            point[columns] = search.retreat(point[columns].copy(), np.inf)
        point = axes.inside(point, 1e-9 * axes.size(point))
        if np.isfinite(plays.tried(point[None], [0])).all():
            plays.recommend(point)
            return True
    return False
