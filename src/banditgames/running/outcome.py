"""A `Result` out of what was played and how each seed was judged."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.envs import FiniteGame, Game
from banditgames.envs.prices import PricedGame
from banditgames.geometry import Simplex
from banditgames.result import Result
from banditgames.running.loop import Played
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
        equilibrium=game.equilibrium,
        mixed=tuple(
            p for p, own in game.sets.items() if isinstance(own, Simplex) and own.total == 1
        ),
        labels=dict(game.labels),
        weights=game.weights(strategies),
        reading=game.reading,
        costs=None if costs is None else dict(zip(players, costs.T, strict=True)),
        prices=prices,
        wording=game.wording,
        # A best reply to a fixed rival earns something else than the value.
        has_value=_is_constant_sum(game) and not some_fixed,
        **fields,
    )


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
