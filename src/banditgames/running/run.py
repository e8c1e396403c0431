"""`run`: learn one game with one method."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from banditgames.building.games import GameLike, name_game
from banditgames.building.methods import DEFAULT_AGENT
from banditgames.building.players import AgentLike, Players, Starts
from banditgames.result import Result
from banditgames.running.delays import Delay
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
    delay: Delay = 0,
    loss: float = 0.0,
    reward_lag: int = 0,
    measure: bool | int = True,
    out: str | Path | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    progress: bool = True,
    **settings: Any,
) -> Result:
    """Let `agent` learn `game`, and say whether what it learned is an equilibrium.

    Without `plays`, it stops once no coordinate has moved by a millionth of its size over the last
    fifth of the plays. Where noise or rounding limits the learner, that is a thousandth over the
    last half. A game that draws random numbers gets at least 2,000 plays, so that rare events show.
    It also stops once an action has grown 1e15-fold.

    Ctrl-C returns what has been learned so far, and a `CostError` carries it as `result`.
    There may be up to 10,000 seeds, and a million coordinates in all their joint actions.

    Args:
        game: A name, a file, a Game, payoff arrays, an environment or a function that makes one.
        agent: A name, `file.py:name`, a factory, or {player: any of those, a ready agent or a
            fixed strategy}. Pass `result.agents` to carry on.
        plays: Play exactly this many times. Without it, the run stops once the strategies settle.
        seeds: How many runs to make side by side; by default one, or as many as `agent` brings.
        seed: The first seed. The others are `seed + 1` and so on.
        start: "random", "centre" or {player: action}; by default the game's stated start.
        max_plays: The cap without `plays`: 100,000, or 500,000 if the game is vectorised.
        activity: Each player acts, and is told its cost, at this random share of the plays, and
            holds its action at the others.
        stagger: Each player begins at a random one of this many first plays.
        delay: Each reward reaches its player this many of its actions late. With (least, most),
            each is drawn evenly from that range.
        loss: Each reward of each player is lost with this probability.
        reward_lag: Says that the environment itself pays this many steps late.
        measure: The most calls of the cost function for a seed's verdict; True for a default that
            follows the plays, or False for no verdict.
        out: A folder to store the result in, and each play of a slow game as it is made. The same
            call resumes.
        jobs: Local processes that share out the plays; -1 for all cores. They change no number.
        cluster: The address of a Dask scheduler, in place of `jobs`.
        progress: Whether to show a progress bar on standard error.
        **settings: These go to the agent.

    Returns:
        Each seed's strategies, verdict and curves, and the agents.

    Examples:
        >>> run("tullock:players=2").strategies["player_1"].round(4)
        array([[2.5]])
    """
    terms = Terms(plays, max_plays, start, measure, activity, stagger, delay, loss, reward_lag)
    named = name_game(game, {"reward_lag": reward_lag} if reward_lag else {})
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
