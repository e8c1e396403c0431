"""One number, or a pair of them, as people write it."""

import math
import re

DECIMALS = ("point", "comma")

# Longer than any real number, and short enough that no pattern here can take long.
_MAX_LENGTH = 2000
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | {
        "’": "'",
        "．": ".",
        "％": "%",
        "⁄": "/",
        "½": " 1/2",
        "⅓": " 1/3",
        "⅔": " 2/3",
        "¼": " 1/4",
        "¾": " 3/4",
    }
)
_NO_VALUE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)|n/?a|null|#n/a|#[\w/]+[!?]", re.IGNORECASE)
_GAP = re.compile(r"-*|[?.]|nan|#?n/?a|<na>|null|none|#div/0!", re.IGNORECASE)
_SPACED = re.compile(r"[(\[]?([^\s()[\]]++)[ \t]++(?!0\d)([^\s()[\]]++)[)\]]?")
_FRACTION = re.compile(r"([+-]?) *+(?:(\d++) ++)?(\d++) *+/ *+(\d++)")


def _decimal_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d++|[1-9]\d{{0,2}}(?P<group>[{grouping} '])\d{{3}}(?:(?P=group)\d{{3}})*+"
    digits = rf"(?:{whole})(?:{mark}\d*+)?|{mark}\d++"
    return re.compile(rf"(?:[+-] ?)?(?:{digits})(?:[eE][+-]?\d++| ?%)?")


_DECIMAL = {"point": _decimal_pattern(r"\.", ","), "comma": _decimal_pattern(",", ".")}
_FOR_FLOAT = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}


class Stored(str):
    """A number that was never text, as in a workbook, and so is the same in every notation."""

    __slots__ = ()


def parse_number(text: str, decimal: str = "point") -> float:
    """A finite number, or a ValueError whose text completes a sentence about `text`."""
    if isinstance(text, Stored):
        return float(text)
    if len(text) > _MAX_LENGTH:
        raise ValueError("is too long to be a number")
    text = _plain(text)
    if _DECIMAL[decimal].fullmatch(text):
        value = float(text.translate(_FOR_FLOAT[decimal]).replace("%", "e-2"))
    elif fraction := _FRACTION.fullmatch(text):
        value = _divide(*fraction.groups("0"))
    else:
        raise ValueError("is not a finite number" if marks_no_value(text) else "is not a number")
    if not math.isfinite(value):
        raise ValueError("is too large a number")
    return value


def split_pair(text: str, decimal: str = "point") -> tuple[str, str] | None:
    """The two halves of `3,2`, `(3, 2)`, `3;2`, `3/2` or `3 2`, which need not be numbers."""
    spaced = _SPACED.fullmatch(text)  # any other space than the plain one groups digits
    text = _plain(text)
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1]
    for divider in (";", ", ", ",", "/") if decimal == "point" else (";", ", ", "/", ","):
        if text.count(divider) == 1:
            first, second = (half.strip() for half in text.split(divider))
            # Nobody writes a payoff as 05 or 000, so these are the digits of one number.
            if divider == "," and second[:1] == "0" and second[1:2].isdigit():
                return None
            return first, second
    return (spaced[1], spaced[2]) if spaced else None


def marks_no_value(text: str) -> bool:
    """Whether this is what a program writes for a missing or infinite number."""
    return bool(_NO_VALUE.fullmatch(text))


def is_gap(text: str) -> bool:
    """Whether a cell is empty, or says that it is."""
    return bool(_GAP.fullmatch(_plain(text)))


def is_fraction(text: str) -> bool:
    return "/" in text and bool(_FRACTION.fullmatch(_plain(text)))


def is_percentage(text: str) -> bool:
    return text.endswith(("%", "％"))


def looks_like_number(text: str) -> bool:
    """Whether this stands for one number, even one that `parse_number` refuses, such as NaN."""
    text = _plain(text)
    return any(pattern.fullmatch(text) for pattern in (*_DECIMAL.values(), _FRACTION, _NO_VALUE))


def looks_like_pair(text: str) -> bool:
    halves = split_pair(text)
    if (
        halves is None
        or is_fraction(text)
        or (text.split() == [*halves] and looks_like_number(text))
    ):
        return False
    return all(map(looks_like_number, halves))


def is_text(cell: str) -> bool:
    """Whether a cell holds words: something that is neither a number nor a pair."""
    return bool(cell) and not looks_like_number(cell) and not looks_like_pair(cell)


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1))


def _plain(text: str) -> str:
    return text if text.isascii() else text.translate(_TYPOGRAPHY).strip()


def _divide(sign: str, whole: str, numerator: str, denominator: str) -> float:
    divisor = int(denominator)
    if divisor == 0:
        raise ValueError("divides by zero")
    try:
        size = (int(whole) * divisor + int(numerator)) / divisor
    except OverflowError:
        return math.inf
    return -size if sign == "-" else size
