"""The revisions of our own methods, so that seeds from before and after a change are not pooled."""

# Raise a number with any release in which the method, or one of its defaults, plays differently.
_REVISIONS = {"adaptive-omd": 2}


def revision(name: str) -> int:
    return _REVISIONS.get(name, 1)
