"""A file's bytes as text, whichever program saved them, and the wording of refusals."""

import codecs
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from charset_normalizer import from_bytes

from banditgames.basics import warn

MAX_FILE_BYTES = 200_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_WIDE_ENCODINGS = ("UTF-32-LE", "UTF-32-BE", "UTF-16-LE", "UTF-16-BE")
_ARCHIVE_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949"]
# Read as Windows-1252, other alphabets become runs of accents, or symbols inside words.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[¡-ÿ]{4}|[ƒ†‡ˆ‰¡-¬¯-³¹¼-¿][^\W\d]|\ufffd")
_CYRILLIC_WORD = re.compile(r"[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+")
_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060]|\x1b\[[\d;]{0,20}m")


@dataclass(frozen=True)
class Text:
    """A file's name, its content with plain line feeds, and its encoding in words."""

    file: str
    content: str
    encoding: str


def read_text(path: str | Path, encoding: str | None = None) -> Text:
    file = str(path)
    data = _read_bytes(Path(path))
    if data.startswith(_ARCHIVE_SIGNATURES):
        raise refusal(file, 1, "this is a workbook or an archive, so save it as .xlsx or as CSV")
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_unicode(data)
    if codec:
        content, description = _decode(file, data, codec), codec
    else:
        codec = _likeliest_code_page(data)
        content = _decode(file, data, codec)
        description = f"{codec} (a guess)"
        advice = "if its names come out garbled, give the right encoding="
        warn(f"{file} is not Unicode and was read as {codec}; {advice}")
    content = _plain_line_feeds(visible(content)).rstrip("\x1a\0")
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise refusal(file, line, "there is a zero byte, so the file is damaged or not text")
    if not content or content.isspace():
        raise refusal(file, 1, "the file is empty")
    return Text(file, content, description)


def visible(text: str) -> str:
    return _INVISIBLE.sub("", text)


def _read_bytes(path: Path) -> bytearray:
    data = bytearray()
    if path.stat().st_size <= MAX_FILE_BYTES:
        # A pipe reports no size, so the limit is kept while reading too.
        with path.open("rb") as stream:
            while len(data) <= MAX_FILE_BYTES:
                if not (chunk := stream.read(1 << 16)):
                    return data
                data += chunk
    raise ValueError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES:,} bytes.")


def _plain_line_feeds(content: str) -> str:
    return content.replace("\r\n", "\n").replace("\r", "\n")


def _decode(file: str, data: bytearray, codec: str) -> str:
    try:
        return data.decode(codec)
    except UnicodeDecodeError as error:
        line = _plain_line_feeds(data[: error.start].decode(codec, "replace")).count("\n") + 1
        cause = f"this is not {codec} text, so name the right encoding=, such as encoding=cp1252"
        raise refusal(file, line, cause) from None
    except (LookupError, UnicodeError):
        raise ValueError(
            f"{file}: encoding must be a name such as utf-8, utf-16 or cp1252, not {codec!r}."
        ) from None


def _unmarked_unicode(data: bytearray) -> str | None:
    head = data[:4096]
    if 0 in head:
        # Digits and separators come out as themselves only in the right width and byte order.
        legible = {
            codec: sum("\0" < char < "\x7f" for char in head.decode(codec, "ignore"))
            for codec in _WIDE_ENCODINGS
        }
        codec = max(legible, key=legible.__getitem__)
        if legible[codec] > 2:
            return codec
    decoded = data.decode("utf-8", "ignore")
    stray_bytes = len(data) - len(decoded.encode())
    beyond_ascii = len(decoded) - len(decoded.encode("ascii", "ignore"))
    # UTF-8 with a damaged byte is to be refused at that byte, not garbled as a code page.
    return "UTF-8" if beyond_ascii >= 2 * stray_bytes else None


def _likeliest_code_page(data: bytearray) -> str:
    # Only labels tell code pages apart; the numbers around them would drown that evidence.
    words = (match[0] for match in re.finditer(rb"[^\s\d,;\"]+", data))
    sample = b" ".join(islice((word[:200] for word in words if not word.isascii()), 200))
    # A detector has too little to go on in a few labels, so the commonest pages are tried first.
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    words_if_cyrillic = re.findall(r"[^\s!-@]+", sample.decode("cp1251", "replace"))
    if all(map(_CYRILLIC_WORD.fullmatch, words_if_cyrillic)):
        return "cp1251"
    best = from_bytes(sample, cp_isolation=["cp1252", *_OTHER_CODE_PAGES]).best()
    return best.encoding if best else "cp1252"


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
