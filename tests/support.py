"""Games, sets and loops that several test files use."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import banditgames as bg

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-P", "-m", "banditgames"]
SHAPLEY = ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], [[0, 0, 1], [1, 0, 0], [0, 1, 0]])
DUOPOLY_FILE = """\
import banditgames as bg

def costs(x):
    price = 16 - x["a"][0] - x["b"][0]
    return {"a": -price * x["a"][0], "b": -price * x["b"][0]}

game = bg.Game({"a": bg.Box(0, 10), "b": bg.Box(0, 10)}, costs)
"""


def duopoly_costs(x):
    price = 16 - x["a"][..., 0] - x["b"][..., 0]
    return {"a": -price * x["a"][..., 0], "b": -price * x["b"][..., 0]}


def duopoly(costs=duopoly_costs, **settings):
    return bg.Game({"a": bg.Box(0, 10), "b": bg.Box(0, 10)}, costs, **settings)


def budget(size=2):
    return bg.Polytope(np.vstack([-np.eye(size), np.ones(size)]), [0] * size + [1])


def targets_game(sets, targets, **settings):
    """Everyone wants to be near a target, so the equilibrium is the targets' projections."""

    def costs(x):
        return {p: np.square(x[p] - targets[p]).sum(axis=-1) for p in sets}

    return bg.Game(sets, costs, vectorized=True, **settings)


def rewired(name, change):
    """A built-in game whose array of costs (plays, players) goes through `change`."""
    game = bg.make_game(name)

    def costs(x):
        changed = change(game.joint_costs(game.join(x), None))
        return dict(zip(game.players, changed.T, strict=True))

    return bg.Game(
        game.sets, costs, vectorized=True, start=game.start, equilibrium=game.equilibrium
    )


def loop(env, agents, plays, seed=None):
    """The PettingZoo loop; returns the joint actions."""
    played = []
    for _ in range(plays):
        if not env.agents:
            env.reset(seed=seed)
            seed = None
        actions = {player: agents[player].act(None) for player in env.agents}
        for player, reward in env.step(actions)[1].items():
            agents[player].observe(reward)
        played.append(np.concatenate([np.ravel(action) for action in actions.values()]))
    return np.array(played)


def command(*words, folder=None, **options):
    return subprocess.run(
        [*COMMAND, *map(str, words)], cwd=folder, capture_output=True, text=True, **options
    )


@st.composite
def strategy_sets(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    size, kind = draw(st.integers(1, 4)), draw(st.sampled_from("bsopf"))
    centre = rng.uniform(-3, 3, size)
    if kind == "b":
        return bg.Box(centre, centre + rng.choice([0, 0.1, 1, 20], size))
    if kind == "s":
        return bg.Simplex(size, rng.choice([1, 0.05, 30]))
    if kind == "o":
        return bg.Ball(centre, rng.choice([0, 0.1, 5]))
    normals = np.vstack([np.eye(size), -np.eye(size), rng.normal(size=(3, size))])
    offsets = normals @ centre + rng.uniform(0.2, 2, len(normals))
    if kind == "f":  # a flat polytope: one equation through the centre
        plane = rng.normal(size=size)
        normals = np.vstack([normals, plane, -plane])
        offsets = np.append(offsets, [plane @ centre, -plane @ centre])
    return bg.Polytope(normals, offsets)


def lies_in(own, points, slack=1e-9):
    """Membership by each set's definition, without its projection."""
    points = np.atleast_2d(points)
    if isinstance(own, bg.Simplex):
        return (points >= 0).all() and np.allclose(points.sum(axis=1), own.total, slack, 0)
    if isinstance(own, bg.Ball):
        return (np.linalg.norm(points - own.centre, axis=1) <= own.radius + slack).all()
    if isinstance(own, bg.Polytope):
        return (points @ own.A.T <= own.b + slack).all()
    return ((own.low <= points) & (points <= own.high)).all()
