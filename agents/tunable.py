"""How a method tells `compare --tune` which settings to search."""

from collections.abc import Callable
from typing import TypeVar

Factory = TypeVar("Factory", bound=Callable[..., object])
# A setting's value is drawn log-uniformly from (low, high). With a third entry, it is written
# into that schedule in place of `{}`.
SearchRange = tuple[float, float] | tuple[float, float, str]


def tunable(**ranges: SearchRange) -> Callable[[Factory], Factory]:
    """Mark the settings of an agent's factory that tuning may choose.

    Args:
        **ranges: For each setting (low, high), searched on a log scale. A third item is a template
            that makes a schedule of the number.

    Returns:
        A decorator, which returns the factory that it is given.

    Examples:
        >>> @tunable(rate=(1e-3, 1), radius=(0.01, 1, "{}*r*k^-1/3"))
        ... def my_method(space, *, rate=0.1, radius="0.5*r*k^-1/3", start=None, seed=None): ...
    """
    for name, (low, high, *_) in ranges.items():
        if not 0 < low < high:
            raise ValueError(f"the range of {name} needs 0 < low < high, not ({low}, {high})")

    def mark(factory: Factory) -> Factory:
        setattr(factory, "search_ranges", ranges)  # noqa: B010 - a function has no such attribute
        return factory

    return mark
