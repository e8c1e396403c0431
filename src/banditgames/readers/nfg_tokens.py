"""The braces, quoted strings and bare words of a Gambit file."""

import re

from .messages import quoted, refusal
from .numbers import parse_number
from .text import Text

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
