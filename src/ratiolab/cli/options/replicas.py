"""Replica placement and its subproblems on the command line."""

from pathlib import Path
from typing import Annotated, Any

import typer

import ratiolab as rl
from ratiolab.cli.options.side_constraints import taking
from ratiolab.cli.options.variants import Fixed, Sites, candidates
from ratiolab.reading.lists import is_file, labels_or_none, sites_named

Links = Annotated[
    Path, typer.Argument(help="A table with the columns source, target, delay and cost.")
]
Directed = Annotated[bool, typer.Option("--directed", help="Each link goes one way only.")]
MaxDelay = Annotated[float, typer.Option(help="The longest that a round trip may take.")]
Alpha = Annotated[float, typer.Option(help="The bandwidth that a request takes.")]
Beta = Annotated[float, typer.Option(help="The bandwidth that a reply takes.")]
Demand = Annotated[Path, typer.Option(help="A table with the columns node and demand.")]
Types = Annotated[
    Path, typer.Option(help="A table with the columns capacity and cost, and perhaps site.")
]
ServersPerSite = Annotated[int | None, typer.Option(help="The most servers that a site may buy.")]


def round_trip(
    graph: Links,
    source: Annotated[str | None, typer.Option(help="Where the trip starts and ends.")] = None,
    target: Annotated[str | None, typer.Option(help="Where it turns round.")] = None,
    max_delay: Annotated[float | None, typer.Option(help="The longest the trip may take.")] = None,
    alpha: Alpha = 1,
    beta: Beta = 1,
    directed: Directed = False,
) -> "rl.RoundTrip":
    """Go there and back within a delay bound, at the least cost."""
    from ratiolab.datasets.networks import detect_format
    from ratiolab.datasets.replicas import read_graph

    if detect_format(graph) == "orlib-rcsp":
        if source is not None or target is not None:
            raise rl.InputError(f"{graph} names its own source and target")
        arcs, start, end, limit = rl.read_arguments(graph).values()
        if (alpha, beta) != (1, 1):
            raise rl.InputError(f"{graph} holds a one-way trip, so --alpha and --beta do not apply")
        return rl.RoundTrip.one_way(arcs, start, end, limit if max_delay is None else max_delay)
    if source is None or target is None or max_delay is None:
        raise rl.InputError("give --source, --target and --max-delay")
    return rl.RoundTrip(
        read_graph(graph, directed=directed), source, target, max_delay, alpha, beta
    )


def server_mix(
    server_types: Annotated[
        Path, typer.Argument(help="A table with the columns capacity and cost.")
    ],
    load: Annotated[int, typer.Option(help="The load that the servers must carry.")],
) -> "rl.ServerMix":
    """Buy servers for a load, at the least cost."""
    from ratiolab.datasets.replicas import read_server_types

    return rl.ServerMix(read_server_types(server_types), load)


@taking("rules", "min_load", "max_distance")
def facility_location(
    costs: Annotated[
        Path, typer.Argument(help="Costs per unit: a row for each client, a column for each site.")
    ],
    demand: Annotated[
        Path | None, typer.Option(help="A table with the columns node and demand.")
    ] = None,
    server_types: Annotated[
        Path | None, typer.Option(help="A table of capacity and cost, and perhaps site.")
    ] = None,
    sites: Sites = None,
    fixed: Fixed = None,
    servers_per_site: ServersPerSite = None,
    capacity: Annotated[
        int | None, typer.Option(help="For an OR-Library file: the capacity of every site.")
    ] = None,
    **more: Any,
) -> "rl.FacilityLocation":
    """Send demand to sites and buy servers there, at the least cost."""
    from ratiolab.datasets.replicas import read_server_types
    from ratiolab.reading.options import option, supplied
    from ratiolab.reading.sources import read_matrix, read_values

    table = sites if is_file(sites or "") else None
    more |= {"sites": labels_or_none(sites), "fixed": labels_or_none(fixed)}
    if demand is None and server_types is None:
        sizes: dict[str, Any] = {"servers_per_site": servers_per_site, "capacity": capacity}
        return rl.FacilityLocation(**rl.read_arguments(costs, **sizes), **more)
    if capacity is not None:
        raise rl.InputError("--capacity is for an OR-Library file; --server-types has its own")
    if demand is None or server_types is None:
        raise rl.InputError("give both --demand and --server-types, or an OR-Library file alone")
    with supplied("demand"):
        matrix = rl.read_network(costs, sites=table) if option("roads") else read_matrix(costs)
    more["sites"] = list(candidates(matrix)) if option("roads") else more["sites"]
    more["fixed"] = sites_named(fixed, candidates(matrix), table)
    return rl.FacilityLocation(
        matrix,
        read_values(demand, "demand"),
        read_server_types(server_types),
        servers_per_site=servers_per_site,
        **more,
    )


@taking("rules", "min_load")
def replica_placement(
    graph: Links,
    demand: Demand,
    server_types: Types,
    max_delay: MaxDelay,
    alpha: Alpha = 1,
    beta: Beta = 1,
    sites: Sites = None,
    directed: Directed = False,
    fixed: Fixed = None,
    servers_per_site: ServersPerSite = None,
    processing_time: Annotated[float, typer.Option(help="At the server; part of each delay.")] = 0,
    **more: Any,
) -> "rl.ReplicaPlacement":
    """Place servers and route requests within a delay bound, at the least cost."""
    from ratiolab.datasets.replicas import read_graph, read_server_types
    from ratiolab.reading.sources import read_values

    links = read_graph(graph, directed=directed)
    return rl.ReplicaPlacement(
        links,
        read_values(demand, "demand"),
        read_server_types(server_types),
        max_delay,
        alpha,
        beta,
        labels_or_none(sites),
        servers_per_site=servers_per_site,
        processing_time=processing_time,
        fixed=sites_named(fixed, links, sites if is_file(sites or "") else None),
        **more,
    )
