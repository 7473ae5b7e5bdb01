"""The p-median problem on the command line."""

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


@taking("rules", "min_load", "max_distance")
def p_median(
    network: NetworkSource,
    k: Count = None,
    add: Add = None,
    capacity: Capacity = None,
    fixed: Fixed = None,
    sites: Sites = None,
    demand: Demand = None,
    self_serving: SelfServing = True,
    weighted: Annotated[
        bool,
        typer.Option(
            help="Whether a distance counts once for each unit of demand. The published values "
            "of OR-Library's and Lorena's capacitated files are not weighted."
        ),
    ] = True,
    **more: Any,
) -> "rl.PMedian":
    """Open k centres, at the least total distance."""
    shared = center_arguments(network, capacity, demand, self_serving, fixed=fixed, sites=sites)
    k = count_of(k, add, shared["network"], shared["fixed"])
    return rl.PMedian(k=k, weighted=weighted, **shared, **more)
