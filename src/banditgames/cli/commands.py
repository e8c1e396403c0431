"""The commands, each a thin layer over the Python function of the same purpose."""

import json
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar

import typer
from typer import Argument, Option

from banditgames.agents.base import AgentError
from banditgames.basics import printable
from banditgames.building.methods import DEFAULT_AGENT
from banditgames.cli.catalogue import catalogue, catalogue_as_text
from banditgames.comparing import compare as comparing
from banditgames.comparing.outputs import REPORT
from banditgames.envs import CostError
from banditgames.exploiting.exploitability import DEFAULT_EPISODES, exploitability, gains_as_text
from banditgames.exploiting.policies import named_policies
from banditgames.result import Result
from banditgames.running.delays import read_delay, spell_delay
from banditgames.running.run import run
from banditgames.solving.solve import solve
from banditgames.storing.files import StoreError, file_name
from banditgames.verifying.checking.monotonicity import check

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
Delay = Annotated[str, Option(help="Rewards come this many plays late; or a range, such as 0-40.")]
Loss = Annotated[float, Option(help="This share of the rewards never comes.")]
Measure = Annotated[
    int | None, Option(help="The most calls of the cost function for a seed's verdict; 0 for none.")
]
Out = Annotated[Path | None, Option(help="Store the result in this folder.")]
Plot = Annotated[Path | None, Option(help="Draw the curves to this PNG or PDF file.")]
Jobs = Annotated[int, Option(help="How many local processes; -1 for all cores.")]
Cluster = Annotated[str | None, Option(help="The address of a Dask scheduler.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


INTERRUPTED = 130
P = ParamSpec("P")
T = TypeVar("T")

app = typer.Typer(
    help="Learn Nash equilibria from realised costs alone.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.command("run")
def run_command(
    game: Game,
    agent: Annotated[str, Option(help=AGENT_HELP)] = DEFAULT_AGENT,
    plays: Annotated[
        int | None, Option(help="Play exactly this many times; else until strategies settle.")
    ] = None,
    max_plays: Annotated[
        int | None, Option(help="The cap without --plays: 100,000, or 500,000 if vectorised.")
    ] = None,
    seeds: Seeds = 1,
    seed: Seed = 0,
    start: Start = "stated",
    activity: Activity = 1.0,
    stagger: Stagger = 0,
    delay: Delay = "0",
    loss: Loss = 0.0,
    reward_lag: Annotated[int, Option(help="The env itself pays this many steps late.")] = 0,
    measure: Measure = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
    jobs: Jobs = 1,
    cluster: Cluster = None,
) -> None:
    """Learn one game, and say whether the result is an equilibrium."""
    limits: dict[str, Any] = {"plays": plays, "max_plays": max_plays, **_terms(start, measure)}
    limits |= {"activity": activity, "stagger": stagger, "delay": read_delay(delay), "loss": loss}
    limits["reward_lag"] = reward_lag
    where: dict[str, Any] = {"out": out, "jobs": jobs, "cluster": cluster}
    _answer(partial(run, game, agent, seeds=seeds, seed=seed, **limits, **where), plot, as_json)


@app.command("solve")
def solve_command(
    game: Game,
    max_plays: Annotated[
        int | None, Option(help="The most plays: 100,000, or 20,000 under noise.")
    ] = None,
    mixed: Annotated[
        bool | None, Option("--mixed/--pure", help="Allow mixed strategies, or only pure ones.")
    ] = None,
    symmetric: Annotated[bool, Option("--symmetric", help="Like players play alike.")] = False,
    every: Annotated[bool, Option("--every", help="List all of a table's equilibria.")] = False,
    seeds: Seeds = 1,
    seed: Seed = 0,
    start: Start = "stated",
    measure: Measure = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
    jobs: Jobs = 1,
    cluster: Cluster = None,
) -> None:
    """Find an equilibrium in few plays, with one solver that sees every cost."""
    limits: dict[str, Any] = {"max_plays": max_plays, **_terms(start, measure)}
    limits |= {"mixed": mixed, "symmetric": symmetric, "every": every}
    where: dict[str, Any] = {"out": out, "jobs": jobs, "cluster": cluster}
    _answer(partial(solve, game, seeds=seeds, seed=seed, **limits, **where), plot, as_json)


@app.command("compare")
def compare_command(
    games: Annotated[list[str], Argument(help=GAME_HELP)],
    agent: Annotated[
        list[str] | None,
        Option(help=f"{AGENT_HELP} Repeat it. By default: {', '.join(comparing.DEFAULT_AGENTS)}."),
    ] = None,
    plays: Annotated[int, Option(help="The budget of every run.")] = comparing.DEFAULT_PLAYS,
    seeds: Seeds = comparing.DEFAULT_SEEDS,
    seed: Seed = 0,
    start: Start = "random",
    tolerance: Annotated[float, Option(help="Count the plays to this distance.")] = 1e-4,
    activity: Activity = 1.0,
    stagger: Stagger = 0,
    delay: Delay = "0",
    loss: Loss = 0.0,
    measure: Measure = None,
    tune: Annotated[bool, Option("--tune", help="First give each method the same search.")] = False,
    central: Annotated[bool, Option("--central", help="Add solve as a reference.")] = False,
    out: Annotated[Path | None, Option(help="The folder; by default one under results/.")] = None,
    jobs: Jobs = 1,
    cluster: Cluster = None,
) -> None:
    """Compare agents on games at an equal budget: a table, figures and a report."""
    clocks = f"-activity-{activity:g}" * (activity != 1) + f"-stagger-{stagger}" * (stagger != 0)
    late = read_delay(delay)
    clocks += f"-delay-{spell_delay(late)}" * bool(late) + f"-loss-{loss:g}" * (loss != 0)
    out = out or Path("results", f"{file_name(*games[:1])}-{plays}{clocks}{'-tuned' * tune}")
    try:
        comparison = _quietly(comparing.compare)(
            games,
            agent or comparing.DEFAULT_AGENTS,
            plays=plays,
            seeds=seeds,
            seed=seed,
            tolerance=tolerance,
            tune=tune,
            central=central,
            out=out,
            jobs=jobs,
            cluster=cluster,
            activity=activity,
            stagger=stagger,
            delay=late,
            loss=loss,
            **_terms(start, measure),
        )
    except KeyboardInterrupt:
        print(
            printable(f"Interrupted. Finished cells are in {out}, and the same command resumes."),
            file=sys.stderr,
        )
        raise typer.Exit(INTERRUPTED) from None
    print(comparison)
    print(printable(f"Report: {out / REPORT}"))
    if not comparison.results:
        raise ValueError("no pair of game and agent gave a result")


@app.command("paper")
def paper_command(
    out: Annotated[Path, Option(help="The folder for the figures.")] = Path("figures"),
) -> None:
    """Draw the paper's two figures, and hold its claims against what is measured."""
    from banditgames.paper import reproduce

    print(reproduce(out))


@app.command("check")
def check_command(
    game: Game,
    seed: Annotated[int, Option(help="The seed of the samples.")] = 0,
    max_calls: Annotated[
        int | None, Option(help="Of the cost function: 20,000, or 400,000 if vectorised.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Say whether a game looks monotone or coherent, and find a safe step size."""
    _show(_quietly(check)(game, seed=seed, max_calls=max_calls), as_json)


@app.command("exploitability")
def exploitability_command(
    env: Game,
    policy: Annotated[
        list[str],
        Option(
            help="player=POLICY, or POLICY for all the rest: random, an action or "
            "probabilities in JSON, file.py:name, or a Stable-Baselines3 model.zip that you "
            "trust. Repeat it."
        ),
    ],
    episodes: Annotated[
        int, Option(help="The most, for training and measuring.")
    ] = DEFAULT_EPISODES,
    seed: Annotated[int, Option(help="The seed of the episodes.")] = 0,
    max_steps: Annotated[int, Option(help="A longer episode is an error.")] = 10_000,
    out: Annotated[Path | None, Option(help="Write the verdict to this folder.")] = None,
    as_json: Json = False,
    jobs: Jobs = 1,
) -> None:
    """Train replies to fixed policies, for a lower bound on what each player could gain."""
    terms: dict[str, Any] = {"episodes": episodes, "seed": seed, "max_steps": max_steps}
    verdict = _quietly(exploitability)(env, named_policies(policy), jobs=jobs, out=out, **terms)
    _show(verdict if as_json else gains_as_text(verdict), as_json)


@app.command("list")
def list_command(as_json: Json = False) -> None:
    """List the built-in games and agents, with their settings."""
    print(json.dumps(catalogue()) if as_json else catalogue_as_text())


def _answer(find: Callable[[], Result], plot: Path | None, as_json: bool) -> None:
    if plot and (plot.suffix.lower() not in (".png", ".pdf", ".svg") or not plot.parent.is_dir()):
        raise ValueError(
            f"--plot needs a .png, .pdf or .svg file in an existing folder, not {plot}"
        )
    try:
        result = _quietly(find)()
    except (CostError, AgentError, StoreError) as error:
        if error.result is not None and error.result.plays:
            _show(error.result, as_json)
        raise
    _show(result, as_json)
    if plot:
        result.plot(plot)
    if result.stopped == "interrupted":
        raise typer.Exit(INTERRUPTED)


def _quietly(function: Callable[P, T]) -> Callable[P, T]:
    """Whatever a user's own code prints goes to standard error, clear of the results."""

    def quiet(*arguments: P.args, **keywords: P.kwargs) -> T:
        with redirect_stdout(sys.stderr):
            return function(*arguments, **keywords)

    return quiet


def _terms(start: str, measure: int | None) -> dict[str, Any]:
    limit = True if measure is None else measure or False
    return {"start": None if start == "stated" else start, "measure": limit}


def _show(answer: Any, as_json: bool) -> None:
    print(json.dumps(answer.to_dict(), allow_nan=False) if as_json else answer)
