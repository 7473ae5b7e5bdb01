"""Clients × sites along roads. Each place joins the nearest point of the nearest usable road."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.basics.figures import figure
from ratiolab.basics.labels import counted, some
from ratiolab.basics.links import Links
from ratiolab.basics.memory import check_distances
from ratiolab.basics.points import METRES, Points
from ratiolab.basics.roads import Roads
from ratiolab.reading.meanings.building import NetworkData, rounded
from ratiolab.reading.meanings.lines import Lines
from ratiolab.reading.meanings.places import Located, in_one_system
from ratiolab.reading.options import option
from ratiolab.reading.tables.headers import plain
from ratiolab.reading.tables.roles import TIME

ISLAND = 0.2
"""A part with this share of the largest one's length is no fragment, if it has homes and sites."""

_DETOURS = (0.9, 3.0)  # a listed length over the line's, if both are in one unit
_AT_AN_END = 1e-9  # of a segment
_FAR = 10_000  # metres off the road


@dataclass(frozen=True)
class Segments:
    """Straight pieces between `nodes`, each once, with its cost either way: infinite if barred."""

    nodes: Points
    ends: Ints
    ground: Floats
    costs: Floats

    @classmethod
    def of(cls, lines: Lines, points: Points) -> "Segments":
        """A road's cost is shared among its pieces by their length on the ground."""
        first = np.flatnonzero((np.diff(lines.line) == 0) & (np.diff(lines.vertex) != 0))
        if not len(first):
            raise lines.origin.error("its lines have no length")
        ground, road = _apart(points.at(first), points.at(first + 1)), lines.road[lines.line[first]]
        cost, way = ground, lines.ways[road]
        if lines.costs is not None:
            weight = np.maximum(ground, 1e-100)
            cost = lines.costs[road] * (weight / np.bincount(road, weight)[road])
        ends = np.c_[lines.vertex[first], lines.vertex[first + 1]]
        costs = np.where(np.c_[way >= 0, way <= 0], cost[:, None], np.inf)
        # A two-way street may be listed as two one-way lines. A place on it is on both.
        turned = ends[:, 0] > ends[:, 1]
        ends[turned], costs[turned] = ends[turned, ::-1], costs[turned, ::-1]
        kept, same = np.unique(ends @ [2**32, 1], return_index=True, return_inverse=True)[1:]
        least = np.full((len(kept), 2), np.inf)
        np.minimum.at(least, same, costs)
        nodes = points.at(np.unique(lines.vertex, return_index=True)[1])
        return cls(nodes, ends[kept], ground[kept], least)

    def links(self) -> Links:
        """One for each direction that is open."""
        allowed = np.isfinite(self.costs)
        return Links(self.ends[allowed], self.ends[:, ::-1][allowed], self.costs[allowed], True)

    def nearest(self, places: Points, among: Bools) -> tuple[Ints, Floats]:
        """For each place the nearest of these segments, and how far along it, from 0 to 1."""
        import shapely

        flat, chosen = _flattened(self.nodes, places), np.flatnonzero(among)
        tips = _flattened(self.nodes, self.nodes)[self.ends]
        tree = shapely.STRtree(shapely.linestrings(tips[chosen]))
        segment = chosen[tree.query_nearest(shapely.points(flat), all_matches=False)[1]]
        start, step = tips[segment, 0], tips[segment, 1] - tips[segment, 0]
        along = ((flat - start) * step).sum(1) / np.maximum((step * step).sum(1), 1e-300)
        along = along.clip(0, 1)
        return segment, np.where(abs(along - along.round()) < _AT_AN_END, along.round(), along)

    def point(self, segment: Ints, along: Floats) -> Points:
        """Where that is."""
        start, end = self.nodes.xy[self.ends[segment].T]
        step = end - start
        if self.nodes.metric == "great-circle":
            step = (step + 180) % 360 - 180  # across the date line
        return replace(self.nodes, xy=start + along[:, None] * step)

    def cut(self, segment: Ints, along: Floats) -> tuple["Segments", Ints]:
        """The segments cut at these spots, and the node at each spot."""
        count, every = len(self.nodes.xy), np.arange(len(self.ends))
        # Complex numbers sort by segment, and then along it.
        spots, at = np.unique(np.r_[segment + 1j * along, every, every + 1j], return_inverse=True)
        on, share = spots.real.astype(np.int64), spots.imag
        inner = share % 1 > 0
        node = np.where(inner, count + inner.cumsum() - 1, self.ends[on, share.astype(np.int64)])
        first = np.flatnonzero(share < 1)
        part, xy = np.diff(share)[first], self.point(on[inner], share[inner]).xy
        pieces = Segments(
            replace(self.nodes, xy=np.r_[self.nodes.xy, xy]),
            np.c_[node[first], node[first + 1]],
            self.ground[on[first]] * part,
            self.costs[on[first]] * part[:, None],
        )
        return pieces, node[at[: len(segment)]]


def _apart(here: Points, there: Points) -> Floats:
    return here.from_straight(np.linalg.norm(here.in_space() - there.in_space(), axis=1))


def _flattened(roads: Points, places: Points) -> Floats:
    """On a sphere, the stereographic projection around the roads, which keeps right angles."""
    if places.metric == "euclidean":
        return places.xy
    middle = roads.at(slice(None, None, 1 + len(roads.xy) // 1000)).in_space().sum(axis=0)
    up, *across = np.linalg.svd(middle[None])[2]
    space = places.in_space()
    height = np.maximum(1 + space @ up * np.sign(up @ middle), 1e-9)
    return np.asarray(space @ np.transpose(across) / height[:, None])


def on_roads(clients: Located, sites: Located | None, lines: Lines) -> NetworkData:
    """The way to the road, along the roads, and off them again. Without sites, all are sites."""
    origin, others = (
        clients.origin,
        [lines.origin] if sites is None else [sites.origin, lines.origin],
    )
    ends = clients, sites or clients
    check_distances(*(len(side.xy) for side in ends))
    drawn = Located(lines.origin, pd.Index([]), lines.xy, lines.system, pd.DataFrame())
    here, there, points = in_one_system(*ends, drawn)
    segments = Segments.of(lines, points)
    lines.origin.notes.append(counted(len(segments.ends), "segment"))
    if one_way := int((np.isfinite(segments.costs).sum(axis=1) == 1).sum()):
        lines.origin.notes[-1] += f", {one_way:,} one-way"

    origin.notes[-1] = f"{counted(len(here.xy), 'client')} on the roads of {lines.origin.name}"
    leaving, arriving = _usable(lines, segments, here, there)
    if sites is None:
        joins = [_joined(clients, here, segments, leaving & arriving, origin.unit)] * 2
    else:
        sites.origin.notes.append(counted(len(there.xy), "site"))
        joins = [
            _joined(clients, here, segments, leaving, origin.unit),
            _joined(sites, there, segments, arriving, origin.unit),
        ]
    segment, along, off = map(np.concatenate, zip(*joins, strict=True))
    rate, origin.unit = _rate(lines, segments, segment, origin.unit)
    pieces, node = segments.cut(segment, along)
    n, off = len(here.xy), off * rate
    roads = Roads(pieces.nodes.xy, pieces.links(), node[:n], node[n:])

    distances = roads.distances()
    if sites is None and not one_way:  # a path summed from its other end can differ in the last bit
        np.minimum(distances, distances.T, out=distances)
    for row, own in zip(distances, off[:n].tolist(), strict=True):
        row += own + off[n:]
    distances[np.equal.outer(*(side.xy @ [1, 1j] for side in (here, there)))] = 0
    origin.notes.append(f"distances in {origin.unit or 'the unit of the roads'}")
    distances = rounded(origin, distances, option("rounding", "none"))
    data = NetworkData(origin, clients.labels, distances, here.xy, others=others, roads=roads)
    return data if sites is None else replace(data, sites=sites.labels, site_coordinates=there.xy)


def _usable(lines: Lines, segments: Segments, here: Points, there: Points) -> tuple[Bools, Bools]:
    """The segments from which the main roads can be reached, and those that they reach.

    The main roads are the largest part in which each node reaches all others, and any `ISLAND`.
    """
    graph, (tails, heads) = segments.links().adjacency(len(segments.nodes.xy)), segments.ends.T
    allowed = np.isfinite(segments.costs)
    if not allowed.any():
        raise lines.origin.error("none of its roads can be used")

    def parts(connection: str) -> tuple[Ints, Bools, Floats]:
        part = csgraph.connected_components(graph, connection=connection)[1]
        inside = (part[tails] == part[heads]) & allowed.any(axis=1)
        return part, inside, np.bincount(part[tails], segments.ground * inside).astype(float)

    strong, weak = parts("strong"), parts("weak")
    # Where most roads allow no way back, they are taken as they are.
    part, inside, size = strong if 2 * strong[2].max() >= weak[2].max() else weak
    main = np.flatnonzero(size >= ISLAND * size.max())
    if len(main) > 1:
        among = inside & np.isin(part[tails], main)
        homes, sites = (part[tails[segments.nearest(side, among)[0]]] for side in (here, there))
        main = np.union1d(np.intersect1d(homes, sites), size.argmax())
        if moved := int((~np.isin(np.r_[homes, sites], main)).sum()):
            lines.origin.warn(
                f"a large part of the roads is cut off from the rest, and has no site or no home; "
                f"it is passed over for {counted(moved, 'place')}. Is a bridge or a ferry missing?"
            )
    if len(main) > 1:
        lines.origin.warn(f"the roads fall into {len(main)} large parts, which serve themselves")
    core = np.flatnonzero(np.isin(part, main))
    reaching, reached = (
        np.isfinite(csgraph.dijkstra(way, indices=core, min_only=True)) for way in (graph.T, graph)
    )
    ends = segments.ends
    leaving, arriving = allowed & reaching[ends[:, ::-1]], allowed & reached[ends]
    return np.asarray(leaving.any(axis=1)), np.asarray(arriving.any(axis=1))


def _joined(
    places: Located, points: Points, segments: Segments, usable: Bools, unit: str
) -> tuple[Ints, Floats, Floats]:
    """Each place's segment, how far along that it joins, and its distance from there."""
    segment, along = segments.nearest(points, usable)
    off, notes = _apart(points, segments.point(segment, along)), places.origin.notes
    if not usable.all():
        nearest = _apart(points, segments.point(*segments.nearest(points, usable | True)))
        if moved := int((off > nearest * (1 + 1e-6) + 1e-9).sum()):
            notes.append(
                f"a fragment of road that would strand it passed over for {counted(moved, 'place')}"
            )
    farthest = f"{figure(off.max(), unit)}, for {some(places.labels[[off.argmax()]])}"
    notes.append(f"the farthest move to a road is {farthest}")
    if off.max() > min(segments.ground.sum(), _FAR / METRES.get(unit, 1e-300)):
        places.origin.warn(f"the way to the nearest road is up to {farthest}; are roads missing?")
    return segment, along, off


def _rate(lines: Lines, segments: Segments, joined: Ints, unit: str) -> tuple[Floats | float, str]:
    """What one `unit` on the ground costs off the road, and the unit of the costs.

    Lengths are converted. For a time, the way to a road is taken at that road's speed.
    """
    if lines.costs is None:
        return 1.0, unit
    stated, cost = lines.origin.unit, segments.costs.min(axis=1)
    known = np.isfinite(cost)
    ratio = cost[known].sum() / max(segments.ground[known].sum(), 1e-300)
    factors = {name: METRES[unit] / METRES[name] for name in METRES if unit in METRES}
    if stated in factors:
        return factors[stated], stated
    timed = plain(lines.header) in map(plain, TIME.names) or re.search("(?i)time", lines.header)
    if not timed and stated in ("", *METRES):
        for name, factor in ({unit: 1.0} | factors).items():
            if _DETOURS[0] <= ratio / factor <= _DETOURS[1]:
                return factor, stated or name
    lines.origin.notes.append("the way to a road counts at that road's rate")
    return cost[joined] / np.maximum(segments.ground[joined], 1e-300), stated
