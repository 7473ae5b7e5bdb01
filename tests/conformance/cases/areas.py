"""The area partition, solved by numerical integration on small triangles and SciPy's LP solver."""

import numpy as np
import shapely
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

import ratiolab as rl
from tests.conformance.suite import Case


def squares(*corners):
    lower = [[(x, y), (x + 1, y), (x + 1, y + 1)] for x, y in corners]
    return lower + [[(x, y), (x + 1, y + 1), (x, y + 1)] for x, y in corners]


GROUNDS = {
    "two squares": squares((0, 0), (1, 0)),
    "four squares": squares((0, 0), (1, 0), (0, 1), (1, 1)),
    "column": squares((0, 0), (0, 1), (0, 2)),
    "ell": squares((0, 0), (1, 0), (0, 1)),
    "ring": squares(*[(x, y) for x in range(3) for y in range(3) if (x, y) != (1, 1)]),
    "islands": [*squares((0, 0)), [(3, 1), (4, 1), (3, 3)]],
    "triangle": [[(0, 0), (3, 1), (1, 2)]],
}


def build(facilities, ground, unit):
    region = shapely.union_all(shapely.polygons(np.array(GROUNDS[ground]) * unit))
    return rl.AreaPartition(np.array(facilities) * unit, region)


def small_triangles(triangles, at_least):
    t = np.array(triangles, dtype=float)
    while len(t) < at_least:
        a, b, c = t.swapaxes(0, 1)
        ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
        quarters = (a, ab, ca), (b, bc, ab), (c, ca, bc), (ab, bc, ca)
        t = np.concatenate([np.stack(quarter, axis=1) for quarter in quarters])
    return t


def optimum(facilities, ground, unit):
    t = small_triangles(GROUNDS[ground], 700)
    area = abs(np.linalg.det(t[:, 1:] - t[:, :1]))
    nodes = t / 2 + t.sum(axis=1, keepdims=True) / 6  # a rule that is exact for quadratics
    cost = np.linalg.norm(nodes[:, :, None] - np.array(facilities), axis=3).mean(axis=1)
    n, m = cost.shape
    served = sparse.kron(sparse.eye(n), np.ones((1, m)))
    equal = sparse.kron(np.ones((1, n)), sparse.eye(m))
    totals = np.r_[area / area.sum() * n, np.full(m, n / m)]
    found = linprog(
        cost.ravel(),
        A_eq=sparse.vstack([served, equal]),
        b_eq=totals,
        method="highs-ipm",
        options={"presolve": False},
    )
    return found.fun * m / n * unit


@st.composite
def instances(draw):
    """Half-integers bring ties, coincidences, and facilities in a line or on the boundary."""
    coordinate = st.integers(-2, 7).map(lambda k: k / 2) | st.floats(-3, 6)
    ground = draw(st.sampled_from(list(GROUNDS)))
    fitting = {"two squares": 2, "four squares": 4, "column": 3}.get(ground)
    count = fitting or draw(st.sampled_from([3, 2, 5, 4, 1]))
    facilities = [draw(st.tuples(coordinate, coordinate)) for _ in range(count)]
    return {
        "facilities": facilities,
        "ground": ground,
        "unit": draw(st.sampled_from([1, 1e-6, 3e5])),
    }


CASES = {
    "area-partition": Case(
        build, instances(), optimum, effort=0.3, precision=2e-3, discretised=("mip",)
    )
}
