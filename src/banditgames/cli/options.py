"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

GAME_HELP = (
    "A built-in game, a file (.py .nfg .csv .tsv .txt .xlsx .npy), a registered env or "
    "module:function; settings follow as :key=value,..."
)
AGENT_HELP = "A built-in agent or file.py:name; settings follow as :key=value,..."
Game = Annotated[str, Argument(help=GAME_HELP)]
Seeds = Annotated[int, Option(help="How many seeds.")]
Seed = Annotated[int, Option(help="The first seed.")]
Start = Annotated[str, Option(help="Where agents begin: stated, random or centre.")]
Activity = Annotated[float, Option(help="Each player acts at this random share of the plays.")]
Stagger = Annotated[int, Option(help="Each player begins at a random one of this many plays.")]
Measure = Annotated[
    int | None, Option(help="The most calls of the cost function for a seed's verdict; 0 for none.")
]
Out = Annotated[Path | None, Option(help="Store the result in this folder.")]
Plot = Annotated[Path | None, Option(help="Draw the curves to this PNG or PDF file.")]
Jobs = Annotated[int, Option(help="How many local processes; -1 for all cores.")]
Cluster = Annotated[str | None, Option(help="The address of a Dask scheduler.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
