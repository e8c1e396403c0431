"""One sheet of an Excel workbook as rows of cells."""

import re
import zlib
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from banditgames.basics import unknown, warn
from banditgames.readers.rows import MAX_LONG_COLUMNS, MAX_TITLE_ROWS, Limits, Row, stored_rows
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
_PLACE = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"')
_NO_PLAIN_VALUE = re.compile(rb"""<f[ >/]|:f[ >/]|:c[ >]|<c(?:>| (?!r="))|t=["']e["']""")
_SPARSEST = 4  # places in a long table's rectangle, for each cell that is there


def read_sheet(
    path: str | Path, sheet: str | None, limits: Limits, *, gaps: bool
) -> tuple[str, Iterator[Row]]:
    """The name and the rows of `sheet`, or else of the first visible sheet with a table."""
    try:
        with ZipFile(path) as archive:
            parts = _sheet_parts(archive, hidden=sheet is not None)
            shared = [name for name in archive.namelist() if not name.startswith("xl/worksheets/")]
            _check_bytes(path, sum(archive.getinfo(name).file_size for name in shared))
            sheet = _choose(path, archive, parts, sheet)
            _check_bytes(path, archive.getinfo(parts[sheet]).file_size)
            _check_cells(str(path), archive, parts[sheet], limits, gaps)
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
        if any(len(cells) > 1 for _, cells in islice(_filled_rows(archive, part), 100))
    ]
    if len(filled) > 1:
        others = ", ".join(map(quoted, filled[1:10]))
        message = f"{path}: read the sheet {quoted(filled[0])} and not {others}; sheet= chooses"
        warn(message)
    return (filled or list(parts))[0]


def _check_bytes(path: str | Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise ValueError(f"{path}: unpacked, it is past the limit of {MAX_FILE_BYTES:,} bytes.")


def _check_cells(file: str, archive: ZipFile, part: str, limits: Limits, gaps: bool) -> None:
    """Calamine allocates the whole rectangle at once, and ends the process if it cannot. It also
    gives an empty text for an error, and for a formula that was never calculated.
    """
    # A search of the bytes clears most long sheets far sooner than parsing them would.
    count, height, width, plain = _survey(archive, part)
    if height * width <= _SPARSEST * count:
        may_be_long = limits.long and width <= MAX_LONG_COLUMNS
        if plain and (may_be_long or max(height, width) <= min(limits.rows, limits.columns)):
            return
    count = width = 0
    for line, cells in _filled_rows(archive, part):
        count, width = count + len(cells), max(width, *cells)
        is_long = limits.long and width <= MAX_LONG_COLUMNS
        is_long &= (line - MAX_TITLE_ROWS) * width <= _SPARSEST * count
        limits.check(file, line, 0 if is_long else line, width, roughly=True)
        for column, cell in () if gaps else cells.items():
            if fault := _fault(cell):
                place = cell.get("r") or f"in line {line}, column {column}"
                raise ValueError(f"{file}, cell {place}: {fault}.")


def _survey(archive: ZipFile, part: str) -> tuple[int, int, int, bool]:
    """The number of cells, the last row and column, and whether all are plain values."""
    count, height, width, plain, unread = 0, 0, 0, True, b""
    with archive.open(part) as stream:
        while chunk := stream.read(1 << 20):
            whole, _, unread = (unread + chunk).rpartition(b">")
            plain &= not _NO_PLAIN_VALUE.search(whole + b">")
            if places := _PLACE.findall(whole):
                letters, lines = map(set, zip(*places, strict=True))
                count, height = count + len(places), max(height, *map(int, lines))
                width = max(width, *(_column(each.decode()) for each in letters))
    return count, height, width, plain


def _fault(cell: ElementTree.Element) -> str:
    parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
    if cell.get("t") == "e":
        return f"it holds the error {quoted(parts.get('v', ''))}, so mend or clear it"
    is_empty_text = cell.get("t") == "str" and "v" in parts
    if "f" in parts and not (parts.get("v") or "is" in parts or is_empty_text):
        return "its formula has no stored value, so open the file in a spreadsheet and save it"
    return ""


def _filled_rows(
    archive: ZipFile, part: str
) -> Iterator[tuple[int, dict[int, ElementTree.Element]]]:
    """Each row's number and cells by column. A sheet's declared size counts mere formats too."""
    line = 0
    with archive.open(part) as stream:
        for _, row in ElementTree.iterparse(stream):
            if row.tag.endswith("}row"):
                line = int(row.get("r", line + 1))
                cells = {
                    _column(cell.get("r", "").rstrip("0123456789")) or position: cell
                    for position, cell in enumerate(row, start=1)
                    if len(cell)
                }
                row.clear()
                if cells:
                    yield line, cells


@cache
def _column(letters: str) -> int:
    return sum((int(letter, 36) - 9) * 26**place for place, letter in enumerate(letters[::-1]))
