"""A finite game from Gambit's `.nfg` format, in its payoff form or its outcome form."""

import math
import re
from array import array
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from banditgames.basics import counted
from banditgames.readers.numbers import parse_number
from banditgames.readers.payoffs import (
    MAX_PAYOFFS,
    MAX_STRATEGIES,
    MAX_TABLE_PLAYERS,
    PayoffTable,
    distinct_names,
)
from banditgames.readers.text import Text, quoted, read_text, refusal, shape_in_words

# Commas are optional wherever they occur, so they count as space.
_TOKEN = re.compile(r'[{}]|"(?:[^"\\]++|\\.)*+"|"|[^\s,{}"]++', re.DOTALL)
_ESCAPE = re.compile(r'\\(["\\])')


class Tokens:
    """A cursor over the tokens. `current` is empty at the end of the file."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._matches = _TOKEN.finditer(text.content)
        self._start = 0
        self.current = ""
        self.advance()

    def advance(self) -> None:
        match = next(self._matches, None)
        if match is None:
            self.current = ""
            return
        self.current, self._start = match[0], match.start()
        if self.current == '"':
            raise self.refusal("a quoted string is never closed")

    def refusal(self, cause: str) -> ValueError:
        line = self._text.content.count("\n", 0, self._start) + 1
        return refusal(self._text.file, line, cause)

    def unexpected(self, expected: str) -> ValueError:
        found = f"found {quoted(self.current)}" if self.current else "the file ends"
        return self.refusal(f"expected {expected} but {found}")

    def skip(self, token: str) -> bool:
        """Pass over `token` if it comes next."""
        found = self.current == token
        if found:
            self.advance()
        return found

    def expect(self, token: str, purpose: str) -> None:
        if not self.skip(token):
            raise self.unexpected(f"'{token}' {purpose}")

    def optional_string(self) -> str | None:
        if not self.current.startswith('"'):
            return None
        string = _ESCAPE.sub(r"\1", self.current[1:-1])
        self.advance()
        return string

    def payoff(self) -> float:
        if self.current in ("", "{", "}"):
            raise self.unexpected("a payoff")
        try:
            value = parse_number(self.current)
        except ValueError as error:
            raise self.refusal(f"the payoff {quoted(self.current)} {error}") from None
        self.advance()
        return value

    def peek_integer(self, expected: str) -> int:
        """The current token's value. The cursor stays, so a refusal of it has the right line."""
        if not self.current.isdecimal() or len(self.current) > 100:
            raise self.unexpected(expected)
        return int(self.current)


def read_nfg(path: str | Path, *, encoding: str | None = None) -> PayoffTable:
    """Read a Gambit file. One that is broken raises a ValueError that names the line."""
    text = read_text(path, encoding)
    tokens = Tokens(text)
    _read_heading(tokens)
    players = _read_players(tokens)
    counts, labels = _read_strategies(tokens, len(players))
    tokens.optional_string()
    profiles = math.prod(counts)
    if tokens.skip("{"):
        form = "an outcome"
        outcomes = _read_outcomes(tokens, len(players))
        by_profile = outcomes[_read_outcome_numbers(tokens, profiles, len(outcomes) - 1)]
    else:
        form = "a list of payoffs"
        by_profile = _read_payoffs(tokens, profiles * len(players))
    if tokens.current:
        raise tokens.unexpected(f"the end of the file after {counted(profiles, 'profile')}")

    # The file runs through the players fastest, then the first player's strategies, and so on.
    payoffs = by_profile.reshape(*reversed(counts), len(players)).T
    return PayoffTable(
        payoffs=np.ascontiguousarray(payoffs),
        players=distinct_names(players, prefix="player "),
        strategies=tuple(
            distinct_names(given or [""] * count)
            for count, given in zip(counts, labels, strict=True)
        ),
        reading=(
            f"Read as {text.encoding} text in Gambit's format, with "
            f"{counted(len(players), 'player')}, {shape_in_words(counts)} "
            f"and {form} for each profile."
        ),
    )


def _read_heading(tokens: Tokens) -> None:
    if tokens.current == "EFG":
        raise tokens.refusal("this is a game tree, so export it from Gambit in strategic form")
    for allowed in (["NFG"], ["1"], ["R", "D"]):
        if tokens.current.upper() not in allowed:
            raise tokens.unexpected("the heading NFG 1 R or NFG 1 D")
        tokens.advance()
    tokens.optional_string()


def _read_names(tokens: Tokens, what: str, limit: int) -> list[str]:
    """The strings between a pair of braces, of which the first has been passed."""
    names: list[str] = []
    while (name := tokens.optional_string()) is not None:
        names.append(name)
        if len(names) > limit:
            raise tokens.refusal(f"the game is past the limit of {limit:,} {what}")
    if not names:
        raise tokens.unexpected(f"the names of the {what} in double quotes")
    tokens.expect("}", f"after the names of the {what}")
    return names


def _read_players(tokens: Tokens) -> list[str]:
    tokens.expect("{", "before the players")
    return _read_names(tokens, "players", MAX_TABLE_PLAYERS)


def _read_strategies(tokens: Tokens, players: int) -> tuple[list[int], list[list[str]]]:
    """Each player's number of strategies, and their labels where the file has any."""
    tokens.expect("{", "before the strategies")
    counts: list[int] = []
    labels: list[list[str]] = []
    for player in range(1, players + 1):
        if tokens.skip("{"):
            labels.append(_read_names(tokens, "strategies", MAX_STRATEGIES))
            counts.append(len(labels[-1]))
        else:
            labels.append([])
            counts.append(tokens.peek_integer(f"the strategies of player {player}"))
        if counts[-1] == 0:
            raise tokens.refusal(f"player {player} has no strategies")
        if players * math.prod(counts) > MAX_PAYOFFS:
            raise tokens.refusal(f"the game is past the limit of {MAX_PAYOFFS:,} payoffs")
        if counts[-1] > MAX_STRATEGIES:
            raise tokens.refusal(f"the game is past the limit of {MAX_STRATEGIES:,} strategies")
        if not labels[-1]:
            tokens.advance()
    tokens.expect("}", f"after the strategies of {counted(players, 'player')}")
    return counts, labels


def _read_payoffs(tokens: Tokens, count: int) -> NDArray[np.float64]:
    # The array grows as it is read, so memory follows the file and not what the file declares.
    payoffs = array("d")
    while len(payoffs) < count:
        if not tokens.current:
            raise tokens.refusal(f"the file ends after {len(payoffs):,} of {count:,} payoffs")
        payoffs.append(tokens.payoff())
    return np.frombuffer(payoffs)


def _read_outcomes(tokens: Tokens, players: int) -> NDArray[np.float64]:
    """One row of payoffs for each outcome, beginning with outcome 0, which pays nothing."""
    payoffs = array("d", [0.0] * players)
    while tokens.skip("{"):
        if len(payoffs) > MAX_PAYOFFS:
            raise tokens.refusal(f"the outcomes are past the limit of {MAX_PAYOFFS:,} payoffs")
        tokens.optional_string()
        payoffs.extend(tokens.payoff() for _ in range(players))
        tokens.expect("}", f"after an outcome's {counted(players, 'payoff')}")
    tokens.expect("}", "after the outcomes")
    return np.frombuffer(payoffs).reshape(-1, players)


def _read_outcome_numbers(tokens: Tokens, profiles: int, outcomes: int) -> NDArray[np.int64]:
    numbers = array("q")
    while len(numbers) < profiles:
        if not tokens.current:
            raise tokens.refusal(f"the file ends after {len(numbers):,} of {profiles:,} profiles")
        number = tokens.peek_integer("an outcome's number")
        if number > outcomes:
            raise tokens.refusal(f"there is no outcome {number}, as the file lists {outcomes:,}")
        numbers.append(number)
        tokens.advance()
    return np.frombuffer(numbers, dtype=np.int64)
