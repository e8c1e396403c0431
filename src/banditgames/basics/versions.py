"""The versions that a result's numbers depend on."""

import platform
from functools import cache
from importlib.metadata import PackageNotFoundError, version

_LIBRARIES = ("banditgames", "numpy", "scipy", "daqp", "pettingzoo", "stable-baselines3", "torch")


@cache
def current_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            versions[library] = version(library)
        except PackageNotFoundError:
            continue
    return versions
