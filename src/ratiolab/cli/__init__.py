"""The command line: parse, call, print.

Nothing here imports a heavy library at the top, so that `--help` is immediate.
"""

import atexit
import gc
from typing import Annotated

import typer

import ratiolab as rl
from ratiolab.cli import commands, course, experiments, hunt, plans, worst_case
from ratiolab.cli.loading import Program, loading
from ratiolab.cli.problems import per_problem
from ratiolab.cli.repeats import Command

app = typer.Typer(
    cls=Program,
    help="Allocate clients to servers, and learn how good each answer is, with proof.",
    epilog="Exit status: 0 done, 1 infeasible, a bound violated or a proof false, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("demo", cls=Command)(loading(commands.demo))
app.command("list", cls=Command)(loading(commands.list_methods))
app.add_typer(per_problem(commands.solve), name="solve")
app.add_typer(per_problem(plans.evaluate), name="evaluate")
app.add_typer(per_problem(plans.alternatives), name="alternatives")
app.add_typer(per_problem(commands.compare), name="compare")
app.add_typer(per_problem(commands.export), name="export")
app.command("verify", cls=Command)(commands.verify)
app.command("course", cls=Command)(course.course)
app.command("hunt", cls=Command)(loading(hunt.hunt))
app.add_typer(per_problem(worst_case.worst_case), name="worst-case")
app.command("sweep", cls=Command)(loading(experiments.sweep))
app.command("report", cls=Command)(loading(experiments.report))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ratiolab {rl.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Carries the options that stand before a command."""


def main() -> None:
    """The `ratiolab` program."""
    from ratiolab.cli.console import allow_any_text, leave_promptly

    allow_any_text()
    # Importing makes many objects and no garbage, and on exit there is no point in looking for any.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    with leave_promptly():
        app(prog_name="ratiolab")
