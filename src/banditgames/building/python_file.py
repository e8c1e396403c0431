"""Objects defined in a user's Python file."""

import hashlib
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from banditgames.basics import unknown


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
    with _imports_from(folder) as imported:
        sys.modules[module.__name__] = module
        try:
            exec(compile(source, str(path), "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise ValueError(_describe(error, path)) from error
        used = _local_modules(module, folder)
        # Other processes cannot import these modules, so their code must travel with the object.
        for each in used:
            cloudpickle.register_pickle_by_value(each)
    if name not in vars(module):
        defined = [each for each in vars(module) if not each.startswith("_")]
        raise ValueError(f"{path} must define {name!r}: {unknown('name', name, defined)}")
    digest = hashlib.sha256(source)
    for file in sorted({str(each.__file__) for each in [*used[1:], *imported]}):
        digest.update(Path(file).read_bytes())
    return Loaded(vars(module)[name], digest.hexdigest())


@contextmanager
def _imports_from(folder: Path) -> Iterator[list[ModuleType]]:
    """Lets the folder's modules be imported, and afterwards lists them and forgets them.

    Python would otherwise hand them to the next file too, though that has its own by those names,
    or though they have been edited since.
    """
    known, caching, imported = set(sys.modules), sys.dont_write_bytecode, list[ModuleType]()
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    try:
        yield imported
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = caching
        fresh = [sys.modules[name] for name in sys.modules.keys() - known]
        imported += [module for module in fresh if _lies_in(module, folder)]
        # A compiled module cannot be loaded twice.
        if all(str(module.__file__).endswith(".py") for module in imported):
            for module in imported:
                sys.modules.pop(module.__name__, None)


def _lies_in(module: ModuleType | None, folder: Path) -> bool:
    if module is None or not getattr(module, "__file__", None):
        return False
    top, file = folder / module.__name__.partition(".")[0], Path(str(module.__file__)).resolve()
    return file == top.with_suffix(".py") or top in file.parents


def _local_modules(root: ModuleType, folder: Path) -> list[ModuleType]:
    """`root`, and the modules in its folder that it uses, directly or through one another."""
    found = [root]
    for module in found:
        for value in list(vars(module).values()):
            home = getattr(value, "__module__", None)
            used = value if isinstance(value, ModuleType) else sys.modules.get(str(home))
            if used is not None and used not in found and _lies_in(used, folder):
                found.append(used)
    return found


def _describe(error: BaseException, path: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    if isinstance(error, SyntaxError) and not lines:
        return f"{path}, line {error.lineno or 1}: {error.msg}"
    return f"{path}, line {lines[-1] if lines else 1}: {type(error).__name__}: {error}"
