"""The centre problems on the command line."""

from pathlib import Path
from typing import Annotated, Any

import typer

import ratiolab as rl
from ratiolab.cli.options.shared import NetworkSource
from ratiolab.cli.options.side_constraints import taking
from ratiolab.cli.options.variants import (
    Add,
    Capacity,
    Count,
    Demand,
    Fixed,
    SelfServing,
    Sites,
    center_arguments,
    count_of,
)


@taking("min_load", "max_distance")
def center_assignment(
    network: NetworkSource,
    centers: Annotated[str, typer.Option(help="The centres, separated by commas.")],
    capacity: Capacity = None,
    copies: Annotated[int, typer.Option(help="How many centres each client gets.")] = 1,
    demand: Demand = None,
    self_serving: SelfServing = True,
    **more: Any,
) -> "rl.CenterAssignment":
    """Assign clients to given centres, at the least radius."""
    shared = center_arguments(network, capacity, demand, self_serving, centers=centers)
    return rl.CenterAssignment(copies=copies, **shared, **more)


@taking("rules", "min_load", "max_distance")
def balanced_centers(
    network: NetworkSource,
    k: Count = None,
    add: Add = None,
    capacity: Capacity = None,
    fixed: Fixed = None,
    sites: Sites = None,
    demand: Demand = None,
    self_serving: SelfServing = True,
    outliers: Annotated[
        float, typer.Option(help="How many clients, or how much demand, may stay unserved.")
    ] = 0,
    **more: Any,
) -> "rl.BalancedCenters":
    """Open k centres, at the least radius."""
    shared = center_arguments(network, capacity, demand, self_serving, fixed=fixed, sites=sites)
    k = count_of(k, add, shared["network"], shared["fixed"])
    return rl.BalancedCenters(k=k, outliers=outliers, **shared, **more)


@taking("rules", "min_load", "max_distance")
def weighted_centers(
    network: NetworkSource,
    weights: Annotated[Path, typer.Option(help="A table with the columns node and weight.")],
    budget: Annotated[float, typer.Option(help="The most that the centres may weigh.")],
    capacity: Capacity = None,
    fixed: Fixed = None,
    sites: Sites = None,
    demand: Demand = None,
    self_serving: SelfServing = True,
    **more: Any,
) -> "rl.WeightedCenters":
    """Open centres within a budget, at the least radius."""
    from ratiolab.reading.sources import read_values

    shared = center_arguments(network, capacity, demand, self_serving, fixed=fixed, sites=sites)
    return rl.WeightedCenters(
        weights=read_values(weights, "weight"), budget=budget, **shared, **more
    )
