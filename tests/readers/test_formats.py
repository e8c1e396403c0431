"""Workbooks, NumPy's files and DataFrames."""

import tracemalloc
from zipfile import ZipFile

import numpy as np
import pytest

import banditgames as bg
from banditgames.readers import workbook

ODDS = [[1.125, -2], [0, 1250]]
TABLE = [[None, "L", "R"], ["U", *ODDS[0]], ["D", *ODDS[1]]]
RENTS = [["size", "age", "rent", "town"], [40, 9, 87, "Ayr"], [55, 1, 125, "Ely"]]
RENTS += [[70, 2, 154, "Rye"], [62, 5, 135, "Wem"]]


@pytest.fixture
def book(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")

    def write(cells=(), **sheets):
        made = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            for row in rows:
                sheet.append(row)
        for place in cells:
            sheet[place] = 1
        sheet["Z900000"].number_format = "0.0"  # a format is no value, however far away
        made.save(tmp_path / "book.xlsx")
        return str(tmp_path / "book.xlsx")

    return write


@pytest.mark.parametrize(
    "rows",
    [
        TABLE,
        [["Prices"], [], *([None, *row] for row in TABLE), [], [None, "Source: a survey"]],
        [TABLE[0], ["U", 1.125, "−2,0"], ["D ", "0", 1250]],
    ],
)
def test_a_sheet_is_read_as_text_is(book, rows):
    game = bg.make_game(book(Cover=[["Exported today"]], Odds=rows))
    assert game.payoffs[0].tolist() == ODDS
    assert game.labels == {"row": ("U", "D"), "column": ("L", "R")}
    assert "sheet 'Odds'" in game.reading


def test_one_of_several_sheets_is_chosen_or_warned_of(book):
    path = book(**{"Old": [[5, 6], [7, 8]], "1.10": TABLE})
    assert bg.make_game(f"{path}:sheet=1.10").payoffs[0].tolist() == ODDS
    with pytest.warns(UserWarning, match="'Old' and not '1.10'; sheet="):
        bg.make_game(path)
    with pytest.raises(ValueError, match="did you mean 'Old'"):
        bg.make_game(path, sheet="Olds")


@pytest.mark.parametrize(
    ("place", "limit"), [("XFD1048576", "rows"), ("A2100", "rows"), ("XFD2", "columns")]
)
def test_a_sheet_past_the_limits_is_never_loaded(book, monkeypatch, place, limit):
    monkeypatch.delattr(workbook, "CalamineWorkbook")
    with pytest.raises(ValueError, match=f"limit of 2,000 {limit}"):
        bg.make_game(book([place], Odds=TABLE))


def test_a_workbook_is_measured_unpacked(book, monkeypatch):
    path = book(Odds=[[7] * 100] * 100)
    monkeypatch.setattr(workbook, "MAX_FILE_BYTES", 100_000)
    with pytest.raises(ValueError, match="unpacked, it is past the limit"):
        bg.make_game(path)


def test_a_damaged_workbook_gets_one_sentence(book, save, tmp_path):
    paths = [save("1,2\n3,4", "text.xlsx")]
    with ZipFile(book(Odds=TABLE)) as whole:
        for cut in ("xl/workbook.xml", "xl/worksheets/sheet2.xml"):
            paths.append(tmp_path / f"{len(paths)}.xlsx")
            with ZipFile(paths[-1], "w") as copy:
                for name in whole.namelist():
                    copy.writestr(name, whole.read(name)[: -30 if name == cut else None])
    for path in paths:
        with pytest.raises(ValueError, match="no workbook, or is damaged"):
            bg.make_game(path)


def test_an_array_file_may_hold_several_players(tmp_path):
    payoffs = np.arange(36).reshape(3, 2, 3, 2)
    np.save(tmp_path / "game.npy", payoffs)
    game = bg.make_game(tmp_path / "game.npy")
    assert game.payoffs.tolist() == payoffs.tolist() and "2 × 3 × 2 strategies" in game.reading


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([[1, None]]), "pickled objects"),
        (np.array([[1j]]), "no real numbers"),
        (np.array([[1, np.nan]]), r"entry \[0, 1\]"),
        (np.ones((3, 2, 2)), r"not \(3, 2, 2\)"),
        (np.ones((2001, 1000), np.int8), "limit of 2,000 strategies"),
    ],
)
def test_a_wrong_array_is_refused_in_little_memory(tmp_path, array, message):
    np.save(tmp_path / "game.npy", array)
    tracemalloc.start()
    with pytest.raises(ValueError, match=message):
        bg.make_game(tmp_path / "game.npy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


def test_a_dataframe_keeps_its_labels():
    pandas = pytest.importorskip("pandas")
    indexed = pandas.DataFrame(ODDS, ["U", "D"], ["L", "R"])
    for frame in (indexed, indexed.reset_index(), indexed.assign(Total=indexed.sum(axis=1))):
        game = bg.make_game(frame)
        assert game.payoffs[0].tolist() == ODDS
        assert game.labels == {"row": ("U", "D"), "column": ("L", "R")}
    assert bg.make_game(indexed.rename_axis(index="Ann", columns="Bob")).players == ("Ann", "Bob")
    pairs = pandas.DataFrame([[(3, 2), (0, 1)], [(1, 0), (2, 3)]])
    assert bg.make_game(pairs).payoffs.tolist() == [[[3, 0], [1, 2]], [[2, 1], [0, 3]]]
    chart = pandas.DataFrame([[np.nan, 0.6], [0.4, np.nan]])
    assert bg.make_game(chart).payoffs[0].tolist() == [[0.5, 0.6], [0.4, 0.5]]


def test_regression_data_come_in_every_format(book, save, tmp_path):
    pandas = pytest.importorskip("pandas")
    np.save(tmp_path / "rents.npy", [row[:3] for row in RENTS[1:]])
    text = "Rents of May\n" + "\n".join("\t".join(map(str, row)) for row in RENTS)
    frame = pandas.DataFrame([*RENTS[1:], [50, None, 99, "Ore"]], columns=RENTS[0])
    for settings in (
        {"data": book(Odds=TABLE, Rents=[["Rents"], *RENTS]), "sheet": "Rents"},
        {"data": save(text.encode("utf-16"), "rents.txt"), "features": "size,age"},
        {"data": tmp_path / "rents.npy"},
        {"data": frame, "target": "rent", "gaps": "skip"},
    ):
        game = bg.make_game("least-squares", **settings)
        weights = game.weights({"weights": game.equilibrium["weights"][None]})
        np.testing.assert_allclose(np.concatenate([*weights.values()]), [16, 2, -1])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [[6, 2], [7, 0], [], ["=A1", "=A2"], ["=B1", "=B2"]],
            "cell A4: its formula has no stored",
        ),
        ([[3, -1, "#DIV/0!"], [-1, 2, "#REF!"]], "cell C1: it holds the error '#DIV/0!'"),
        ([[None, "a", "b"], ["a", "#REF!", 1], ["b", -1, "#REF!"]], "cell B2: it holds the error"),
    ],
)
def test_a_cell_without_a_value_is_never_blank(book, rows, message):
    with pytest.raises(ValueError, match=message):
        bg.make_game(book(Odds=rows))


def test_an_error_in_regression_data_is_a_gap_only_on_request(book):
    path = book(Rents=[*RENTS, [50, "#N/A", 99, "Ore"]])
    with pytest.raises(ValueError, match="cell B6"):
        bg.make_game("least-squares", data=path)
    assert "4 rows" in bg.make_game("least-squares", data=path, gaps="skip").reading
