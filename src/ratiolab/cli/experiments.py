"""The commands `sweep` and `report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import ratiolab as rl
from ratiolab.cli.commands import Json
from ratiolab.cli.console import save_and_plot, show, tell, working, write

if TYPE_CHECKING:
    import pandas as pd

INTERRUPTED = 130


def sweep(
    experiment: Annotated[Path, typer.Argument(help="A TOML file, such as data/experiment.toml.")],
    database: Annotated[
        Path, typer.Option(help="Keeps the runs; those that it has are not done again.")
    ] = Path("results.db"),
    workers: Annotated[
        int | None, typer.Option(help="Local processes; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use a Dask scheduler's workers.")
    ] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="Redo the runs that failed, overran or were killed.")
    ] = False,
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option(help="Save the table as .csv, .xlsx, .json, .md or .tex.")
    ] = None,
    summary: Annotated[
        Path | None, typer.Option(help="Save the row for each method likewise, as for a paper.")
    ] = None,
) -> None:
    """Run methods over many instances, and keep every result."""
    from ratiolab.report.files import check_target, to_json
    from ratiolab.report.saving import TABLE_SUFFIXES
    from ratiolab.report.sweeps import sweep_view
    from ratiolab.sweeping.statistics import by_method

    with working() as progress:
        for path in filter(None, (out, summary)):
            check_target(path, TABLE_SUFFIXES)
        table = rl.sweep(
            experiment,
            database=database,
            workers=workers,
            scheduler=scheduler,
            retry=retry,
            progress=progress,
        )
    if as_json:
        write(to_json(table.to_dict("records")))
    else:
        show(sweep_view(by_method(table)))
    save_and_plot(table, out)
    save_and_plot(rl.sweep_summary(table), summary)
    _tell_of_trouble(table)
    tell(f"The runs are in {database}; `ratiolab report` draws them.")
    if (table["verdict"] == "violated").any():
        raise typer.Exit(1)
    raise typer.Exit(INTERRUPTED if (table["status"] == "pending").any() else 0)


def _tell_of_trouble(table: "pd.DataFrame") -> None:
    from ratiolab.sweeping.statistics import UNANSWERED

    troubled = table[table["status"].isin((*UNANSWERED, "infeasible", "pending"))]
    for status, rows in troubled.groupby("status"):
        first = rows.iloc[0]
        note = first["note"] and f": {first['note']}"
        tell(f"{len(rows):,} {status}, such as {first['method']} on {first['problem']}{note}")


def report(
    database: Annotated[Path, typer.Argument(help="The file that `sweep` wrote.")],
    out: Annotated[
        Path | None, typer.Option(help="The page; by default the same name, ending in .html.")
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also save the figures as PDF and SVG.")
    ] = None,
) -> None:
    """Write a sweep's results as one HTML page."""
    with working() as progress:
        progress("drawing")
        rl.write_report(database, out, figures=figures)
    write(str(out or database.with_suffix(".html")))
