"""What tells one method from another, so that their seeds are never pooled."""

import uuid
from collections.abc import Iterable, Mapping
from typing import Any

from banditgames.building.methods import AGENTS, Method
from banditgames.envs import Game
from banditgames.storing import format_1
from banditgames.storing.digests import Digest
from banditgames.storing.manifest import Entry, Recorded
from banditgames.storing.revisions import revision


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
