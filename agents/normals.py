"""Normal random numbers for a stack of learners."""

import numpy as np

from banditgames.agents.stacking import Stackable
from banditgames.basics import Array


class Normals(Stackable):
    """Each copy reads its own generator, so its numbers do not depend on its company.

    Numbers are drawn ahead, because one call a copy an iteration would cost more than the rest.
    """

    per_copy = ("_generators", "_ahead")

    def __init__(self, rng: np.random.Generator) -> None:
        self._generators = np.array([rng], dtype=object)
        self._ahead: Array = np.empty((1, 0))

    def draw(self, plays: int, dimension: int) -> Array:
        """An array of shape (copies, plays, dimension)."""
        copies, held = self._ahead.shape
        wanted = plays * dimension
        if held < wanted:
            ahead = np.empty((copies, max(wanted, min(2048, 2**20 // copies))))
            ahead[:, :held] = self._ahead
            for row, generator in zip(ahead, self._generators, strict=True):
                generator.standard_normal(out=row[held:])
            self._ahead = ahead
        drawn, self._ahead = self._ahead[:, :wanted], self._ahead[:, wanted:]
        return drawn.reshape(copies, plays, dimension)

    def on_sphere(self, plays: int, dimension: int) -> Array:
        """As `draw`, uniform on the unit sphere."""
        drawn = self.draw(plays, dimension)
        if dimension == 1:
            return np.copysign(1.0, drawn)
        # NumPy is slow along a short axis, so in memory the coordinates come first.
        planes = drawn.transpose(2, 0, 1).copy()
        planes /= np.sqrt(np.einsum("dcp,dcp->cp", planes, planes))
        return planes.transpose(1, 2, 0)
