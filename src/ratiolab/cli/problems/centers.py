"""The centre problems on the command line."""

from pathlib import Path
from typing import Annotated

import typer

import ratiolab as rl
from ratiolab.cli.options import Capacity, NetworkSource, split_labels


def center_assignment(
    network: NetworkSource,
    centers: Annotated[str, typer.Option(help="The centres, separated by commas.")],
    capacity: Capacity = None,
    copies: Annotated[int, typer.Option(help="How many centres each client gets.")] = 1,
) -> "rl.CenterAssignment":
    """Assign clients to given centres, at the least radius."""
    return rl.CenterAssignment(rl.read_network(network), split_labels(centers), capacity, copies)


def balanced_centers(
    network: NetworkSource,
    k: Annotated[int, typer.Option("-k", "--k", help="The most centres to open.")],
    capacity: Capacity = None,
) -> "rl.BalancedCenters":
    """Open k centres, at the least radius."""
    return rl.BalancedCenters(rl.read_network(network), k, capacity)


def weighted_centers(
    network: NetworkSource,
    weights: Annotated[Path, typer.Option(help="A table with the columns node and weight.")],
    budget: Annotated[float, typer.Option(help="The most that the centres may weigh.")],
    capacity: Capacity = None,
) -> "rl.WeightedCenters":
    """Open centres within a budget, at the least radius."""
    from ratiolab.datasets.tables import read_values

    return rl.WeightedCenters(
        rl.read_network(network), read_values(weights, "weight"), budget, capacity
    )
