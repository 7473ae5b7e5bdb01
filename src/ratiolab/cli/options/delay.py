"""The delay problems on the command line."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import ratiolab as rl
from ratiolab.cli.options.side_constraints import taking
from ratiolab.reading.lists import split_labels

Distances = Annotated[
    str,
    typer.Argument(
        help="A matrix of clients × servers; with --servers, a network; with coordinates in "
        "--server-table, the clients' coordinates."
    ),
]
Congestion = Annotated[
    str | None,
    typer.Option(help="At every server: linear:SLOPE, power:FACTOR,EXPONENT or mm1:RATE."),
]
CongestionTable = Annotated[
    Path | None, typer.Option(help="Delays, with a row per load and a column per server.")
]
Servers = Annotated[str | None, typer.Option(help="The nodes that serve, separated by commas.")]
ServerTable = Annotated[
    Path | None,
    typer.Option(help="A row per server, with any of x, y, congestion and capacity."),
]
Capacity = Annotated[int | None, typer.Option(help="The most clients on a server.")]


def _options(kind: str, measure: str) -> Callable[..., Any]:
    """The function for the class of this name. The two problems have the same options."""

    @taking("k", "rules", "min_load", "max_distance")
    def build(
        source: Distances,
        congestion: Congestion = None,
        congestion_table: CongestionTable = None,
        servers: Servers = None,
        server_table: ServerTable = None,
        capacity: Capacity = None,
        **more: Any,
    ) -> Any:
        from ratiolab.datasets.delay import read_congestion, read_delay_problem

        if congestion is not None and congestion_table is not None:
            raise rl.InputError("give --congestion or --congestion-table, not both")
        given = congestion if congestion_table is None else read_congestion(congestion_table)
        named = None if servers is None else split_labels(servers)
        problem = getattr(rl, kind)
        return read_delay_problem(
            problem,
            source,
            given,
            servers=named,
            server_table=server_table,
            capacity=capacity,
            **more,
        )

    build.__doc__ = f"Assign clients to servers, at the least {measure} distance plus congestion."
    return build


max_delay = _options("MaxDelay", "largest")
mean_delay = _options("MeanDelay", "mean")
