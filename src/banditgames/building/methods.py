"""Every way of naming a method leads to a `Method`: a factory of agents, and its settings."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from banditgames import agents, baselines
from banditgames.agents.tunable import SearchRange
from banditgames.basics import unknown
from banditgames.building import spelling
from banditgames.building.python_file import load_object
from banditgames.spaces.strategy import Strategy

DEFAULT_AGENT = "adaptive-omd"
AGENTS: dict[str, Callable[..., Any]] = {
    "adaptive-omd": agents.adaptive_omd,
    "omd-mpg": agents.omd_mpg,
    "md2-rb": baselines.md2_rb,
    "bandit-md": baselines.bandit_md,
    "barrier": baselines.barrier,
    "tikhonov": baselines.tikhonov,
    "two-point": baselines.two_point,
    "residual-omd": baselines.residual_omd,
    "extragradient": baselines.extragradient,
    "ppo": baselines.ppo,
    "async-omd": agents.async_omd,
    "gold": baselines.gold,
}

CENTRAL = "solve (central)"  # the solver's label beside agents


@dataclass(frozen=True)
class Method:
    factory: Callable[..., Any]
    name: str
    label: str  # the name with its settings, as the user wrote them
    settings: Mapping[str, Any] = field(default_factory=dict)
    digest: str = ""  # of the files that the factory came from
    spelling: str | None = None  # what names it on the command line

    @property
    def search_ranges(self) -> Mapping[str, SearchRange]:
        return getattr(self.factory, "search_ranges", {})

    @property
    def open_ranges(self) -> dict[str, SearchRange]:
        """The tunable settings, less those that the user has fixed."""
        return _left_open(self.search_ranges, self.settings)

    def settings_given(self, suggested: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        """The user's settings, on top of those that a game suggests."""
        ours = AGENTS.get(self.name) is self.factory
        return _overriding(suggested.get(self.name, {}) if ours else {}, self.settings)

    def settings_used(self, suggested: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        """All settings, defaults included, as plain data."""
        settings = _overriding(spelling.defaults(self.factory), self.settings_given(suggested))
        return {key: spelling.plain(value) for key, value in settings.items() if value is not None}


def _left_open(settings: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `settings` that `given` does not decide. A Lipschitz constant decides the step."""
    decided = {*given, *["step"] * (given.get("lipschitz") is not None)}
    return {name: value for name, value in settings.items() if name not in decided}


def _overriding(settings: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    kept = _left_open(settings, given).keys() | given.keys()
    return {name: value for name, value in {**settings, **given}.items() if name in kept}


def is_agent(candidate: object) -> bool:
    """Whether this is an agent, as opposed to something that makes agents."""
    acts = all(hasattr(candidate, method) for method in ("act", "observe"))
    return acts and not isinstance(candidate, type)


def is_strategy(candidate: object) -> bool:
    """Whether this is neither an agent, nor a list of them, nor a way to make one."""
    if isinstance(candidate, list):
        return not any(map(is_agent, candidate))
    names = isinstance(candidate, str | os.PathLike | Method) or callable(candidate)
    return isinstance(candidate, Strategy) or not (names or is_agent(candidate))


def name_method(agent: Any, settings: Mapping[str, Any] | None = None) -> Method:
    """`agent` is a name, `file.py:name`, or a function or class that takes an action space."""
    settings, digest, rest = dict(settings or {}), "", ""
    if isinstance(agent, Method):
        return agent
    if isinstance(agent, str | os.PathLike):
        text = os.fspath(agent)
        name, rest = spelling.split_name(text, AGENTS)
        if name in AGENTS:
            factory = AGENTS[name]
        elif name.lower().endswith(".py"):
            if not Path(name).is_file():
                raise FileNotFoundError(f"there is no file {name}")
            attribute, rest = spelling.split_attribute(rest, "agent")
            loaded = load_object(name, attribute)
            factory, digest, name = loaded.value, loaded.digest, f"{name}:{attribute}"
        else:
            raise unknown("agent", name, AGENTS)
    else:
        factory = agent
        ours = [name for name, each in AGENTS.items() if each is agent]
        name = text = ours[0] if ours else getattr(agent, "__name__", type(agent).__name__)
    if is_agent(factory) or not callable(factory):
        raise ValueError(
            f"{name} must be a function or class that makes an agent from an action space, "
            "since every player and seed needs an agent of its own"
        )
    label = spelling.label(text, settings)
    settings = spelling.read_settings(rest, factory) | settings
    for key in settings.keys() & {"seed", "agreement"}:
        raise ValueError(f"{key} is set for each player by make_agents, run and compare")
    spelling.check_settings(settings.keys() - {"start"}, factory, name)
    by_name = isinstance(agent, str | os.PathLike) or name in AGENTS
    return Method(factory, name, label, settings, digest, label if by_name else None)
