"""Semi-matching and orientation on the command line."""

from pathlib import Path
from typing import Annotated

import typer

import ratiolab as rl
from ratiolab.cli.options.shared import NetworkSource

Norm = Annotated[float, typer.Option("-p", "--p", help="The norm: a number from 1 up, or inf.")]


def semi_matching(
    edges: Annotated[Path, typer.Argument(help="A table with the columns client and server.")],
    p: Norm = 2,
) -> "rl.SemiMatching":
    """Give each client one of its servers, at the least p-norm of the loads."""
    return rl.SemiMatching(rl.read_pairs(edges), p)


def orientation(network: NetworkSource, p: Norm = 2) -> "rl.Orientation":
    """Direct the links, at the least p-norm of the out-degrees."""
    from ratiolab.reading.options import links_needed

    with links_needed():
        return rl.Orientation(rl.read_network(network), p)
