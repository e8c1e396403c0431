"""A `Result` out of what was played and how each seed was judged, with advice on what to try."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.envs import FiniteGame, Game
from banditgames.envs.prices import PricedGame
from banditgames.geometry import Simplex
from banditgames.result import Result
from banditgames.running.loop import Played
from banditgames.spaces.mixture import Mixture, spell_mixture
from banditgames.verifying.choices import has_choices
from banditgames.verifying.verdict import Judgement


def make_result(
    label: str,
    game: Game,
    agent: str,
    seeds: Sequence[int],
    played: Played,
    judgements: Sequence[Judgement],
    *,
    some_fixed: bool = False,
    **fields: Any,
) -> Result:
    """`fields` are further ones of `Result`. The curves gain the gap or the residual."""
    curves, prices = played.curves, None
    if isinstance(game, PricedGame):
        played_last = map(game.one_sided, curves.strategies[:, -1, game.unpriced.size :])
        game, pairs = game.unpriced, zip(judgements, played_last, strict=True)
        prices = np.array([last if each.prices is None else each.prices for each, last in pairs])
        curves.strategies = curves.strategies[..., : game.size]
        curves.start = curves.start[:, : game.size]
    players = game.players
    curves.nash_gap = _stack([each.gaps for each in judgements])
    curves.residual = _stack([each.residuals for each in judgements])
    costs = _stack([each.costs and [each.costs[p] for p in players] for each in judgements])
    strategies = game.split(curves.strategies[:, -1].copy())
    fields.setdefault("profiles", tuple(map(game.profile, curves.strategies[:, -1])))
    forms, profiles = game.forms, fields["profiles"]
    return Result(
        game=label,
        agent=agent,
        seeds=tuple(seeds),
        plays=int(curves.plays[-1]),
        stopped=played.stopped,
        seconds=played.seconds,
        strategies=strategies,
        distance=played.last_distance,
        verdicts=tuple(each.verdict for each in judgements),
        curves=curves,
        equilibrium=game.after(curves.plays[-1]).equilibrium,
        mixed=tuple(
            p for p, own in game.sets.items() if isinstance(own, Simplex) and own.total == 1
        ),
        labels=dict(game.labels),
        words=tuple(_words(game, each) for each in profiles),
        forms=forms,
        weights=game.weights(strategies),
        reading=game.reading,
        costs=None if costs is None else dict(zip(players, costs.T, strict=True)),
        prices=prices,
        wording=game.wording,
        # A best reply to a fixed rival earns something else than the value.
        has_value=_is_constant_sum(game) and not some_fixed,
        **fields,
    )


def _words(game: Game, profile: dict[str, Any]) -> dict[str, str]:
    """The answers that `strategies` would not show well."""
    listed = isinstance(game, FiniteGame) or (game.wraps_env and has_choices(game))
    mixing = [p for p, x in profile.items() if isinstance(x, Mixture) and not listed]
    words = {p: spell_mixture(profile[p].actions, profile[p].probabilities) for p in mixing}
    return words | {player: form.words(profile[player]) for player, form in game.forms.items()}


def _stack(rows: Sequence[Any]) -> Array | None:
    """A row a seed, of NaN where it has none; or None if no seed has one."""
    known = [row for row in rows if row is not None]
    if not known:
        return None
    return np.array([np.full(len(known[0]), np.nan) if row is None else row for row in rows])


def _is_constant_sum(game: Game) -> bool:
    if not isinstance(game, FiniteGame) or len(game.players) != 2:
        return False
    return bool(np.ptp(game.payoffs.sum(axis=0)) <= 1e-14 * np.abs(game.payoffs).max())


TRY_MIXED = " If no equilibrium is pure, solve with mixed=True looks for a mixed one."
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
        if verdict.status == "unsettled" and not isinstance(game, FiniteGame | PricedGame):
            advice += TRY_MIXED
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
    return not (game.wraps_env and has_choices(game)) and not too_large_to_solve(game)


def too_large_to_solve(game: Game) -> str:
    """Why `solve` refuses the game for its size; or nothing."""
    listed = sum(len(rows) - 1 for form in game.forms.values() for rows in form.parts.options)
    count = sum(own.dimension for own in game.sets.values()) - listed
    if count <= _MOST_TO_SOLVE or isinstance(game, FiniteGame):
        return ""
    return (
        f"solve takes at most {_MOST_TO_SOLVE} coordinates, and {game.name} has {count:,}; use run"
    )
