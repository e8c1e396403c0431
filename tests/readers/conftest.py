from collections.abc import Callable
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def save(tmp_path_factory: pytest.TempPathFactory) -> Callable[..., Path]:
    """Write a file byte for byte. The scope lets Hypothesis reuse it between examples."""
    folder = tmp_path_factory.mktemp("files")

    def write(content: str | bytes, name: str = "game.csv") -> Path:
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def refused(save: Callable[..., Path]) -> Callable[..., str]:
    """The one-line refusal of a file, from after the file's name with which it must begin."""

    def message(reader: Callable[..., object], content: str | bytes, **settings: str) -> str:
        path = save(content)
        with pytest.raises(ValueError) as caught:
            reader(path, **settings)
        text = str(caught.value)
        assert type(caught.value) is ValueError
        assert text.startswith(str(path)) and text.endswith(".") and "\n" not in text
        return text.removeprefix(str(path))

    return message
