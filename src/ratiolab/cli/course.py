"""The command `course`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ratiolab.cli.console import working


def course(
    folder: Annotated[Path, typer.Argument(help="It is made if need be.")],
    solutions: Annotated[bool, typer.Option("--solutions", help="Copy these too.")] = False,
) -> None:
    """Copy the lectures into a folder. No file there is replaced."""
    from ratiolab.basics.labels import counted
    from ratiolab.course import copy

    with working():
        written = copy(folder, solutions=solutions)
    print(f"Copied {counted(len(written), 'file')}; any that were there already are unchanged.")
    print(f"Open them with: jupyter lab {shlex.quote(str(folder))}")
