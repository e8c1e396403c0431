"""Rows and columns that sum up a table, and would otherwise pass for strategies or data."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .messages import quoted
from .values import Block, read_values

SUMMARIES = ("skip", "keep")

# Alone, these name strategies as often as summaries.
_EVERYDAY = re.compile(r"min(?:imum|ima)?|max(?:imum|ima)?|worst|best|all|мин|макс", re.IGNORECASE)
_SUMMARY = (
    rf"{_EVERYDAY.pattern}|maximin|minimax|total[es]?|sum(?:me|ma|a)?|mean|average|avg|median"
    r"|overall|net|score|rank|tier|win ?(?:rate|%)|somme|moyenne|gesamt|итого|合[计計]|总计|平均"
)
_FILLER = r"rows?|col(?:umn)?s?|grand|weighted|of|case|payoffs?|values?|wins?|[\W_]"
_NAME = re.compile(rf"(?:{_FILLER})*(?:{_SUMMARY})(?:{_SUMMARY}|{_FILLER})*", re.IGNORECASE)


def names_summary(label: str) -> bool:
    return len(label) < 30 and bool(_NAME.fullmatch(label))


def is_everyday(label: str) -> bool:
    return bool(_EVERYDAY.fullmatch(label))


def suspects(labels: Sequence[str]) -> list[int]:
    """The labels at either end that are named like summaries, if two others remain."""
    others = [index for index, label in enumerate(labels) if not names_summary(label)]
    if len(others) < 2:
        return []
    return [*range(others[0]), *range(others[-1] + 1, len(labels))]


def is_summary(label: str, line: Block, others: NDArray[np.float64], decimal: str) -> bool:
    """Whether a suspect sums up `others` along their first axis. Name and numbers must agree."""
    try:
        cells = "single" if others.shape[-1] == 1 else "pairs"
        numbers = read_values(line, cells=cells, decimal=decimal)[0].reshape(others.shape[1:])
        follows = _follows_from(numbers, others)
    except ValueError:
        follows = False
    if follows != is_everyday(label):
        return follows
    cause = (
        f"{quoted(label)} could be a summary (say summaries=skip) or a strategy (summaries=keep)"
    )
    raise line.grid.refusal(line.rows[0], cause, line.columns[0])


def _follows_from(numbers: NDArray[np.float64], others: NDArray[np.float64]) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        total = others.sum(axis=0)
        summaries = [total, total / len(others), others.min(axis=0), others.max(axis=0)]
        summaries.append(total - total.mean(axis=0))  # a net score
        if others.shape[0] == others.shape[1]:
            without_mirror = total - others.diagonal().T
            summaries += [without_mirror, without_mirror / (len(others) - 1)]
        # Spreadsheets save what they show, so a summary is only as exact as the rounded cells.
        slack = 0.01 * np.ptp(others)
        return any((np.abs(numbers - summary) <= slack).all() for summary in summaries)
