"""A spreadsheet's row or column of totals, which would otherwise pass for data."""

import re

import numpy as np
from numpy.typing import NDArray

_TOTAL = re.compile(r"(?:grand )?(?:totale?s?|sum(?:me|a)?|somme|gesamt):?", re.IGNORECASE)


def ends_in_totals(last_label: str, values: NDArray[np.float64]) -> bool:
    """Whether the last entry along the first axis is both named and valued as the others' sum."""
    if len(values) < 3 or not _TOTAL.fullmatch(last_label):
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        # Spreadsheets save what they show, so the sums are only as exact as the rounded cells.
        slack = 0.01 * np.abs(values).sum(axis=0)
        return bool((np.abs(values[:-1].sum(axis=0) - values[-1]) <= slack).all())
