"""What every layer needs: the array type, checks of users' arguments, and plain text."""

from banditgames.basics.arguments import (
    finite_array,
    real_array,
    real_number,
    unknown,
    whole_number,
)
from banditgames.basics.arrays import Array, Mask
from banditgames.basics.text import aligned, counted, printable, short, show, spell
from banditgames.basics.warning import warn

__all__ = [
    "Array",
    "Mask",
    "aligned",
    "counted",
    "finite_array",
    "printable",
    "real_array",
    "real_number",
    "short",
    "show",
    "spell",
    "unknown",
    "warn",
    "whole_number",
]
