"""What to try after a run that did not end at an equilibrium."""

from dataclasses import replace

import numpy as np

from banditgames.basics import Array
from banditgames.envs import FiniteGame, Game
from banditgames.running.loop import Played
from banditgames.verifying.choices import has_choices
from banditgames.verifying.verdict import Judgement

_MOST_TO_SOLVE = 300  # coordinates; beyond that, the solver's matrices cost more than plays


def advised(
    judgement: Judgement, game: Game, played: Played, row: int, *, fixed: bool
) -> Judgement:
    verdict = judgement.verdict
    if verdict.status not in ("unsettled", "stationary"):
        return judgement
    cut_short = played.stopped in ("budget", "cap") and verdict.status == "unsettled"
    if cut_short and _is_closing_in(played.curves.plays, played.curves.strategies[row]):
        advice = " The strategies were still closing in, so allow more plays."
    elif not fixed and _can_be_solved(game):
        advice = f" Try solve, which sees every player's {game.wording.noun}."
    else:
        return judgement
    return replace(judgement, verdict=replace(verdict, message=verdict.message + advice))


def _is_closing_in(plays: Array, path: Array) -> bool:
    """Whether the last half of the run still moved, and over less ground than the half before."""
    eighth, half = np.searchsorted(plays, [plays[-1] / 8, plays[-1] / 2], "right") - 1
    before, since = (
        float(np.linalg.norm(np.ptp(part, axis=0)))
        for part in (path[max(eighth, 0) : max(half, 0) + 1], path[max(half, 0) :])
    )
    return 1e-6 * float(np.linalg.norm(path[-1])) < since < 0.5 * before


def _can_be_solved(game: Game) -> bool:
    return isinstance(game, FiniteGame) or not (has_choices(game) or too_large_to_solve(game))


def too_large_to_solve(game: Game) -> str:
    """Why `solve` refuses the game for its size; or nothing."""
    count = sum(own.dimension for own in game.sets.values())
    if count <= _MOST_TO_SOLVE or isinstance(game, FiniteGame):
        return ""
    return (
        f"solve takes at most {_MOST_TO_SOLVE} coordinates, and {game.name} has {count:,}; use run"
    )
