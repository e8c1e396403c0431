r"""Readers of the files that users keep their games and data in.

Long tables
-----------

- **Lines** may come in any order, or as Python prints tuples. Strategies are sorted. Repeated
  profiles are averaged, each line counting once, and a missing profile is refused by name.
- **Choices** are the first columns whose values occur in most of their combinations.
- **Payoffs** go to the players by name (`profit_b` to `plan_b`), or else in order.
- **Left out:** an index, a seed, counts, totals, standard errors and the like, as `reading` lists.
- **In doubt,** the file is refused. Name the columns, or count them from 1:
  `sweep.csv:choices=plan_a,plan_b,payoffs=4,5`. For what players minimise, say `costs=` in place of
  `payoffs=`. If the table is a matrix after all, give `labels`.
- `cells=symmetric` takes one column of payoffs as what either player gets for its own choice,
  listed first. With two columns, each pairing need be listed only once.

Matrices
--------

- **Labels** are optional. They may be numbers if the corner is empty, is a word such as `strategy`,
  or names the players as ``Ann \ Bob``. Otherwise the players are `row` and `column`.
- **Names** are made distinct: a missing label becomes its position, and a second `A` becomes `A
  (2)`.
- **Skipped:** a title above the table, notes below it after an empty row, empty rows, rules such as
  `---`, empty columns on either side, and a player's name beside its labels. Excel's `sep=;` line
  is obeyed. Between spaces, a title can pass for a header unless an empty row follows it.
- **Numbers** may be written `-1.5`, `−1,5`, `2e-3`, `3/2`, `1 1/2`, `1½`, `1,234.5`, `1.234,5`, `1
  234` or `1'234`, with one decimal mark throughout a file. `55%` is 0.55, if every cell has a `%`.
- **Refused:** empty cells, NaN, infinity, `1/0`, overflow, units (`$5`) and negatives written
  `(5)`.

Nested lists take `cells` too. `[[(6, 6), (1, 8)], [(8, 1), (2, 2)]]` could be one matrix for each
player, and is read so, with a warning, until `bg.make_game(table, cells="pairs")`. Tuples that fit
only as cells are read as cells.

Two matrices of one shape, divided by an empty row or a caption, pay the row and the column player.
In both, the rows are the row player's strategies. A line of sizes may come first, as for lrsnash.

Matchup charts and summaries
----------------------------

A diagonal that is blank, `-`, `x`, `N/A` or `mirror` is an even match: half of what opposite cells
add up to. They must add up to one number, or to 0, 1, 10, 100 or 1000 within a tenth of the chart's
range.

A first or last row or column is skipped as a summary if it is named like one (`Total`, `Average`,
`Row min`, `Net score`) and holds the others' sum, mean, minimum, maximum or net sum. With such a
name and other numbers it is refused. A bare `Min`, `Max`, `Best`, `Worst` or `All` is often a
strategy: it is kept if its numbers are no summary, and refused if they are. `summaries` settles
both refusals.

Settings
--------

Settings follow the file's name, as in `game.csv:separator=semicolon,decimal=comma`. Any that is
left out is worked out from the file. A table's settings are `decimal` to `costs`.

- `separator`: `comma`, `semicolon`, `tab`, `pipe`, `space`.
- `decimal`: `point`, `comma`.
- `labels`: `both`, `rows`, `columns`, `none`.
- `cells`: `single`, `pairs`, `symmetric`.
- `matrices`: `one`, `two`.
- `summaries`: `skip`, `keep`.
- `choices`, `payoffs`, `costs`: columns of a long table, by name or number.
- `encoding`: any name that Python knows, such as `cp1250`.
- `sheet`: a sheet's name; else the first visible one with a table, and a warning if there are more.

UTF-8, UTF-16 and UTF-32 are recognised with or without a byte-order mark; a mark overrides
`encoding`. Any other file's code page is guessed, with a warning. If labels come out garbled, name
the `encoding`. Figures draw labels in any installed font that has their characters; without one
they show the characters' codes, and warn once.

A workbook gives the values that it has stored, not their formats or formulas. An error such as
`#REF!`, or a formula that was never calculated, is refused with its address. Only regression data
may hold one: as a gap under `gaps=skip`, or outside a given `target` and `features`.

Ambiguous files
---------------

One cell can settle a whole file: `3,2` is a decimal beside a bare `4`, and a pair beside `1,-1`.
Where no cell does, the file is refused with the setting to add. What such a file could be:

- Only cells like `3,2`, between semicolons or tabs: 3.2, or the pair 3 and 2. Settled by
  `decimal=comma` or `cells=pairs`.
- `1,234`: 1234, 1.234, or a pair. Settled by `decimal`, `cells`.
- `1.234` between semicolons, or between tabs among whole numbers: 1.234 or 1234. Settled by
  `decimal`.
- `3;2,0;0` without labels: two pairs, or 3, 2.0 and 0. Settled by `separator`.
- Only cells like `3/2`: 1.5, or the pair 3 and 2. Settled by `cells`.
- A first row or column 0, 1, 2, as pandas writes, or a long one 1, 2, 3: labels or payoffs. Settled
  by `labels`.
- `2 2` directly above a matrix of two columns: sizes or payoffs. Settled by an empty row, or
  `labels=none`.
- Empty rows that divide a table, but not into two like matrices: one table or several. Settled by
  `matrices`.
- Bare numbers, whose first columns list every profile: a long table, or a matrix. Settled by
  `choices` and `payoffs`, or `labels`.

Three conventions are applied without asking, so check `reading` if your file departs from them:

- Between commas or spaces, or in a workbook, cells that are all like `3,2` are pairs (else say
  `decimal=comma`).
- An empty corner makes the first row and column labels, except in a chart of bare numbers (else
  fill it).
- Numbers beside or under a corner that could be a strategy's name are payoffs (else say
  `labels=both`).

Gambit files
------------

The prologue is `NFG 1 R` (or `D`), a title, the players, the counts or the labels of their
strategies, and an optional comment. Then comes either every player's payoff for each profile, or a
list of outcomes followed by an outcome's number for each profile. The first player's strategy
varies fastest, and outcome 0 pays everyone zero. These two files hold the same payoffs:

    NFG 1 R "Stag hunt" { "Ann" "Bob" } { 2 2 }
    4 4  3 0  0 3  5/2 2.5

And by outcomes:

    NFG 1 R "Stag hunt" { "Ann" "Bob" } { { "stag" "hare" } { "stag" "hare" } }
    { { "feast" 4, 4 } { "" 3, 0 } { "" 0, 3 } { "snack" 5/2, 2.5 } }
    1 2 3 4

Commas are optional. Strings may be empty, repeat, span lines and hold ``\"``.

Regression data
---------------

- A column that is empty, holds words or dates that never repeat, numbers the rows under a name such
  as `id`, or leads without a name (as pandas and R write their index): skipped.
- Last rows named like `Total` or `Mean`: skipped.
- Any other column of text, such as a category: refused, until `features=area,rooms` names the
  columns to use.
- A gap in a used column: an empty cell, `NA`, `NaN`, `?` or `-`: refused, until `gaps=skip` leaves
  out its row.

A `.npy` file has no header, so its columns are `x1`, `x2`, and so on.

Limits
------

At most:

- A text file, or a workbook's sheet when unpacked: 200,000,000 bytes.
- Payoffs in a game (players × profiles): 50,000,000.
- Players in a finite game: 24.
- Strategies of a player; rows or columns of a matrix, or of two together: 2,000.
- A long table: 5,000,000 lines and 100 columns.
- Regression data: 5,000 rows and 1,000 columns.

Time and memory grow in proportion to the file's size. A Gambit or NumPy file that declares too
large a game is refused before any payoff is read, and so is a sheet with a value more than 50 rows
or columns past the limits, unless it is filled as a long table is.
"""
