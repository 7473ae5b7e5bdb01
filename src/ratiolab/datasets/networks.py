"""Reading a network, or the arguments of a whole instance."""

from typing import Any, Unpack

from ratiolab.datasets.builtin import PREFIX, topohub_network
from ratiolab.datasets.formats import ARGUMENTS, format_of, reader
from ratiolab.datasets.opening import Source, open_file
from ratiolab.datasets.options import ReadOptions, reading
from ratiolab.problems.network import Network


def read_network(
    source: Source, format: str | None = None, **options: Unpack[ReadOptions]
) -> Network:
    """A file of links, points or distances, or a built-in network.

    The format is told from the contents unless it is given. The result's `assumed` says how the
    file was read, and its `defaults` hold the parameters that the file carries.

    Keyword Args:
        columns: headers by name, such as {"length": "km"}; None does without a column.
        sheet, decimal, encoding: for a file in which they cannot be told.
        directed: whether links are one-way.
        metric: "euclidean" or "great-circle" between coordinates, or "hops" along links.
        rounding: "none", "nearest", "down" or "up", for distances between points.
        unlocated: "neighbors", "drop" or "error", for nodes without coordinates.
        instance: which of a file's instances, from 1.

    >>> read_network("topohub:sndlib/abilene")
    <Network sndlib/abilene: 12 nodes, 15 links>
    """
    with reading(format=format, **options):
        if isinstance(source, str) and source.startswith(PREFIX):
            return topohub_network(source.removeprefix(PREFIX))
        file = open_file(source)
        if (name := format_of(file)) in ARGUMENTS:
            raise file.error(f"this is {name}, which holds a whole instance and not a network")
        with file.blamed():
            network: Network = reader(name)(file)
        return network


def read_arguments(
    source: Source, format: str | None = None, **options: Unpack[ReadOptions]
) -> dict[str, Any]:
    """The data in a file that holds a whole instance.

    "orlib-uflp" gives `costs`, `demand` and `server_types`. "orlib-rcsp" gives `graph`, whose arcs
    have a `delay` and a `cost`, and `source`, `target` and `limit`.
    """
    with reading(format=format, **options):
        file = open_file(source)
        if (name := format_of(file)) not in ARGUMENTS:
            raise file.error(f"this reads as {name}, not as {' or '.join(ARGUMENTS)}")
        arguments: dict[str, Any] = reader(name)(file)
        return arguments


def detect_format(source: Source) -> str:
    """The name of a file's format: "table" for any table, and "topohub" for a built-in network."""
    if isinstance(source, str) and source.startswith(PREFIX):
        return "topohub"
    return format_of(open_file(source))
