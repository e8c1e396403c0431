"""The figures and the picture of `async-omd`, as Markdown tables.

python scripts/async_omd.py games [SEEDS] [GAME ...]
python scripts/async_omd.py sizes [NEIGHBOURS] [PLAYERS ...]
python scripts/async_omd.py clocks [PLAYS] [AGENT ...]
python scripts/async_omd.py picture [FILE]
"""

import math
import sys
import time
from typing import Any

import numpy as np

import banditgames as bg
from banditgames.building.methods import AGENTS
from banditgames.envs.games import GAMES
from banditgames.reporting.figures.style import PALETTE, legend, new_figure, tidy

TOLERANCE = 1e-4
QUIETLY: dict[str, Any] = {"measure": False, "progress": False}


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*cells: str) -> None:
    row(*cells)
    print("|---|" + "--:|" * (len(cells) - 1))


def arrival(game: str, agent: str, seed: int = 0, **clocks: Any) -> float:
    return float(bg.run(game, agent, seed=seed, **clocks, **QUIETLY).plays_to(TOLERANCE)[0])


def games(seeds: str = "8", *names: str) -> None:
    """The median and the worst seed."""
    heading("game", "agreed slots", "nothing agreed", "`stagger=300`", "`activity=0.5`")
    for name in names or [
        each for each in GAMES if not (GAMES[each]().drifts or GAMES[each]().types)
    ]:
        cells = [f"`{name}`", f"{arrival(name, 'adaptive-omd'):,.0f}"]
        for clocks in ({}, {"stagger": 300}, {"activity": 0.5}):
            plays = [arrival(name, "async-omd", seed, **clocks) for seed in range(int(seeds))]
            cells.append(f"{np.median(plays):,.0f}, {max(plays):,.0f}")
        row(*cells)


def sizes(neighbours: str = "2", *counts: str) -> None:
    heading("neighbours", "players", "plays to 1e-4", "µs a play and player")
    plays = 650 * int(neighbours)
    for players in map(int, counts or (20, 200, 1000, 2000)):
        game = bg.make_game("network", players=players, neighbours=int(neighbours))
        began = time.process_time()
        needed = bg.run(game, "async-omd", plays=plays, **QUIETLY).plays_to(TOLERANCE)[0]
        each = 1e6 * (time.process_time() - began) / (plays * players)
        row(neighbours, f"{players:,}", f"{needed:,.0f}", f"{each:.0f}")


def clocks(plays: str = "20000", *agents: str) -> None:
    names = ["rps", "tullock", "oligopoly"]
    heading("", *(f"`{name}`" for name in names))
    # Without a common clock, the default is `async-omd`; and `ppo` is too slow.
    for agent in agents or [name for name in AGENTS if name not in ("adaptive-omd", "ppo")]:
        summary = bg.compare(
            names, agent, plays=int(plays), seeds=4, activity=0.5, **QUIETLY
        ).summary
        ends = [(each.plays_to_tolerance[0], each.distance[0]) for each in summary]
        row(f"`{agent}`", *(f"**{n:,.0f}**" if math.isfinite(n) else f"{d:.2g}" for n, d in ends))


def picture(path: str = "docs/images/turns.png") -> None:
    """Who probes when, on a ring of 12."""
    game, plays = bg.make_game("network:players=12"), 120
    agents = bg.make_agents("async-omd", game, seed=0)
    actions, steps = np.zeros((2, plays, len(agents)))
    for play in range(plays):
        joint = {player: agent.act() for player, agent in agents.items()}
        for player, cost in game.costs(joint).items():
            agents[player].observe(-cost)
        actions[play] = game.join(joint) - game.join({p: a.recommend() for p, a in agents.items()})
        steps[play] = [agent.iterations for agent in agents.values()]
    figure = new_figure(8, 3.2)
    axes = figure.subplots()
    for column in range(len(agents)):
        edges = np.flatnonzero(np.diff(actions[:, column] != 0, prepend=False, append=False))
        for first, last in edges.reshape(-1, 2):
            sound = steps[last - 1, column] > steps[first - 1, column]
            if last < plays:
                axes.barh(column + 1, last - first, 0.7, first, color=PALETTE[not sound])
    tidy(axes, "play", "player on the ring")
    axes.set(yticks=range(1, len(agents) + 1), xlim=(0, plays))
    entries = {"probes that led to a step": PALETTE[0], "a clash, thrown away": PALETTE[1]}
    legend(figure, entries, loc="outside upper center", ncols=2)
    figure.savefig(path)


if __name__ == "__main__":
    parts: dict[str, Any] = {each.__name__: each for each in (games, sizes, clocks, picture)}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        raise SystemExit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:])
