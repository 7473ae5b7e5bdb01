"""The covering problems on the command line."""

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
from ratiolab.reading.lists import is_file, labels_or_none, sites_named

Radius = Annotated[float, typer.Option(help="The farthest that a client may be served from.")]


@taking("rules", "min_load")
def dominating_set(
    network: NetworkSource,
    radius: Radius,
    capacity: Capacity = None,
    fixed: Fixed = None,
    sites: Sites = None,
    demand: Demand = None,
    self_serving: SelfServing = True,
    copies: Annotated[int, typer.Option(help="How many centres each client needs.")] = 1,
    weights: Annotated[
        str | None,
        typer.Option(help="The sites' weights: a column, or a table of node and weight."),
    ] = None,
    **more: Any,
) -> "rl.DominatingSet":
    """Serve everyone within a radius, from the fewest centres."""
    shared = center_arguments(
        network, capacity, demand, self_serving, weights, fixed=fixed, sites=sites
    )
    return rl.DominatingSet(radius=radius, copies=copies, **shared, **more)


@taking("rules")
def set_cover(
    sets: Annotated[
        Path,
        typer.Argument(help="An OR-Library file, or a table of set, element and perhaps cost."),
    ],
    costs: Annotated[
        Path | None, typer.Option(help="A table with the columns set and cost.")
    ] = None,
    fixed: Annotated[str | None, typer.Option(help="Sets that are chosen already.")] = None,
    **more: Any,
) -> "rl.SetCover":
    """Cover every element with the cheapest sets."""
    from ratiolab.reading.sources import read_sets, read_values

    given = read_sets(sets) | ({} if costs is None else {"costs": read_values(costs, "cost")})
    return rl.SetCover(**given, fixed=labels_or_none(fixed), **more)


@taking("rules")
def tolerant_set(
    network: NetworkSource,
    k: Annotated[int, typer.Option("-k", "--k", help="The disjoint paths that a client needs.")],
    servers: Annotated[
        str | None,
        typer.Option("--servers", "--sites", help="The candidates, separated by commas."),
    ] = None,
    clients: Annotated[str | None, typer.Option(help="The clients, separated by commas.")] = None,
    fixed: Fixed = None,
    **more: Any,
) -> "rl.TolerantSet":
    """Give everyone k disjoint paths to the fewest centres."""
    from ratiolab.reading.options import links_needed

    with links_needed():
        links = rl.read_network(network)
    candidates, served = labels_or_none(servers), labels_or_none(clients)
    opened = sites_named(fixed, links.labels, servers if is_file(servers or "") else None)
    return rl.TolerantSet(links, k, candidates, served, fixed=opened, **more)


@taking("rules", "min_load")
def maximal_covering(
    network: NetworkSource,
    radius: Radius,
    k: Count = None,
    add: Add = None,
    capacity: Capacity = None,
    fixed: Fixed = None,
    sites: Sites = None,
    demand: Demand = None,
    **more: Any,
) -> "rl.MaximalCovering":
    """Serve the most demand within a radius, from k centres."""
    shared = center_arguments(network, capacity, demand, False, fixed=fixed, sites=sites)
    del shared["self_serving"]
    k = count_of(k, add, shared["network"], shared["fixed"])
    return rl.MaximalCovering(k=k, radius=radius, **shared, **more)


@taking("rules")
def dispersion(
    network: NetworkSource,
    k: Count = None,
    add: Add = None,
    fixed: Fixed = None,
    sites: Sites = None,
    **more: Any,
) -> "rl.Dispersion":
    """Open k sites, as far apart as possible."""
    nodes = rl.read_network(network)
    table = sites if is_file(sites or "") else network
    chosen, opened = (
        sites_named(sites, nodes.labels, network),
        sites_named(fixed, nodes.labels, table),
    )
    count = count_of(k, add, nodes, opened)
    return rl.Dispersion(nodes, count, sites=chosen, fixed=opened, **more)
