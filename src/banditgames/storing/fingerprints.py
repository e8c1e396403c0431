"""What tells one game or method from another, so that stored results are never mixed or stale."""

import re
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from banditgames.basics import Array, warn
from banditgames.building.games import NamedGame
from banditgames.building.methods import AGENTS, Method
from banditgames.envs import FiniteGame, Game
from banditgames.evaluating.same_game import global_generators_seeded
from banditgames.storing import format_1
from banditgames.storing.digests import Digest
from banditgames.storing.inventory import Item, inventory
from banditgames.storing.manifest import Entry, Recorded

_CALLS, _PLAYS_A_BATCH = 3, 8
_ROUNDING = 1e-8  # another machine or library may round a cost differently, by up to this share


class GameFingerprint:
    """A game's definition and source text, its inventory, and its costs at a few seeded actions."""

    def __init__(self, named: NamedGame, *, meets_format_1: bool = False) -> None:
        game = self._game = named.game
        self._is_ours = bool(named.built_in) or isinstance(game, FiniteGame)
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
                described += [game.types.given] if game.types else []
            described += [
                (str(p), vars(k)) for p, f in game.unpriced.forms.items() for k in f.kinds.values()
            ]
            described += [list(form.kinds) for form in game.unpriced.forms.values()]
            if game.price_player is not None:
                described.append(game.unpriced.shared)
        before = self._inventory()
        # A file has just been run, so its state is as it always begins. An object's may have moved
        # on, so its costs speak for it, unless they are too random to.
        source = Digest(*described, with_state=bool(named.digest)).text
        costs, drew = _sample_costs(game)
        needs_state = not named.digest and (drew or not costs)
        state = Digest(*described, with_state=True).text if needs_state else None
        self.record: dict[str, Any] = {"source": source, "costs": costs, "state": state}
        self._items = dict(before.items() & self._inventory().items())
        self.record["inventory"] = {path: self._items[path].hash for path in sorted(self._items)}
        # A few plays show little of an env, and a win or a loss may come out the same by chance.
        doubtful = game.wraps_env or game.costly or game.takes_rng or drew
        self._costs_speak = bool(costs) and not doubtful

    def _inventory(self) -> dict[str, Item]:
        return {} if self._is_ours else inventory(self._game)

    def changed_part(self, recorded: Recorded) -> str:
        """The path of some code or setting that is not as recorded; empty if there is none."""
        was = {} if isinstance(recorded, str) else recorded.get("inventory", {})
        changed = [path for path, now in self._items.items() if was.get(path, now.hash) != now.hash]
        changed.sort(key=lambda path: (path.count("."), path))
        if firm := [path for path in changed if self._items[path].firm or not self._costs_speak]:
            return re.sub(r"^.*\benv\.", "env.", firm[0])  # without the wrappers on the way
        if changed and self.matches(recorded):
            warn(
                f"{changed[0]} of {self._game.name} has changed since its results were stored; its "
                "sampled costs have not, so it is taken for the same game"
            )
        return ""

    def leave_out_state(self, recorded: dict[str, Any]) -> bool:
        """What play has changed is state, and no setting. Says whether the record had any."""
        now, kept = self._inventory(), recorded["inventory"]
        state = [path for path in kept if now.get(path) != self._items.get(path)]
        for path in state:
            del kept[path]
        return bool(state)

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


def _sample_costs(game: Game) -> tuple[list[list[float | None]] | None, bool]:
    """A row for each call, or None if the costs do not repeat or a player has no finite one; and
    whether they drew from a global generator.
    """
    rng, count = np.random.default_rng(0), _PLAYS_A_BATCH if game.batches else 1
    joint = game.join({p: own.sample(rng, _CALLS * count) for p, own in game.sets.items()})
    calls = np.split(joint, _CALLS)
    rows, drew = [], False
    for each in [*calls, calls[0]]:
        with global_generators_seeded() as has_drawn:
            rows.append(_summed_costs(game, each))
            drew |= has_drawn()
    again = rows.pop()
    if np.isnan(rows).all(axis=0).any() or not np.array_equal(rows[0], again, equal_nan=True):
        return None, drew
    return [[cost if np.isfinite(cost) else None for cost in row.tolist()] for row in rows], drew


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
_REVISIONS = {"adaptive-omd": 3, "async-omd": 2, "solve": 2}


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
