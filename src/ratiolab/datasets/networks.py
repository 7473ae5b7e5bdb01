"""Reading a network."""

from pathlib import Path

from ratiolab.datasets.builtin import PREFIX, topohub_network
from ratiolab.datasets.tables import Column, Source, read_table
from ratiolab.problems.network import Network

EDGES = (
    Column("source", ("from", "u")),
    Column("target", ("to", "v")),
    Column("length", ("distance", "dist", "weight"), numeric=True, required=False),
)


def read_network(source: Source) -> Network:
    """A built-in network such as "topohub:sndlib/germany50", or a CSV file of links.

    >>> read_network("topohub:sndlib/abilene")
    <Network sndlib/abilene: 12 nodes, 15 links>
    """
    if isinstance(source, str) and source.startswith(PREFIX):
        return topohub_network(source.removeprefix(PREFIX))
    edges = read_table(source, EDGES)
    name = Path(source).name
    return Network.from_edges(edges["source"], edges["target"], edges.get("length"), name=name)
