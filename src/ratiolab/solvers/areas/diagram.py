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

from ratiolab.basics.arrays import Floats
from ratiolab.kernels.spatial.envelope import envelope
from ratiolab.problems.areas.integral import Shape
from ratiolab.problems.areas.shapes import Shapes, joined


def triangulated(pixels: Shapes) -> Floats:
    """Triangles that tile the pixels, as an array of shape (triangles, 3, 2)."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(pixels))
    return np.ascontiguousarray(shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3])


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
