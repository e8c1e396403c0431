"""What `check` found, as data and in words."""

from dataclasses import dataclass
from typing import Any

from banditgames.agents.omd_mpg import largest_step
from banditgames.basics import Array, printable, show

_MEANINGS = {
    "strongly monotone": "It then has exactly one equilibrium, and the paper's theorem covers it.",
    "monotone": "The paper's theorem covers it, but plain descent may circle.",
    "merely coherent": "The paper's theorem covers it.",
    "none": "No method here is sure to settle, so go by the verdict of each run.",
    "not monotone": "For noise, or for want of a critical point, coherence could not be tested.",
    "unclear": "Noise or rounding in its costs hides which class it is in.",
}
_TESTS = {
    "strongly monotone": "⟨F(x) − F(y), x − y⟩ / ‖x − y‖²",
    "monotone": "⟨F(x) − F(y), x − y⟩ / ‖x − y‖²",
    "coherent": "y is a critical point, and ⟨F(x), x − y⟩ / ‖x − y‖²",
}


@dataclass(frozen=True)
class Witness:
    """Two joint actions at which a property fails, and the value there that should be positive."""

    x: dict[str, Array]
    y: dict[str, Array]
    value: float


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """What `check` saw of a game. Sampling can disprove a property, but never prove one.

    Attributes:
        game: Its name.
        kind: The strongest class that was not disproved: "strongly monotone", "monotone", "merely
            coherent" or "none". It is "not monotone" if coherence could not be tested, and
            "unclear" if nothing could.
        witnesses: A pair of points for each of "strongly monotone", "monotone" and "coherent" that
            fails.
        modulus: The least ⟨F(x) − F(y), x − y⟩ / ‖x − y‖² seen.
        lipschitz: The largest ‖F(x) − F(y)‖ / ‖x − y‖ seen, so L is at least this.
        noise: {player: the standard deviation of its cost}.
        calls: Of the cost function.
        thorough: Whether the calls sufficed to look for the least monotone direction.
        largest_step: The largest step that the paper's theorem allows for this L.

    Examples:
        >>> import banditgames as bg
        >>> list(bg.check("bilinear", max_calls=2000).witnesses)
        ['strongly monotone']
    """

    game: str
    # "strongly monotone", "monotone", "merely coherent" or "none"; "not monotone" if coherence
    # could not be tested, and "unclear" if nothing could.
    kind: str
    witnesses: dict[
        str, Witness
    ]  # for each of "strongly monotone", "monotone", "coherent" that fails
    modulus: float  # the least ⟨F(x) − F(y), x − y⟩ / ‖x − y‖² seen
    lipschitz: float  # the largest ‖F(x) − F(y)‖ / ‖x − y‖ seen, so L is at least this
    noise: dict[str, float]  # the standard deviation of each player's cost
    calls: int
    thorough: bool  # whether the calls sufficed to look for the least monotone direction

    @property
    def noisy(self) -> bool:
        return any(self.noise.values())

    @property
    def largest_step(self) -> float | None:
        """The largest step that Theorem 2 allows for this L; None if no change in F was seen."""
        return largest_step(self.lipschitz) if self.lipschitz else None

    def to_dict(self) -> dict[str, Any]:
        def listed(joint: dict[str, Array]) -> dict[str, list[float]]:
            return {str(player): action.tolist() for player, action in joint.items()}

        witnesses = {
            name: {"x": listed(each.x), "y": listed(each.y), "value": each.value}
            for name, each in self.witnesses.items()
        }
        derived = {"noisy": self.noisy, "largest_step": self.largest_step, "witnesses": witnesses}
        return vars(self) | derived

    def __repr__(self) -> str:
        looks = "neither monotone nor coherent" if self.kind == "none" else self.kind
        lines = [f"{self.game} looks {looks}. {_MEANINGS[self.kind]}"]
        for name, witness in self.witnesses.items():
            if name == "strongly monotone" and "monotone" in self.witnesses:
                continue
            lines += ["", f"Not {name}: {_TESTS[name]} = {witness.value:.3g} at"]
            lines += [f"  x: {_joint(witness.x)}", f"  y: {_joint(witness.y)}"]
        lines.append("")
        if self.kind == "strongly monotone":
            lines.append(f"Modulus: at most {self.modulus:.3g}")
        noise = f"noisy, with σ up to {max(self.noise.values()):.2g}" if self.noisy else "exact"
        step = (
            "unknown, as no change in F was seen"
            if self.largest_step is None
            else f"{self.largest_step:.3g}"
        )
        lines += [
            f"Costs: {noise}" + "; the theorem needs exact ones" * self.noisy,
            f"Lipschitz constant L: at least {self.lipschitz:.3g}",
            f"Largest step of the theorem, 1/(L√12): {step}",
            f"From {self.calls:,} calls. Sampling can disprove a property, but not prove it.",
        ]
        if not self.thorough:
            lines.append("The calls sufficed for random pairs only, which miss narrow failures.")
        return "\n".join(map(printable, lines))


def _joint(actions: dict[str, Array]) -> str:
    shown = [f"{player}={show(action)}" for player, action in list(actions.items())[:6]]
    return ", ".join(shown) + ", ..." * (len(actions) > 6)
