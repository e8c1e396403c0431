"""What tells one game from another, so that stored results are never mixed or stale."""

from contextlib import suppress
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.building.games import NamedGame
from banditgames.envs import FiniteGame, Game
from banditgames.storing import format_1
from banditgames.storing.digests import Digest
from banditgames.storing.manifest import Recorded

_CALLS, _PLAYS_A_BATCH = 3, 8
_ROUNDING = 1e-8  # another machine or library may round a cost differently, by up to this share


class GameFingerprint:
    """A game's definition and source text, and its costs at a few seeded actions."""

    def __init__(self, named: NamedGame, *, meets_format_1: bool = False) -> None:
        game = named.game
        # This comes first, since format 1 saw a file's caches and counters before any call.
        self._in_format_1 = format_1.of_game(named) if meets_format_1 else None
        if named.built_in:
            described: list[Any] = [named.digest, named.built_in]
        else:
            sets = [(str(player), own.definition()) for player, own in game.sets.items()]
            described = [named.digest, sets, game.noise, game.start, game.equilibrium]
            described.append(list(game.weights(game.split(game.centre[None]))))  # their names
            if isinstance(game, FiniteGame):
                described += [game.payoffs, game.sampled, game.labels]
            else:
                described += [game.function, game.wording.noun]
            if game.price_player is not None:
                described.append(game.unpriced.shared)
        # A file has just been run, so its state is as it always begins. An object's may have moved
        # on, so its costs speak for it, unless they are too random to.
        self.record: dict[str, Any] = {
            "source": Digest(*described, with_state=bool(named.digest)).text,
            "costs": (costs := _sample_costs(game)),
            "state": None if costs or named.digest else Digest(*described, with_state=True).text,
        }

    def matches(self, recorded: Recorded) -> bool:
        if isinstance(recorded, str):
            return recorded == self._in_format_1
        if recorded["source"] != self.record["source"]:
            return False
        if not (recorded["costs"] and self.record["costs"]):
            return bool(recorded["state"] == self.record["state"])
        was, now = (np.array(each["costs"], dtype=np.float64) for each in (recorded, self.record))
        if was.shape != now.shape:
            return False
        # A call without a finite cost, then or now, is NaN and so is no evidence of a change.
        return not (np.abs(now - was) > _ROUNDING * np.fmax.reduce(np.abs(was))).any()


def _sample_costs(game: Game) -> list[list[float | None]] | None:
    """A row for each call, or None if the costs do not repeat or a player has no finite one."""
    rng, count = np.random.default_rng(0), _PLAYS_A_BATCH if game.batches else 1
    joint = game.join({p: own.sample(rng, _CALLS * count) for p, own in game.sets.items()})
    calls = np.split(joint, _CALLS)
    *rows, again = (_summed_costs(game, each) for each in [*calls, calls[0]])
    if np.isnan(rows).all(axis=0).any() or not np.array_equal(rows[0], again, equal_nan=True):
        return None
    return [[cost if np.isfinite(cost) else None for cost in row.tolist()] for row in rows]


def _summed_costs(game: Game, joint: Array) -> Array:
    costs = np.full((len(joint), len(game.players)), np.nan)
    with suppress(ValueError):
        own = game.for_seed(0, own_copy=game.wraps_env)
        costs = own.joint_costs(joint, np.random.default_rng(0))
    # A regression's costs are those of standardised data, so only its weights show the units.
    table = np.column_stack([costs, *game.weights(game.split(joint)).values()])
    finite = np.isfinite(table)
    return np.where(finite.any(axis=0), table.sum(axis=0, where=finite), np.nan)
