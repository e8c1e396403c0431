"""One sheet of an Excel workbook as rows of cells."""

import re
import warnings
import zlib
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from banditgames.basics import unknown
from banditgames.readers.rows import Limits, Row, stored_rows
from banditgames.readers.text import MAX_FILE_BYTES, quoted

_DAMAGE = (
    BadZipFile,
    CalamineError,
    ElementTree.ParseError,
    EOFError,
    LookupError,
    RuntimeError,
    zlib.error,
)
_FILLED_ROW = re.compile(rb'<row r="(\d{1,9})"[^>/]*+>(?:<c [^>/]*+/>)*+<c [^>/]*+><[vif]')


def read_sheet(path: str | Path, sheet: str | None, limits: Limits) -> tuple[str, Iterator[Row]]:
    """The name and the rows of `sheet`, or else of the first visible sheet with a table."""
    try:
        with ZipFile(path) as archive:
            parts = _sheet_parts(archive, hidden=sheet is not None)
            shared = [name for name in archive.namelist() if not name.startswith("xl/worksheets/")]
            _check_bytes(path, sum(archive.getinfo(name).file_size for name in shared))
            sheet = _choose(path, archive, parts, sheet)
            _check_bytes(path, archive.getinfo(parts[sheet]).file_size)
            _check_extent(path, archive, parts[sheet], limits)
        with CalamineWorkbook.from_path(path) as book:
            values = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except _DAMAGE:
        raise ValueError(
            f"{path}: this is no workbook, or is damaged or has a password, so save it anew."
        ) from None
    return sheet, stored_rows(values)


def _sheet_parts(archive: ZipFile, hidden: bool) -> dict[str, str]:
    """Where in the archive each sheet is."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    return {
        sheet.attrib["name"]: re.sub("^(/?xl/)?", "xl/", targets[link], count=1)
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("*/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and (hidden or sheet.get("state", "visible") == "visible")
    }


def _choose(path: str | Path, archive: ZipFile, parts: dict[str, str], sheet: str | None) -> str:
    if sheet is not None:
        names = {name.strip().casefold(): name for name in parts}
        if sheet.strip().casefold() not in names:
            raise unknown(f"sheet of {path}:", sheet, parts)
        return names[sheet.strip().casefold()]
    # A cover sheet has a line of text here and there, but no two cells side by side.
    filled = [
        name
        for name, part in parts.items()
        if any(len(columns) > 1 for _, columns in islice(_filled_rows(archive, part), 100))
    ]
    if len(filled) > 1:
        others = ", ".join(map(quoted, filled[1:10]))
        message = f"{path}: read the sheet {quoted(filled[0])} and not {others}; sheet= chooses"
        warnings.warn(message, stacklevel=2)
    return (filled or list(parts))[0]


def _check_bytes(path: str | Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ValueError(f"{path}: unpacked, it is past the limit of {MAX_FILE_BYTES:,} bytes.")


def _check_extent(path: str | Path, archive: ZipFile, part: str, limits: Limits) -> None:
    """Calamine allocates the whole rectangle at once, and ends the process if it cannot."""
    # A search of the bytes finds most long sheets far sooner than parsing them would.
    with archive.open(part) as stream:
        while chunk := stream.read(1 << 20):
            for line in map(int, _FILLED_ROW.findall(chunk)):
                limits.check(str(path), line, line, 0, roughly=True)
    for line, columns in _filled_rows(archive, part):
        limits.check(str(path), line, line, max(columns), roughly=True)


def _filled_rows(archive: ZipFile, part: str) -> Iterator[tuple[int, list[int]]]:
    """Each row's number and filled columns. A sheet's declared size counts mere formats too."""
    line = 0
    with archive.open(part) as stream:
        for _, row in ElementTree.iterparse(stream):
            if row.tag.endswith("}row"):
                line = int(row.get("r", line + 1))
                columns = [
                    _column(cell.get("r", "").rstrip("0123456789")) or position
                    for position, cell in enumerate(row, start=1)
                    if len(cell)
                ]
                row.clear()
                if columns:
                    yield line, columns


@cache
def _column(letters: str) -> int:
    return sum((int(letter, 36) - 9) * 26**place for place, letter in enumerate(letters[::-1]))
