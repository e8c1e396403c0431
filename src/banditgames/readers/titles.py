"""The title above a table and the notes below it."""

from statistics import mode

from .numbers import is_text
from .rows import MAX_TITLE_ROWS, Row


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _all_text(row: Row) -> bool:
    return all(map(is_text, _filled(row)))


def is_remark(row: Row) -> bool:
    return len(_filled(row)) == 1 and _all_text(row)


def join_sentences(rows: list[Row]) -> None:
    """In rows that were split at spaces, put each title, caption or note in one cell again."""
    data = [row.cells for row in rows if not _all_text(row)] or [rows[0].cells]
    width = mode(map(len, reversed(data)))  # the last of equals, as a title comes first
    labelled = 2 * sum(is_text(cells[0]) for cells in data) > len(data)

    def is_sentence(row: Row, below: Row) -> bool:
        cells = row.cells
        if not _all_text(row):
            ends_in_numbers = not any(map(is_text, cells[labelled - width :]))
            wordy = any(map(str.isalpha, cells[1:])) if labelled else cells[0][2:].isalpha()
            fits = ends_in_numbers or (labelled and len(cells) == width)
            return cells[0][:1] == "#" or (is_text(cells[0]) and wordy and not fits)
        if _all_text(below) or cells[-1].endswith((":", "=")):
            return True
        if cells[0] == "#":  # NumPy writes a header as a comment
            return len(cells) != width + 1
        lacks_corner = len(cells) == width - 1 and (labelled or below.line == row.line + 1)
        return len(cells) != width and not lacks_corner

    for row, below in zip(rows, [*rows[1:], rows[-1]], strict=True):
        if is_sentence(row, below):
            row.cells[:] = [" ".join(row.cells)]
        elif row.cells[0] == "#":
            del row.cells[0]


def title_length(rows: list[Row]) -> int:
    """How many rows precede the table. Doubtful rows stay, to be refused and not lost."""
    head = rows[: MAX_TITLE_ROWS + 2]
    width = max((len(row.cells) for row in head if not _all_text(row)), default=0)
    if not width:
        return 0
    length = 0
    for index, row in enumerate(head[:-1]):
        below = head[index + 1]
        if not is_text(_filled(row)[0]):
            break
        if is_remark(row):
            heads_only_column = len(row.cells) == width <= 2 and not _all_text(below)
            if length == index and not heads_only_column:
                length += 1
        elif len(row.cells) >= width and not _stands_apart(row, head[index + 1 : index + 3]):
            break
        # A title that a separator cut into cells is known only by the header that follows it.
        if _is_header(below, width):
            length = index + 1
    return length


def _is_header(row: Row, width: int) -> bool:
    return len(row.cells) >= width > 1 and not is_remark(row) and _all_text(row)


def _stands_apart(row: Row, following: list[Row]) -> bool:
    """Whether a row as wide as the table is a title all the same."""
    below = following[0]
    if not row.cells[0] or not _all_text(below):
        return False
    only_gap = below.line > row.line + 1 and following[-1].line == below.line + 1
    return row.cells[0].startswith("#") or (_all_text(row) and (only_gap or not below.cells[0]))


def notes_length(rows: list[Row]) -> int:
    """How many notes end the file. Without an empty row above, one may be a row cut short."""
    start = len(rows)
    while start > 1 and is_remark(rows[start - 1]):
        start -= 1
    if start == len(rows) or len(rows[start].cells) >= len(rows[start - 1].cells):
        return 0
    set_apart = rows[start].line > rows[start - 1].line + 1 or rows[start].cells[0].startswith("#")
    return len(rows) - start if set_apart else 0
