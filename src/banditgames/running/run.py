"""`run`: learn one game with one method."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from banditgames.building.games import GameLike, name_game
from banditgames.building.methods import DEFAULT_AGENT
from banditgames.building.players import AgentLike, Players, Starts
from banditgames.result import Result
from banditgames.running.learn import agent_label, learn
from banditgames.running.resuming import Maker, make_or_resume
from banditgames.running.terms import Terms, seed_range
from banditgames.storing.fingerprints import PlayersFingerprint


def run(
    game: GameLike,
    agent: AgentLike = DEFAULT_AGENT,
    *,
    plays: int | None = None,
    seeds: int | None = None,
    seed: int = 0,
    start: Starts = None,
    max_plays: int | None = None,
    activity: float = 1.0,
    stagger: int = 0,
    measure: bool | int = True,
    out: str | Path | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    progress: bool = True,
    **settings: Any,
) -> Result:
    """Let `agent` learn `game`, and say whether what it learned is an equilibrium.

    `game` is a name, a file, a Game, payoff arrays, an environment or a function that makes one.
    `agent` is a name, `file.py:name`, a factory, or {player: any of those, a ready agent or a fixed
    strategy}; pass `result.agents` to carry on. `settings` go to the agent.

    With `plays`, exactly that many are played. Without it the run stops once the strategies have
    settled, or at `max_plays`: 100,000, or 500,000 if the game is vectorised. The seeds are `seed`,
    `seed + 1` and so on. `start` is "random", "centre" or {player: action}.

    With `activity=p` each player acts, and is told its cost, at a random share p of the plays, and
    holds its action at the others. With `stagger=n` each begins at one of the first n plays.

    The verdict calls the cost function too: `measure` is the most calls a seed, or False for none.
    Ctrl-C returns what has been learned so far, and a `CostError` carries it as `result`.

    `out` is a folder to store the result in, and each play of a slow game as it is made; the same
    call resumes. `jobs` local processes (-1 for all cores), or the Dask scheduler at `cluster`,
    share out the plays and change no number.

    >>> run("tullock:players=2").strategies["player_1"].round(4)
    array([[2.5]])
    """
    named, terms = name_game(game), Terms(plays, max_plays, start, measure, activity, stagger)
    chosen = Players(named.game).choose_methods(agent, settings)
    all_seeds = seed_range(seed, _seeds_brought(chosen) if seeds is None else seeds)
    spelt = {getattr(method, "spelling", None) for method in chosen.values()}
    maker = Maker(
        agent_label(chosen),
        spelt.pop() if len(spelt) == 1 else None,
        lambda: PlayersFingerprint(chosen, named.game),
        lambda own, workers, journal: learn(named, chosen, own, terms, progress, workers, journal),
    )
    return make_or_resume(named, maker, all_seeds, terms, out=out, jobs=jobs, cluster=cluster)


def _seeds_brought(chosen: Mapping[str, Any]) -> int:
    return max((len(agents) for agents in chosen.values() if isinstance(agents, list)), default=1)
