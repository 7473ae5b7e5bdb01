"""The additively weighted Voronoi diagram, drawn on a mesh of triangles.

Within a triangle each distance is replaced by the plane through its values at the corners. The
hyperbolic borders then become polygonal lines, which still meet exactly and tile the region.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ratiolab.kernels.envelope import envelope
from ratiolab.models.shapes import Shapes, joined
from ratiolab.problems.areas.integral import Shape
from ratiolab.problems.arrays import Floats


def triangulated(pixels: Shapes) -> Floats:
    """Triangles that tile the pixels, as an array of shape (triangles, 3, 2)."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(pixels))
    return np.ascontiguousarray(shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3])


def graded(triangles: Floats, sites: Floats) -> Floats:
    """A mesh that is finer where sites crowd together, since planes fit badly there.

    A side is halved while it is longer than the way from its midpoint to the third nearest site.
    That depends on the side alone, so the triangles on both sides of it agree.
    """
    tree, done = KDTree(sites), []
    shortest = np.ptp(triangles, axis=1).max() / 256
    for _ in range(40):
        following = np.roll(triangles, -1, axis=1)
        length = np.linalg.norm(following - triangles, axis=2)
        room = np.maximum(tree.query((triangles + following) / 2, [3])[0][..., 0], shortest)
        split = (length > room).any(axis=1)
        done.append(triangles[~split])
        order = (np.argmax(length * (length > room), axis=1)[split, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[split], order[..., None], axis=1).swapaxes(0, 1)
        halves = np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)
        if not len(triangles := np.concatenate(halves)):
            break
    return np.ascontiguousarray(np.concatenate([*done, triangles]))


def pinned(triangles: Floats, sites: Floats) -> Floats:
    """The mesh with a corner at each site in it, where the distance has its kink."""
    while len(sites):
        points, tree = shapely.points(sites), shapely.STRtree(shapely.polygons(triangles))
        site, host = tree.query(points, "intersects")
        # Sites that share a triangle take turns.
        first = np.full(len(triangles), len(sites))
        np.minimum.at(first, host, site)
        waiting = np.unique(site[first[host] != site])
        now = ~np.isin(site, waiting)
        hosts, apex = triangles[host[now]], sites[site[now], None].repeat(3, axis=1)
        fans = np.stack([hosts, np.roll(hosts, -1, axis=1), apex], axis=2).reshape(-1, 3, 2)
        fans = fans[shapely.area(shapely.polygons(fans)) > 0]
        triangles, sites = np.concatenate([np.delete(triangles, host[now], 0), fans]), sites[waiting]
    return triangles


def refined(triangles: Floats) -> Floats:
    """Four triangles for each, by the midpoints of its sides."""
    points = np.concatenate([triangles, (triangles + np.roll(triangles, -1, axis=1)) / 2], axis=1)
    quarters = points[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]]
    return np.ascontiguousarray(quarters.reshape(-1, 3, 2))


@dataclass(frozen=True, eq=False)
class Diagram:
    """Each point goes to the site with the least distance minus weight."""

    weights: Floats
    areas: Floats
    integral: float
    """Of that least value, over the region."""
    corners: Floats
    """Of the convex pieces of the cells, in the layout of `envelope`."""

    @classmethod
    def of(cls, triangles: Floats, sites: Floats, weights: Floats) -> "Diagram":
        return cls(weights, *envelope(triangles, sites, weights))

    def rates(self) -> sparse.csc_array:
        """The derivative of each area by each weight: a Laplacian of the cells' adjacency."""
        _, site, _, _, rival, rate = self.corners[self.corners[:, 4] >= 0].T
        i, j = site.astype(np.int64), rival.astype(np.int64)
        entries = np.r_[rate, rate, -rate, -rate] / 2  # each border is seen from both sides
        where = np.r_[i, j, i, j], np.r_[i, j, j, i]
        return sparse.csc_array((entries, where), shape=(len(self.areas),) * 2)

    def cells(self) -> list[Shape]:
        """Each site's cell as one shape."""
        piece, site = self.corners[:, :2].T.astype(np.int64)
        pieces = shapely.polygons(shapely.linearrings(_welded(self.corners[:, 2:4]), indices=piece))
        owner = site[np.flatnonzero(np.diff(piece, prepend=-1))]
        flawed = ~shapely.is_valid(pieces)  # slivers that welding has flattened
        pieces[flawed] = shapely.make_valid(pieces[flawed])
        return [joined(pieces[owner == i]) for i in range(len(self.areas))]


def _welded(points: Floats) -> Floats:
    """Make points equal that differ only by rounding, or their pieces would join with cracks."""
    distinct, index = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    xy = np.column_stack([distinct.real, distinct.imag])
    rounding = max(1e-11 * np.ptp(xy, axis=0).min(), 4 * np.spacing(abs(xy).max()))
    pairs = KDTree(xy).query_pairs(rounding, output_type="ndarray")
    near = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(xy),) * 2)
    _, group = connected_components(near, directed=False)
    return np.asarray(xy[np.unique(group, return_index=True)[1]][group[index]])
