"""Maps are true to the ground, and can be read."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from scipy.spatial import Delaunay
from scipy.spatial.distance import pdist

import ratiolab as rl
from ratiolab.basics.links import Links
from ratiolab.report.pictures.colouring import borders, colours_apart
from ratiolab.report.pictures.ground import Globe

EARTH = pyproj.Geod(ellps="WGS84")


def scattered(east, north, count=12):
    xy = np.random.default_rng(0).uniform(*zip(east, north, strict=True), (count, 2))
    return np.c_[(xy[:, 0] + 180) % 360 - 180, xy[:, 1]]


def first_sites(problem):
    return problem.solution(list(problem.places.sites[: problem.k]))


def drawn(problem, method=first_sites):
    ax = rl.plot(rl.solve(problem, method)).axes[0]
    ax.figure.draw_without_rendering()
    return ax


def marks(ax, label):
    (found,) = [each for each in ax.collections if each.get_label() == label]
    return found


def pixels(ax, label="client"):
    return ax.transData.transform(marks(ax, label).get_offsets())


def bar(ax):
    """What it says, and the distance that it gives a pixel; or None."""
    for line in (line for line in ax.lines if line.get_gid() == "scale bar"):
        (words,) = [text.get_text() for text in ax.texts if text.get_gid() == "scale"]
        width = np.ptp(ax.transData.transform(line.get_xydata())[:, 0])
        return words, float(words.split()[0].replace(",", "")) / width
    return None


def geodesics(degrees):
    return [EARTH.inv(*a, *b)[2] / 1000 for a, b in itertools.combinations(degrees, 2)]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def ring(xy, lengths, **facts):
    nodes = np.arange(len(xy))
    return rl.Network(nodes, Links(nodes, np.roll(nodes, 1), lengths), xy, **facts)


@pytest.mark.parametrize(
    ("east", "north"),
    [((6, 14), (48, 54)), ((10, 40), (76, 81)), ((172, 190), (-22, -12)), ((0, 360), (82, 90))],
    ids=["Germany", "Svalbard", "date line", "pole"],
)
def test_the_bar_measures_geodesics_in_every_direction(east, north):
    degrees = scattered(east, north)
    ax = drawn(rl.PMedian(rl.Network.from_points(degrees, "great-circle"), 2))
    words, each = bar(ax)
    assert words.endswith(" km")
    assert ax.get_title().endswith(" km (feasible)")
    assert each * pdist(pixels(ax)) == pytest.approx(geodesics(degrees), rel=0.015)


@pytest.mark.parametrize("system", ["EPSG:4326", "EPSG:3857", "EPSG:32633"])
def test_a_known_system_has_a_true_bar_though_the_lengths_are_times(system):
    degrees = scattered((13, 17), (60, 62))
    xy = np.c_[pyproj.Transformer.from_crs(4326, system, always_xy=True).transform(*degrees.T)]
    ax = drawn(rl.PMedian(ring(xy, np.arange(1.0, 13), unit="minutes", system=system), 2))
    assert bar(ax)[1] * pdist(pixels(ax)) == pytest.approx(geodesics(degrees), rel=0.01)


def test_the_world_is_true_along_the_equator_and_no_trip_crosses_the_page():
    degrees = np.r_[[[170, 0], [20, 0], [-170, 0]], scattered((0, 360), (-50, 60), 60)]
    ax = drawn(rl.PMedian(rl.Network.from_points(degrees, "great-circle"), 2))
    words, each = bar(ax)
    assert words.endswith("km along the equator")
    assert each * pdist(pixels(ax)[:2]) == pytest.approx(geodesics(degrees[:2]), rel=0.01)
    (way,) = Globe(degrees).ways([0], [2])
    assert np.isnan(way).any()
    assert np.nansum(np.linalg.norm(np.diff(way, axis=0), axis=1)) < geodesics(degrees[[0, 2]])[0]


def test_only_coordinates_in_the_unit_of_the_distances_get_a_bar():
    xy = 1e6 * np.random.default_rng(0).random((12, 2))
    direct = np.linalg.norm(xy - np.roll(xy, 1, axis=0), axis=1)
    for network in rl.Network.from_points(xy), ring(xy, 1.1 * direct):
        ax = drawn(rl.PMedian(network, 2))
        assert bar(ax)[0] == "200,000"
        assert bar(ax)[1] * pdist(pixels(ax)) == pytest.approx(pdist(xy), rel=0.006)
    others = ring(xy, direct / 60), ring(xy, direct, unit="minutes"), ring(xy / 1e6, np.ones(12))
    for network in (*others, nx.path_graph(5)):
        assert bar(drawn(rl.PMedian(network, 2))) is None


def test_areas_and_delays_are_as_true():
    degrees = scattered((10, 20), (66, 70), 4)
    areas = rl.AreaPartition(degrees, (10, 66, 20, 70), crs=4326)
    delay = rl.MeanDelay.from_points(degrees, degrees[:2], "linear:1", metric="great-circle")
    for ax, label in (drawn(areas, "exact"), "facility"), (drawn(delay, "exact"), "client"):
        assert bar(ax)[1] * pdist(pixels(ax, label)) == pytest.approx(geodesics(degrees), rel=0.01)


def test_a_marks_area_is_its_demand_on_the_legends_scale():
    demand = np.array([2e5, 1e6, 5e4, 3e6, 7e5])
    line = rl.Network.from_points(np.c_[np.arange(5), np.zeros(5)])
    ax = drawn(rl.PMedian(line, 1, demand=demand))
    clients = marks(ax, "client")
    each = clients.get_sizes() / demand[np.asarray(clients.get_offsets()[:, 0], int)]
    key = ax.get_legend().legend_handles[legend(ax).index("demand 2,000,000")]
    assert each == pytest.approx(key.get_markersize() ** 2 / 2e6)
    assert "total distance 12,900,000" in ax.get_title()


def test_the_unserved_and_the_sites_not_opened_are_where_they_lie():
    xy = np.random.default_rng(0).random((80, 2))
    ax = drawn(rl.MaximalCovering(rl.Network.from_points(xy), 2, 0.25, sites=range(6)))
    far = np.linalg.norm(xy[:, None] - xy[:2], axis=2).min(axis=1) > 0.25
    assert marks(ax, "left out").get_offsets().tolist() == xy[far].tolist()
    assert marks(ax, "site not opened").get_offsets().tolist() == xy[2:6].tolist()
    assert {"left out", "site not opened", "centre", "client"} <= set(legend(ax))


def test_a_table_is_a_map_if_its_clients_and_sites_have_places():
    degrees = scattered((6, 14), (48, 54))
    facts = {"sites": list("abc"), "system": "EPSG:4326", "site_coordinates": degrees[9:]}
    ax = drawn(rl.PMedian(rl.Network(range(9), np.ones((9, 3)), degrees[:9], **facts), 3))
    shown = np.r_[pixels(ax), pixels(ax, "centre")]
    assert bar(ax)[1] * pdist(shown) == pytest.approx(geodesics(degrees), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("k", [8, 100])
def test_neighbours_differ_in_colour_and_names_do_not_overlap(k):
    xy = np.random.default_rng(k).random((1_500, 2))
    ax = drawn(rl.PMedian(rl.Network.from_points(xy), k))
    owner = np.linalg.norm(xy[:, None] - xy[:k], axis=2).argmin(axis=1)
    colours = marks(ax, "centre").get_facecolor()
    assert (marks(ax, "client").get_facecolor() == colours[owner]).all()
    assert len(np.unique(colours, axis=0)) == min(k, 9)
    u, v = Delaunay(xy).simplices[:, :2].T
    border = (owner[u] != owner[v]) & (np.linalg.norm(xy[u] - xy[v], axis=1) < 0.1)
    assert (colours[owner[u]] != colours[owner[v]]).any(axis=1)[border].all()
    names = [text for text in ax.texts if text.get_visible() and text.get_gid() is None]
    assert len(names) >= 0.9 * k
    boxes = [text.get_window_extent() for text in names]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_large_instance_is_thinned_without_losing_a_border():
    xy = np.random.default_rng(0).random((30_000, 2))
    pairs = borders(xy, (xy * 10).astype(int) @ [10, 1])
    colours = colours_apart(100, pairs).reshape(10, 10, 4)
    assert all(np.diff(colours, axis=axis).any(axis=2).all() for axis in (0, 1))


def test_regions_that_touch_differ_in_colour():
    result = rl.solve(rl.generate("area-partition", size=25), "grid-min-sum")
    faces, shapes = (
        [p.get_facecolor() for p in rl.plot(result).axes[0].patches],
        result.solution.shapes,
    )
    touching = [
        (i, j) for i in range(25) for j in range(i) if shapely.intersects(shapes[i], shapes[j])
    ]
    assert len(touching) >= 24
    assert all(faces[i] != faces[j] for i, j in touching)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_small_network_shows_every_name_and_length(kind):
    links = [
        ("a", "b", 1),
        ("b", "c", 1),
        ("c", "a", 1.0001),
        ("c", "$d$", 1500),
        ("$d$", "a", 2.5),
    ]
    graph = kind()
    graph.add_weighted_edges_from(links)
    shown = [text for text in drawn(rl.PMedian(graph, 1)).texts if text.get_visible()]
    lengths = sorted(text.get_text() for text in shown if text.get_gid() == "link")
    assert lengths == ["1", "1", "1,500", "1.0001", "2.5"]
    assert set(graph) <= {text.get_text() for text in shown if not text.get_parse_math()}


@pytest.mark.parametrize("metric", ["euclidean", "great-circle"])
@pytest.mark.parametrize("xy", [[[5, 5]], [[5, 5]] * 3, [[0, 90], [0, -90]], [[0, 0], [180, 0]]])
def test_degenerate_places_are_drawn(xy, metric):
    ax = drawn(rl.PMedian(rl.Network.from_points(np.array(xy, float), metric), 1))
    assert np.isfinite(pixels(ax)).all()
    assert len(pixels(ax)) == len(xy)


@pytest.mark.slow
def test_an_axis_writes_large_numbers_out():
    problem = rl.FacilityLocation(pd.DataFrame([[1.0]]), [3_000_000], [(4_000_000, 1)])
    assert "3,000,000" in [text.get_text() for text in drawn(problem, "greedy").get_yticklabels()]
