import json
import math

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.integrate import dblquad
from shapely import box

import ratiolab as rl
from ratiolab.problems.areas import AreaSolution
from ratiolab.problems.areas.integral import mean_distance

SQUARE = (0, 0, 1, 1)


@pytest.mark.parametrize(("point", "mean"), [((0.5, 0.5), 0.3825978582), ((0, 0), 0.7651957165)])
def test_mean_distance_to_the_unit_square(point, mean):
    assert mean_distance(np.array(point), box(*SQUARE)) == pytest.approx(mean, abs=1e-10)


@pytest.mark.parametrize("point", [(0.3, 0.2), (1.5, 1.2), (2, 0), (-3, 0), (9, -4), (1e6, 3e5)])
def test_mean_distance_agrees_with_quadrature_over_holes_and_parts(point):
    def integral(x0, x1, y0, top):
        return dblquad(lambda y, x: math.dist((x, y), point), x0, x1, y0, top, epsrel=1e-10)[0]

    trapezium = shapely.Polygon(
        [(0, 0), (0, 2), (3, 5), (3, 5), (3, 0)], [box(1, 1, 2, 2).exterior]
    )
    shape = shapely.MultiPolygon([trapezium, box(5, 0, 6, 1)])
    total = integral(0, 3, 0, lambda x: 2 + x) - integral(1, 2, 1, 2) + integral(5, 6, 0, 1)
    assert mean_distance(np.array(point), shape) == pytest.approx(total / 10.5, rel=1e-8)


@pytest.mark.parametrize(
    ("shapes", "complaint"),
    [
        ([box(0, 0, 2, 1)], "1 regions for 2"),
        ([box(0, 0, 1.001, 1), box(1.001, 0, 2, 1)], "'a' has the area 1.001"),
        ([box(0, 0, 1, 1), box(0.999, 0, 1.999, 1)], "0.001 is not served"),
        ([box(0, 0, 1, 1), box(1, 0.001, 2, 1.001)], "0.001 is not served"),
        ([box(0, 0, 1, 1), shapely.Point(1, 1)], "'b' is not a polygon"),
        ([box(0, 0, 1, 1), shapely.MultiPolygon([box(1, 0, 1.5, 1)] * 2)], "not a valid polygon"),
    ],
)
def test_the_checker_rejects(shapes, complaint):
    problem = rl.AreaPartition({"a": (0, 0), "b": (2, 1)}, (0, 0, 2, 1))
    with pytest.raises(rl.InvalidSolutionError, match=complaint):
        problem.check(AreaSolution(problem, tuple(shapes)))


@pytest.mark.parametrize(
    ("facilities", "region", "complaint"),
    [
        ([], SQUARE, "at least one"),
        ([(1, 2, 3)], SQUARE, "rows"),
        ({"a": (0, math.nan)}, SQUARE, "'a' has no finite position"),
        ({"a": (0, "x")}, SQUARE, "real numbers"),
        ({"a": (0, 1e12)}, SQUARE, "'a' is too far"),
        (pd.DataFrame({"east": [1]}), SQUARE, "columns x and y"),
        (pd.DataFrame({"name": ["a", "a"], "x": 0, "y": 0}), SQUARE, "repeat 'a'"),
        ([(0, 0)], (1, 0, 0, 1), "xmin < xmax"),
        ([(0, 0)], (0, 0, 1), "xmin < xmax"),
        ([(0, 0)], (0, 0, 1e200, 1e200), "out of range"),
        ([(0, 0)], (1e12, 0, 1e12 + 1, 1), "move the origin"),
        ([(0, 0)], shapely.Point(0, 0), "not a Point"),
        ([(0, 0)], shapely.Polygon(), "empty"),
        ([(0, 0)], shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "Self-intersection"),
    ],
)
def test_bad_input_is_named(facilities, region, complaint):
    with pytest.raises(rl.InputError, match=complaint):
        rl.AreaPartition(facilities, region)


@pytest.mark.parametrize(
    "facilities",
    [
        {"007": (2, 1), (1, 2): shapely.Point(0, 0)},
        pd.Series([(2, 1), (0, 0)], ["007", (1, 2)]),
        pd.DataFrame({"name": ["007", (1, 2)], "y": [1, 0], "x": [2, 0]}),
    ],
)
def test_regions_export_as_geojson_under_their_labels(facilities):
    result = rl.solve(rl.AreaPartition(facilities, (0, 0, 2, 1)), "grid-min-sum")
    east, west = json.loads(json.dumps(result.solution.to_geojson()))["features"]
    assert west["properties"]["facility"] == "(1, 2)"
    assert east["properties"] == pytest.approx(
        {"facility": "007", "x": 2, "y": 1, "area": 1, "mean_distance": 0.7651957165}
    )
    shape = shapely.geometry.shape(east["geometry"])
    assert shape.equals(box(1, 0, 2, 1))
    assert shape.exterior.is_ccw
