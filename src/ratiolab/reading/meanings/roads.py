"""Road lines as links between junctions."""

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from ratiolab.basics.labels import counted
from ratiolab.basics.links import Links
from ratiolab.reading import systems
from ratiolab.reading.meanings import lines, links, shapes
from ratiolab.reading.meanings.building import NetworkData, linked, unit_lengths
from ratiolab.reading.tables.table import Table


def roads(table: Table) -> NetworkData:
    """Lines as links. They join where they end or share a vertex, so a bridge is no junction."""
    body, origin = lines.road_rows(table), table.origin
    xy, line, rows = shapes.vertices_of(body, shapes.LINES)
    vertex = lines.shared_vertices(origin, xy)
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
    network.junctions = True
    return network
