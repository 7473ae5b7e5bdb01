"""The grid algorithms, and each inequality in the proofs of Theorems 1 and 2."""

import itertools
import math

import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.integrate import dblquad
from scipy.optimize import linear_sum_assignment, minimize
from shapely.affinity import rotate

import ratiolab as rl
from ratiolab import trace
from ratiolab.problems.areas.integral import mean_distance
from ratiolab.solvers.areas.bounds import DISC
from ratiolab.solvers.areas.grid import BETWEEN_POINTS, TO_CENTRE, mean_to_unit_squares

points = st.tuples(st.floats(-2, 5), st.floats(-2, 5))
few = settings(max_examples=settings().max_examples // 5)


@st.composite
def grids(draw):
    columns, rows = draw(st.sampled_from([(2, 2), (3, 2), (1, 5), (2, 1), (1, 1)]))
    squares = [shapely.box(x, y, x + 1, y + 1) for x in range(columns) for y in range(rows)]
    return rl.AreaPartition([draw(points) for _ in squares], (0, 0, columns, rows)), squares


def least_matching(weights):
    orders = itertools.permutations(range(len(weights)))
    return min(sum(row[j] for row, j in zip(weights, order, strict=True)) for order in orders)


@given(points, st.sampled_from([1, 40, 60, 1e4]))
def test_the_closed_forms_for_squares_and_polygons_agree(point, scale):
    point = np.array(point) * scale
    expected = mean_distance(point, shapely.box(-0.5, -0.5, 0.5, 0.5))
    assert mean_to_unit_squares(point[None]) == pytest.approx(expected, rel=1e-10)


def test_the_constants_agree_with_quadrature():
    between = dblquad(lambda x, y: 4 * (1 - x) * (1 - y) * math.hypot(x, y), 0, 1, 0, 1)[0]
    centre = dblquad(math.hypot, 0, 0.5, 0, 0.5)[0] * 4
    disc = mean_distance(np.zeros(2), shapely.Point(0, 0).buffer(math.pi**-0.5, quad_segs=2000))
    assert (between, centre, disc) == pytest.approx((BETWEEN_POINTS, TO_CENTRE, DISC))


@given(grids())
def test_each_matching_is_the_least_and_they_differ_by_at_most_m_root_2(grid):
    problem, squares = grid
    first, second = rl.solve(problem, "grid-min-sum"), rl.solve(problem, "grid-centers")
    means = [[mean_distance(p, square) for square in squares] for p in problem.xy]
    assert first.objective == pytest.approx(least_matching(means), rel=1e-10)

    facilities = shapely.points(problem.xy)
    to_centres = shapely.distance(facilities[:, None], shapely.centroid(squares))
    chosen = shapely.distance(facilities, shapely.centroid(second.solution.shapes))
    assert chosen.sum() == pytest.approx(least_matching(to_centres))
    assert -1e-9 <= second.objective - first.objective <= problem.size * math.sqrt(2)


@few
@given(grids())
def test_the_proof_of_theorem_1_on_the_optimal_partition(grid):
    problem, squares = grid
    best, m = rl.solve(problem), problem.size
    regions = np.array(best.solution.shapes)
    meet = shapely.area(shapely.intersection(regions[:, None], squares)) > 1e-9
    for i, j in zip(*linear_sum_assignment(meet, maximize=True), strict=True):
        assert meet[i, j]  # Hall's theorem
        way = regions[i].distance(shapely.Point(problem.xy[i])) + diameter(regions[i])
        assert mean_distance(problem.xy[i], squares[j]) <= way + math.sqrt(2)
    assert best.objective >= 2 * m / (3 * math.sqrt(math.pi))
    # These two carry the theorems over to regions that are not convex.
    assert rl.solve(problem, "grid-min-sum").objective <= best.objective + m * BETWEEN_POINTS
    assert rl.solve(problem, "grid-centers").objective <= best.objective + 2 * m * TO_CENTRE


def diameter(shape):
    corners = shapely.get_coordinates(shape.convex_hull)
    return np.linalg.norm(corners[:, None] - corners, axis=2).max()


@few
@given(st.lists(points, min_size=3, max_size=7, unique=True))
def test_the_fermat_weber_inequalities_of_a_convex_region(corners):
    shape = shapely.MultiPoint(corners).convex_hull
    assume(shape.area > 1e-3)
    least = minimize(mean_distance, shape.centroid.coords[0], (shape,)).fun
    assert least >= diameter(shape) / 7
    assert least >= DISC * math.sqrt(shape.area)
    assert diameter(shape) >= 2 * math.sqrt(shape.area / math.pi)


@pytest.mark.parametrize("method", ["grid-min-sum", "grid-centers"])
def test_a_turned_and_scaled_rectangle_costs_the_same(method):
    upright = rl.generate("area-partition", size=6, spread=1.5)

    def moved(shape):
        return shapely.transform(rotate(shape, 33, (0, 0)), lambda xy: 7 * xy + 100)

    facilities = shapely.get_coordinates(moved(shapely.MultiPoint(upright.xy)))
    with trace.recording() as steps:
        turned = rl.solve(rl.AreaPartition(facilities, moved(upright.region)), method)
    assert turned.objective == pytest.approx(7 * rl.solve(upright, method).objective)
    assert len({(step["column"], step["row"]) for step in steps[1:]}) == 6
    assert "any regions" in turned.note


@pytest.mark.parametrize("method", ["grid-min-sum", "grid-centers"])
@pytest.mark.parametrize(
    ("region", "reason"),
    [
        ((0, 0, 1, 1), "1 × 1 does not divide into 2 equal squares"),
        (shapely.Polygon([(0, 0), (2, 0), (0, 1)]), "not a rectangle"),
        (shapely.box(0, 0, 2, 1) - shapely.box(0.4, 0.4, 0.5, 0.5), "not a rectangle"),
    ],
)
def test_elsewhere_they_decline(method, region, reason):
    with pytest.raises(rl.NotApplicableError, match=reason):
        rl.solve(rl.AreaPartition([(0, 0), (1, 1)], region), method)
