"""Running many like learners as one, so that 64 seeds cost little more than a single one.

Every array of a learner has a leading axis of copies, of length 1 while it stands alone.
`stack` joins like learners along that axis, and `unstack` hands each its share back.
"""

from collections.abc import Hashable, Sequence
from typing import ClassVar, TypeVar

import numpy as np


class Stackable:
    # The attributes with a leading axis of copies. All others must be hashable and never changed
    # in place. None, the default, means that copies of this class cannot share their arrays.
    per_copy: ClassVar[tuple[str, ...] | None] = None
    # Attributes that stay with each copy and play no part in a stack.
    personal: ClassVar[tuple[str, ...]] = ()

    def likeness(self) -> Hashable | None:
        """A key that is equal for objects that can be stacked, or None if this one cannot be."""
        if self.per_copy is None:
            return None
        key: list[Hashable] = [type(self)]
        for name, value in vars(self).items():
            if isinstance(value, Stackable):
                if (inner := value.likeness()) is None:
                    return None
                key.append(inner)
            elif name in self.per_copy:
                key.append(None if value is None else value.shape)
            elif name not in self.personal:
                if not isinstance(value, Hashable):
                    return None
                key.append(value)
        return tuple(key)


StackableT = TypeVar("StackableT", bound=Stackable)


def stack(members: Sequence[StackableT]) -> StackableT:
    first = members[0]
    joined = object.__new__(type(first))
    for name, value in vars(first).items():
        if isinstance(value, Stackable):
            value = stack([getattr(member, name) for member in members])
        elif name in (first.per_copy or ()) and value is not None:
            value = np.concatenate([getattr(member, name) for member in members])
        setattr(joined, name, value)
    return joined


def unstack(joined: StackableT, members: Sequence[StackableT]) -> None:
    for name, value in vars(joined).items():
        if isinstance(value, Stackable):
            unstack(value, [getattr(member, name) for member in members])
        elif name not in joined.personal:
            shared = value is None or name not in (joined.per_copy or ())
            for row, member in enumerate(members):
                setattr(member, name, value if shared else value[row : row + 1].copy())
