"""Every public name, parameter and flag, one to a line. Run it to add new ones to the list."""

import dataclasses
import importlib
import inspect
from pathlib import Path

import typer

from banditgames.building.methods import AGENTS
from banditgames.cli.commands import app
from banditgames.envs.games import GAMES

RELEASED = Path(__file__).with_name("released.txt")
PACKAGES = ["", ".geometry", ".envs", ".agents", ".baselines"]


def line(name, function):
    """The name and its parameters: = marks a default, and * one that is passed by keyword only."""
    words = [
        "*" * (each.kind is not each.POSITIONAL_OR_KEYWORD)
        + key
        + "=" * (each.default is not each.empty)
        for key, each in inspect.signature(function).parameters.items()
    ]
    return f"{name}: {' '.join(words)}".strip()


def promises(lines):
    """What a program may rely on, so that a move or a lost default counts as a loss."""
    for name, _, words in (each.partition(":") for each in lines):
        yield (name,)
        for position, word in enumerate(words.split()):
            yield name, word.strip("*=")
            yield from [(name, word.strip("="), position)] * (word[0] not in "*-")
            yield from [(name, word.strip("*="), "optional")] * word.endswith("=")


def class_lines(name, kind):
    yield line(name, kind)
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{each.name}" for each in dataclasses.fields(kind))
    ours = [base for base in kind.__mro__ if base.__module__.startswith("banditgames")]
    for member in {each for base in ours for each in vars(base) if not each.startswith("_")}:
        if inspect.isfunction(value := getattr(kind, member)):
            yield line(f"{name}.{member}", value)
        else:
            yield f"{name}.{member}"


def public_lines():
    lines = set()
    for package in (importlib.import_module(f"banditgames{each}") for each in PACKAGES):
        for name in package.__all__:
            value = getattr(package, name)
            if isinstance(value, type) and issubclass(value, Exception):
                lines.add(f"{package.__name__}.{name}")
            elif not isinstance(value, type):
                lines.add(line(f"{package.__name__}.{name}", value))
            else:
                lines.update(class_lines(f"{package.__name__}.{name}", value))
    for kind, factories in {"game": GAMES, "agent": AGENTS}.items():
        for name, factory in factories.items():
            lines.add(line(f"{kind} {name}", factory))
    for name, command in typer.main.get_command(app).commands.items():
        lines.add(f"command {name}: " + " ".join(f for each in command.params for f in each.opts))
    return lines


def lost_promises():
    return set(promises(RELEASED.read_text().splitlines())) - set(promises(public_lines()))


if __name__ == "__main__":
    if lost := lost_promises():
        raise SystemExit(f"these were released and are gone: {lost}")
    RELEASED.write_text("\n".join(sorted(public_lines())) + "\n")
