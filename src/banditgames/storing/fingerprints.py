"""What tells one game or method from another, so that stored results are never mixed or stale."""

import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from banditgames.basics import Array
from banditgames.building.games import NamedGame
from banditgames.building.methods import AGENTS, Method
from banditgames.envs import FiniteGame, Game
from banditgames.storing import format_1
from banditgames.storing.digests import Digest
from banditgames.storing.manifest import Entry, Recorded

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


# Raise a number with any release in which the method, or one of its defaults, plays differently.
_REVISIONS = {"adaptive-omd": 2}


def revision(name: str) -> int:
    return _REVISIONS.get(name, 1)


class AgentFingerprint:
    """What made a result: its source and settings, and the revisions of our methods in it."""

    def __init__(self, name: str, **settings: Any) -> None:
        """For a built-in method that is no agent."""
        source = Digest(name, settings).text
        self.record: dict[str, Any] = {"source": source, "revisions": {name: revision(name)}}

    def matches(self, entry: Entry, ran_with: Iterable[Mapping[str, Any]]) -> bool:
        """`ran_with` has the settings of each of the entry's cells."""
        recorded = entry.agent_fingerprint
        return not isinstance(recorded, str) and recorded["source"] == self.record["source"]

    def revised_since(self, recorded: Recorded) -> str:
        """Words for the method that made the record, if that is not today's."""
        now = self.record["revisions"]
        was = dict.fromkeys(now, 1) if isinstance(recorded, str) else recorded.get("revisions", {})
        return " and ".join(
            f"revision {was[name]} of {name}, which plays unlike today's revision {number}"
            for name, number in now.items()
            if was.get(name, number) != number
        )


class PlayersFingerprint(AgentFingerprint):
    """Covers the settings that the game suggests, so it belongs to a pair."""

    def __init__(self, chosen: Mapping[str, Any], game: Game) -> None:
        self._methods, self._game = list(chosen.values()), game
        self._ready = not all(isinstance(method, Method) for method in self._methods)
        if self._ready:  # what a ready agent has been through is unknown
            self.record = {"source": uuid.uuid4().hex, "revisions": {}}
            return
        digest = Digest(*map(self._describe, self._methods), with_state=True)
        # A user's factory that mentions one of ours changes with it.
        used = [n for n, factory in AGENTS.items() if factory.__name__ in digest.names]
        self.record = {"source": digest.text, "revisions": {name: revision(name) for name in used}}

    def _describe(self, method: Method) -> tuple[Any, ...]:
        settings = method.settings_given(self._game.suggested)
        ranges = None if _is_built_in(method) else method.search_ranges
        name = getattr(method.factory, "__name__", None)
        return method.digest, name, method.factory, tuple(sorted(settings.items())), ranges

    def matches(self, entry: Entry, ran_with: Iterable[Mapping[str, Any]]) -> bool:
        if self._ready or not isinstance(entry.agent_fingerprint, str):
            return super().matches(entry, ran_with)
        if format_1.has_same_methods(entry, self._methods, self._game):
            return True
        first, spelling = self._methods[0], entry.spellings[1]
        # A setting in angle brackets is an object, of which the spelling shows only the name.
        if spelling is None or "<" in spelling:
            return False
        if not all(_is_built_in(each) and each.spelling == spelling for each in self._methods):
            return False
        settings = first.settings_used(self._game.suggested)
        revised = self.revised_since(entry.agent_fingerprint)
        return bool(revised) or format_1.has_same_settings(entry, settings, ran_with)


def _is_built_in(method: Method) -> bool:
    return AGENTS.get(method.name) is method.factory
