"""Road lines as links between junctions."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from ratiolab.basics.labels import counted
from ratiolab.basics.links import Links
from ratiolab.reading import systems
from ratiolab.reading.meanings import links, shapes
from ratiolab.reading.meanings.building import NetworkData, linked, unit_lengths
from ratiolab.reading.options import option
from ratiolab.reading.tables.roles import LENGTH
from ratiolab.reading.tables.table import Table


def roads(table: Table) -> NetworkData:
    """Lines as links. They join where they end or share a vertex, so a bridge is no junction."""
    settled = option("directed") is not None
    columns = [replace(LENGTH, extra=True), *([] if settled else [links.ONEWAY])]
    body, origin = table.named(columns, () if settled else links.UNUSED), table.origin
    if not settled and "oneway" not in body.found and "other_tags" in body.header:
        tags = body.texts([body.header.index("other_tags")])[1]  # as GDAL reads OpenStreetMap
        if any(re.search(r'"oneway"=>"(?!no")', str(text)) for text in tags):
            origin.warn(
                "'other_tags' marks one-way roads, but all are taken as two-way; put the tag in "
                "a column called oneway, or say --undirected"
            )
    xy, line, rows = shapes.vertices_of(body, shapes.LINES)
    if not np.isfinite(xy).all():
        raise origin.error("a line has a vertex that is no finite position")
    digits = 10 - int(np.ceil(np.log10(abs(xy).max() + 1)))  # forgives a tool's rounding errors
    vertex = pd.factorize(xy.round(digits) @ np.array([1, 1j]))[0]
    last = np.diff(line, append=-1) != 0
    cuts = np.flatnonzero(last | np.roll(last, 1) | (np.bincount(vertex)[vertex] > 1))
    starts = ~last[cuts]
    node, first = pd.factorize(vertex[cuts])[0], np.flatnonzero(starts)
    ends, row = np.column_stack([node[first], node[first + 1]]), rows[line[cuts[first]]]
    places = xy[cuts[np.unique(node, return_index=True)[1]]]

    lengths = None
    if not unit_lengths():
        lengths = np.add.reduceat(shapes.steps(body, xy, line), cuts)[starts]
        if (listed := links.listed_lengths(body)) is not None:
            origin.notes[-1] = "a line's length is shared among its parts"
            lengths = np.maximum(lengths, 1e-100)
            lengths = listed[row] * (lengths / np.bincount(row, lengths)[row])
    origin.system = systems.of_map(body.grid.system)
    origin.notes.append(f"{counted(len(places), 'junction')} numbered from 1")
    ends, directed = links.oriented(body, ends, row)
    labels, sides = range(1, len(places) + 1), (ends[:, 0], ends[:, 1])
    ways = False if directed is None else directed
    network = linked(
        origin, labels, sides, lengths, ways, places, measured="length" not in body.found
    )
    joins = Links(ends[:, 0], ends[:, 1], np.ones(len(ends))).adjacency(len(places))
    if (count := csgraph.connected_components(joins, directed=False)[0]) > 1:
        origin.warn(
            f"the lines fall into {count:,} separate networks, since they join only at shared "
            "vertices; if they should meet elsewhere, snap and split them first"
        )
    return network
