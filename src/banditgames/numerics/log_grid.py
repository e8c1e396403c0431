"""Places to try on a line when nothing is known of the scale on which a cost changes."""

import math

import numpy as np

from banditgames.basics import Array

FARTHEST = 1e12  # an infinite side is tried up to this many times the size of the point, or of 1


def log_grid(at: float, low: float, high: float, size: float, ratio: float) -> Array:
    """Sorted places strictly between the bounds, whose distances grow by `ratio`.

    The distances are taken from `at`, whose `size` sets the shortest, from zero, and from the
    bounds. Beyond a thousand sizes from `at` they grow faster, which keeps a wide set cheap.
    """
    far = FARTHEST * max(size, 1.0)
    first, last = (low if low > -math.inf else at - far), (high if high < math.inf else at + far)
    zero = min(max(0.0, first), last)
    near = _distances(size / 8, 1e3 * size, ratio)
    outward = np.append(near, _distances(1e3 * size, last - first, ratio**2))
    inward = _distances(1e-3 * min(size, 1.0), abs(at - zero), ratio)
    edge = (last - first) * np.array([1e-6, 1e-3, 1e-2, 1e-1, 0.3])
    places = [at - outward, at + outward, zero - inward, zero + inward]
    places += [low + edge, high - edge]
    grid = np.unique(np.concatenate(places))
    return grid[(grid > first) & (grid < last)]


def _distances(least: float, most: float, ratio: float) -> Array:
    """From just under `most` down to `least`."""
    count = math.floor(math.log(most / least, ratio)) if most > least else 0
    return most / ratio ** np.arange(1.0, count + 1)
