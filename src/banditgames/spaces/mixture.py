"""A mixed strategy over finitely many actions."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from banditgames.basics import Array, counted, finite_array, printable, show, whole_number
from banditgames.basics.plain import storable

_MOST_SHOWN = 6  # actions; more are summarised
_SUM_SLACK = 1e-3  # probabilities may have been copied from a page, to a few digits


@storable("mixture")
@dataclass(frozen=True, eq=False, repr=False)
class Mixture:
    """A player's random choice among some actions, as `solve(game, mixed=True)` finds it.

    Args:
        actions: Each in the form that the game's function receives. Numbers and arrays are kept as
            one array with a row for each action, and anything else as a list.
        probabilities: One for each action, adding up to 1.

    Examples:
        >>> bids = Mixture([0.0, 2.0], [0.75, 0.25])
        >>> float(bids.probabilities @ bids.actions)
        0.5
    """

    actions: Any
    probabilities: Array

    def __post_init__(self) -> None:
        given = self.actions
        if isinstance(given, str | Mapping | Set) or not np.iterable(given):
            raise ValueError(f"a Mixture needs a list of actions, not {given!r:.60}")
        actions: Any = list(given)
        shapes = {
            getattr(x, "shape", ()) if isinstance(x, Real | np.ndarray) else None for x in actions
        }
        if len(shapes) == 1 and None not in shapes:
            actions = np.array(actions)
        shares = finite_array(self.probabilities, "a Mixture's probabilities")
        if shares.shape != (len(actions),):
            raise ValueError(
                f"a Mixture of {counted(len(actions), 'action')} needs as many probabilities, "
                f"not {show(shares)}"
            )
        if (shares < 0).any() or abs(shares.sum() - 1) > _SUM_SLACK:
            raise ValueError(
                f"a Mixture's probabilities must be at least 0 and add up to 1, not {show(shares)}"
            )
        object.__setattr__(self, "actions", actions)
        exact = abs(shares.sum() - 1) < 1e-14  # so that storing changes no bit
        object.__setattr__(self, "probabilities", shares if exact else shares / shares.sum())

    def sample(self, rng: np.random.Generator | int | None = None, size: int | None = None) -> Any:
        """Draw an action.

        Args:
            rng: A generator, or a seed for one.
            size: How many to draw; by default one, on its own.

        Returns:
            An action, or `size` of them in the form of `actions`.

        Examples:
            >>> Mixture(["heads", "tails"], [1, 0]).sample(np.random.default_rng(0))
            'heads'
        """
        count = 1 if size is None else whole_number(size, "size", least=0)
        rows = np.random.default_rng(rng).choice(len(self.actions), count, p=self.probabilities)
        if not isinstance(self.actions, np.ndarray):
            return self.actions[rows[0]] if size is None else [self.actions[row] for row in rows]
        drawn = self.actions[rows]
        return drawn if size is not None else drawn[0] if drawn.ndim > 1 else drawn.item()

    def __repr__(self) -> str:
        return f"<Mixture {spell_mixture(self.actions, self.probabilities)}>"


def spell_mixture(actions: Any, probabilities: Any) -> str:
    """On one line. Many numbers are given by their range and mean, and others by the likeliest."""
    shares, count = np.asarray(probabilities), len(actions)
    if count == 1:
        return f"{_spell(actions[0])} always"
    if count > _MOST_SHOWN and all(isinstance(each, Real) for each in actions):
        heaviest = int(shares.argmax())
        atom = f", {_spell(actions[heaviest])} with {shares[heaviest]:.1%}"
        return (
            f"{count} actions from {_spell(min(actions))} to {_spell(max(actions))}, "
            f"mean {shares @ actions:.4g}{atom * bool(shares[heaviest] > 0.1)}"
        )
    shown = np.sort(np.argsort(-shares, kind="stable")[:_MOST_SHOWN])
    words = [f"{_spell(actions[at])} with {100 * shares[at]:.4g}%" for at in shown]
    return ", ".join(words) + f", and {count - len(shown)} more" * (count > len(shown))


def _spell(action: Any) -> str:
    if isinstance(action, Mapping):
        return f"({', '.join(f'{printable(name)}={_spell(x)}' for name, x in action.items())})"
    if isinstance(action, np.ndarray | list):
        return f"[{', '.join(map(_spell, action[:12]))}{', ...' * (len(action) > 12)}]"
    return f"{action:.6g}" if isinstance(action, float) else printable(action)
