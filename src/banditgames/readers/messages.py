"""The wording that every reader's refusals share."""

from collections.abc import Collection, Iterable, Sequence

from banditgames.basics import counted as counted


def refusal(file: str, line: int, cause: str, column: int | None = None) -> ValueError:
    place = f"line {line}" if column is None else f"line {line}, column {column}"
    return ValueError(f"{file}, {place}: {cause}.")


def quoted(text: str) -> str:
    """A piece of the file, short enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(items: Sequence[str], most: int = 8) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def shape_in_words(counts: Iterable[int]) -> str:
    return " × ".join(f"{count:,}" for count in counts) + " strategies"


def check_unused(file: str, **settings: object) -> None:
    for setting, value in settings.items():
        if value is not None:
            raise ValueError(f"{file}: {setting}= does not apply to this format, so leave it out.")


def check_setting(file: str, setting: str, word: str | None, words: Collection[str]) -> None:
    if word is not None and word not in words:
        *others, last = words
        raise ValueError(f"{file}: {setting} must be {', '.join(others)} or {last}, not {word!r}.")
