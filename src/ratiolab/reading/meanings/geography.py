"""Lengths for links from the places of their ends, some of which may be unknown."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.basics.labels import as_index, counted, some
from ratiolab.basics.points import Points
from ratiolab.reading.meanings.building import NetworkData, linked, unit_lengths
from ratiolab.reading.options import option
from ratiolab.reading.origin import Origin
from ratiolab.reading.systems import measure, on_earth


def measured(
    origin: Origin,
    names: Sequence[Hashable],
    ends: tuple[Ints, Ints],
    xy: Floats,
    system: str | None,
    directed: bool,
    defaults: Mapping[str, Any] | None = None,
) -> NetworkData:
    """Links as long as the distance between their ends. A row of `xy` with NaN is unlocated.

    `defaults` are Series with a figure for each node.
    """
    labels, (tails, heads), defaults = as_index(names), ends, defaults or {}
    known = np.asarray(~np.isnan(xy).any(axis=1))
    policy = option("unlocated", "neighbors")
    if unit_lengths() or not known.any():
        drawn = xy if np.isfinite(xy).all() else None
        origin.system = on_earth(system)
        return linked(origin, labels, ends, None, directed, drawn, defaults=defaults)
    points = measure(origin, np.where(known[:, None], xy, xy[known.argmax()]), system)
    origin.notes[-1] = f"lengths are {origin.notes[-1].replace('plane', 'euclidean')}"
    if not known.all():
        unlocated = f"{counted(int((~known).sum()), 'node')} without coordinates"
        if policy == "error":
            raise origin.error(f"{unlocated}: {some(labels[~known])}")
        if policy == "drop":
            origin.notes.append(f"{unlocated} dropped, with their links")
            kept, position = known[tails] & known[heads], np.cumsum(known) - 1
            labels, points = labels[known], points.at(known)
            defaults = {name: values[known] for name, values in defaults.items()}
            tails, heads = position[tails[kept]], position[heads[kept]]
        else:
            origin.notes.append(f"{unlocated} placed amid their neighbours (see --unlocated)")
            points = _amid_neighbors(origin, points, known, ends)
    space = points.in_space()
    lengths = points.from_straight(np.linalg.norm(space[tails] - space[heads], axis=1))
    return linked(
        origin,
        labels,
        (tails, heads),
        lengths,
        directed,
        points.xy,
        measured=True,
        defaults=defaults,
    )


def _amid_neighbors(
    origin: Origin, points: Points, known: Bools, ends: tuple[Ints, Ints]
) -> Points:
    """Put each unlocated node at the mean of its neighbours, which is a Laplacian system."""
    n, space = len(known), points.in_space().copy()
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(n, n))
    graph = ((graph + graph.T) > 0).astype(np.float64)
    part = csgraph.connected_components(graph, directed=False)[1]
    adrift = ~np.isin(part, part[known])
    if (adrift & (np.bincount(part)[part] > 1)).any():
        raise origin.error(
            "a whole part of the network has no coordinates, so its links have no lengths; "
            "use --unlocated drop or --metric hops"
        )
    space[adrift] = space[known].mean(axis=0)  # isolated nodes: this serves only for drawing
    if (free := ~known & ~adrift).any():
        from scipy.sparse.linalg import splu

        laplacian = sparse.csr_array(csgraph.laplacian(graph))[free]
        space[free] = splu(laplacian[:, free].tocsc()).solve(-laplacian[:, known] @ space[known])
    if points.metric == "great-circle":
        x, y, z = space.T
        space = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    return replace(points, xy=np.where(known[:, None], points.xy, space))
