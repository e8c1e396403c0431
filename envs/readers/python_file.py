"""Objects defined in a user's Python file."""

import hashlib
import sys
import traceback
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from banditgames.geometry.checks import unknown


@dataclass(frozen=True)
class Loaded:
    value: Any
    digest: str  # of the file and of the modules beside it that it uses


def load_object(path: str | Path, name: str) -> Loaded:
    """Run the file, and return what it calls `name`. It may import the modules beside it."""
    path = Path(path)
    source, folder = path.read_bytes(), path.resolve().parent
    # Named after its content, so that an edited file never answers for objects of the old one.
    module = ModuleType(f"_banditgames_file_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(folder))
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ValueError(_describe(error, path)) from error
    finally:
        sys.path.remove(str(folder))
    if name not in vars(module):
        defined = [each for each in vars(module) if not each.startswith("_")]
        raise ValueError(f"{path} must define {name!r}: {unknown('name', name, defined)}")
    digest = hashlib.sha256()
    for each in _local_modules(module, folder):
        # Other processes cannot import these modules, so their code must travel with the object.
        cloudpickle.register_pickle_by_value(each)
        digest.update(Path(str(each.__file__)).read_bytes())
    return Loaded(vars(module)[name], digest.hexdigest())


def _local_modules(root: ModuleType, folder: Path) -> list[ModuleType]:
    """`root`, and the modules in its folder that it uses, directly or through one another."""
    found = [root]
    for module in found:
        for value in list(vars(module).values()):
            home = getattr(value, "__module__", None)
            used = value if isinstance(value, ModuleType) else sys.modules.get(str(home))
            if used is None or used in found or not getattr(used, "__file__", None):
                continue
            top = folder / used.__name__.partition(".")[0]
            file = Path(str(used.__file__)).resolve()
            if file == top.with_suffix(".py") or top in file.parents:
                found.append(used)
    return found


def _describe(error: BaseException, path: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    if isinstance(error, SyntaxError) and not lines:
        return f"{path}, line {error.lineno or 1}: {error.msg}"
    return f"{path}, line {lines[-1] if lines else 1}: {type(error).__name__}: {error}"
