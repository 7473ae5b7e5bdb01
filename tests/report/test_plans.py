"""A manager's tables, units, maps, and figures for people."""

import io
import json
import math
import re

import geopandas as gpd
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from rich.console import Console
from typer.testing import CliRunner

import ratiolab as rl
from ratiolab import clock
from ratiolab.basics.figures import interval, standing
from ratiolab.cli import app
from ratiolab.report import files
from ratiolab.report.terminal import methods_view
from ratiolab.solvers.method import Answer

TOWNS = pd.DataFrame(
    {
        "name": ["Ash", "Bad Elm", "=Cove", "Dale", "End"],
        "longitude": [8.0, 8.1, 8.3, 10.0, 10.2],
        "latitude": 0.0,
        "population": [100_000, 300_000, 50_000, 800_000, 0],
    }
)
KM = 6371.0088 * math.pi / 180  # in a degree of the equator
PLAN = {"Ash": "Bad Elm", "Bad Elm": "Bad Elm", "=Cove": "Bad Elm", "Dale": "Dale", "End": "Dale"}


def towns(**more):
    demand = TOWNS["population"].to_numpy()
    return rl.BalancedCenters(TOWNS, k=2, capacity=900_000, demand=demand, **more)


def planned(problem, decisions=PLAN, **claims):
    return rl.solve(problem, lambda p: Answer(p.solution(decisions), **claims))


def again(problem, folder):
    rl.save(problem, folder / "instance.json")
    return rl.load(folder / "instance.json")


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_the_centres_table_counts_clients_and_demand_apart():
    solution = planned(towns()).solution
    assert solution.loads.to_dict() == {"Bad Elm": 3, "Dale": 2}
    assert solution.workloads.to_dict() == {"Bad Elm": 450_000, "Dale": 800_000}
    elm, dale = solution.by_center().set_index("center").to_numpy()
    assert elm == pytest.approx([3, 450_000, 900_000, 0.5, KM * 20_000 / 450_000, 0.2 * KM])
    assert dale == pytest.approx([2, 800_000, 900_000, 8 / 9, 0, 0.2 * KM])
    assert solution.totals()["mean_distance"] == pytest.approx(KM * 20_000 / 1_250_000)
    assert list(solution.to_frame()) == ["client", "server", "distance"]
    assert list(solution.to_dict())[:3] == ["centers", "assignment", "loads"]


def test_a_solution_made_for_a_variant_shows_this_instances_figures():
    loose = rl.BalancedCenters(TOWNS, k=2)
    solution = rl.solve(towns(), lambda _: loose.solution(PLAN)).solution
    assert solution.by_center()["share_used"].tolist() == [0.5, 8 / 9]


def test_unserved_clients_idle_centres_and_copies():
    covering = rl.MaximalCovering(nx.path_graph(4), 2, 1, demand=[1, 2, 3, 4], fixed=[3])
    solution = covering.solution({0: 0, 1: 0})
    assert solution.by_client()["center"].tolist() == [0, 0, None, None]
    assert solution.to_dict()["by_center"][1] == {
        "center": 3, "status": "existing", "clients": 0, "demand_served": 0,
        **dict.fromkeys(["capacity", "share_used", "mean_distance", "longest_distance"]),
    }  # fmt: skip
    assert (solution.totals()["demand"], solution.totals()["demand_served"]) == (10, 3)
    assert covering.solution([]).totals()["mean_distance"] is None
    twice = rl.DominatingSet(nx.path_graph(3), 2, copies=2, self_serving=False).solution([0, 2])
    assert (twice.workloads.tolist(), twice.totals()["demand_served"]) == ([3, 3], 3)


def test_delays_and_facilities_have_the_same_tables():
    delay = rl.MaxDelay([[1, 9], [3, 9]], "linear:2", capacity=4).solution({0: 0, 1: 0})
    assert delay.by_center().iloc[0].tolist() == [0, 2, 2, 4, 0.5, 2, 3, 6, 7]
    problem = rl.FacilityLocation([[1, 2], [5, 3]], [4, 6], [(5, 1), (math.inf, 9)])
    plan = problem.solution(({(0, 0): 4, (1, 0): 1, (1, 1): 5}, {0: [2, 0], 1: [1, 0]}))
    assert plan.by_center().to_numpy().tolist() == [
        [0, 2, 5, 10, 0.5, 1.8, 5],
        [1, 1, 5, 5, 1, 3, 3],
    ]
    assert plan.by_client()[["demand", "demand_served"]].to_numpy().tolist() == [
        [4, 4],
        [6, 1],
        [6, 5],
    ]


def test_the_workbook_keeps_its_old_sheets_and_every_digit(tmp_path):
    result = planned(towns())
    rl.save(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["assignment", "loads", "result", "summary", "centers", "clients"]
    assert book.active.title == "assignment"
    assert list(book["loads"].values) == [("server", "load"), ("Bad Elm", 3), ("Dale", 2)]
    assert "clients" in book["loads"]["B2"].number_format
    assert list(book["centers"].values)[1:] == list(result.solution.by_center().itertuples(False))
    assert [book["centers"][at].number_format for at in ("C2", "E2", "G2")] == [
        "#,##0", "0.0%", '#,##0.00" km"',
    ]  # fmt: skip
    summary = dict(book["summary"].values)
    assert (summary["unit of distance"], summary["radius"]) == ("km", result.objective)
    assert book["clients"]["A4"].data_type == "s"


@pytest.mark.parametrize(
    ("header", "options", "unit"),
    [
        ("length (km)", {}, "km"),
        ("dist_m", {}, "metres"),
        ("minutes", {"columns": {"length": "minutes"}}, "minutes"),
        ("length", {}, ""),
        ("length (100 km)", {}, ""),
        ("length (km)", {"metric": "hops"}, ""),
    ],
)
def test_the_unit_is_the_headers_and_is_saved(tmp_path, header, options, unit):
    links = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], header: [1.5, 2]})
    problem = rl.BalancedCenters(rl.read_network(links, **options), 1)
    assert problem.network.unit == again(problem, tmp_path).network.unit == unit


def british(rows=slice(None)):
    east = [400_000, 401_000, 405_000]
    points = gpd.points_from_xy(east, [300_000] * 3)
    return gpd.GeoDataFrame({"name": list("abc")}, geometry=points, crs=27700)[rows]


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: rl.BalancedCenters(british(), 1),
        lambda: rl.PMedian(rl.read_network(british(), sites=british(slice(1, 3))), 1),
        lambda: rl.MaxDelay.from_points(british(), british(slice(1, 2)), "linear:1"),
    ],
)
def test_projected_places_keep_their_unit_proof_and_position(tmp_path, make):
    result = rl.solve(again(make(), tmp_path), proof=tmp_path / "proof.json")
    assert rl.verify(tmp_path / "proof.json").upper == pytest.approx(result.objective)
    assert result.solution.totals()["unit"] == "metres"
    for name in "plan.geojson", "plan.gpkg":
        rl.save(result, tmp_path / name)
    assert "crs" not in json.loads((tmp_path / "plan.geojson").read_text())
    clients = gpd.read_file(tmp_path / "plan.geojson").query("layer == 'clients'")
    assert clients.get_coordinates().to_numpy() == pytest.approx(
        british().to_crs(4326).get_coordinates().to_numpy()
    )
    centers = gpd.read_file(tmp_path / "plan.gpkg", layer="centers")
    assert centers.crs == "EPSG:27700"
    assert (centers["center"][0], centers.geometry.x[0], centers["clients"][0]) == ("b", 401_000, 3)
    assert list(centers)[:-1] == list(result.solution.by_center())


def test_plain_coordinates_are_not_put_on_earth_and_labels_have_one_type(tmp_path):
    network = rl.Network.from_points(pd.DataFrame({"x": [0, 3, 900], "y": 0}, [(1, 2), 7, "c"]))
    result = planned(rl.MaximalCovering(network, 1, 5), [7])
    rl.save(result, tmp_path / "plan.geojson")
    rl.save(result, tmp_path / "plan.gpkg")
    assert not gpd.read_file(tmp_path / "plan.geojson").crs.is_geographic
    clients = gpd.read_file(tmp_path / "plan.gpkg", layer="clients")
    assert clients["client"].tolist() == ["(1, 2)", "7", "c"]
    assert clients["center"].isna().tolist() == [False, False, True]
    json.dumps(result.solution.to_geojson(), allow_nan=False)


def test_a_trip_over_the_date_line_is_cut_there():
    network = rl.Network.from_points([(179, 0), (181, 2)], "great-circle")
    trip, *points = rl.BalancedCenters(network, 1).solution([0]).to_geojson()["features"]
    assert [point["geometry"]["coordinates"][0] for point in points] == [179, -179, 179]
    parts = shapely.get_parts(shapely.geometry.shape(trip["geometry"]))
    assert sorted(part.bounds for part in parts) == [(-180, 1, -179, 2), (179, 0, 180, 1)]


def ring():
    graph = nx.cycle_graph(4)
    nx.set_node_attributes(graph, dict(enumerate([(0, 0), (1, 0), (1, 1), (0, 1)])), "pos")
    for name in "delay", "cost", "weight":
        nx.set_edge_attributes(graph, 1, name)
    return graph


@pytest.mark.parametrize(
    ("make", "decisions", "sizes"),
    [
        (lambda: rl.TolerantSet(ring(), 2), [0, 2], {"centers": 2, "clients": 4, "paths": 4}),
        (lambda: rl.Dispersion(ring(), 2), [0, 2], {"sites": 2}),
        (lambda: rl.Orientation(ring()), {0: 0, 1: 3, 2: 1, 3: 2}, {"nodes": 4, "edges": 4}),
        (lambda: rl.RoundTrip(ring(), 0, 1, 9), ([0, 1], [1, 0]), {"links": 2}),
        (lambda: rl.BalancedCenters(ring(), 4), range(4), {"centers": 4, "clients": 4, "trips": 0}),
        (
            lambda: rl.ReplicaPlacement(ring(), {0: 2}, [(5, 1)], 9),
            ({(0, 1): 2}, {1: [1]}, {(0, 1): ([0, 1], [1, 0])}),
            {"centers": 1, "clients": 4, "trips": 1, "links": 2},
        ),
    ],
)
def test_every_located_solution_has_a_map(tmp_path, make, decisions, sizes):
    solution = make().solution(decisions)
    rl.save(solution, tmp_path / "map.geojson")
    rl.save(solution, tmp_path / "map.gpkg")
    assert len(gpd.read_file(tmp_path / "map.geojson")) == sum(sizes.values())
    assert {name: len(gpd.read_file(tmp_path / "map.gpkg", layer=name)) for name in sizes} == sizes


@pytest.mark.parametrize(
    ("source", "flag", "name", "cause"),
    [
        ("links.csv", "--out", "plan.geojson", "no coordinates"),
        ("towns.csv", "--out", "plan.gpkg", "ratiolab[gis]"),
        ("towns.csv", "--out", "plan.shp", "must end in"),
        ("towns.csv", "--out", "lost/plan.xlsx", "not a folder"),
        ("towns.csv", "--out", "p" * 300 + ".csv", "too long"),
        ("towns.csv", "--plot", "map.bmp", "must end in"),
    ],
    ids=lambda text: text[:14],
)
def test_a_wrong_output_is_refused_before_solving(tmp_path, monkeypatch, source, flag, name, cause):
    monkeypatch.chdir(tmp_path)
    TOWNS.to_csv("towns.csv", index=False)
    pd.DataFrame({"from": ["a"], "to": ["b"]}).to_csv("links.csv", index=False)
    monkeypatch.setattr(files, "find_spec", lambda _: None)
    monkeypatch.setattr(rl, "solve", lambda *_, **__: pytest.fail("it was solved"))
    ended = command("solve", "balanced-centers", source, "-k", 2, flag, name)
    assert ended.exit_code == 2 and cause in ended.stderr


@pytest.mark.parametrize(
    "words",
    [
        "--demand population",
        "--column demand=population",
        "--demand towns.xlsx --column demand=population",
    ],
)
def test_the_demand_may_be_a_column_of_the_same_file(tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    TOWNS.drop(2).assign(mayor="x").to_excel("towns.xlsx", index=False)
    ended = command("solve", "p-median", "towns.xlsx", "-k", 2, *words.split())
    assert "demand 1,200,000" in ended.stdout and "400,000 to 800,000" in ended.stdout
    assert "latitude, 'population' as demand; ignored 'mayor';" in ended.stderr


def test_a_misspelt_demand_column_shows_the_header(tmp_path):
    TOWNS.assign(demand=1).to_csv(path := tmp_path / "towns.csv", index=False)
    ended = command("solve", "p-median", path, "-k", 2, "--demand", "people")
    assert ended.exit_code == 2 and "no column 'people'" in ended.stderr


def test_figures_are_short_unless_that_would_mislead():
    radius = planned(towns()).objective
    assert re.search(
        r"radius +22.24 km\nlower bound +22.24 km", str(planned(towns(), optimal=True))
    )
    close = str(planned(towns(), lower_bound=radius - 1e-4))
    assert re.search(r"radius +22.239 km\nlower bound +22.2389 km", close)
    with pytest.raises(rl.InfeasibleError, match=r"1,250,000; they are 0\.5 short"):
        rl.BalancedCenters(TOWNS, 2, 624_999.75, demand=TOWNS["population"].to_numpy())


def test_a_printed_bound_is_still_a_bound():
    rng = np.random.default_rng(0)
    for low, gap in 10 ** rng.uniform((-8, -10), (18, 1), (500, 2)):
        high = low * (1 + gap)
        shown = [float(text.replace(",", "")) for text in interval(low, high)]
        assert shown[0] <= low * (1 + 1e-14) and high * (1 - 1e-14) <= shown[1]
        assert len(set(re.findall(r"\d[\d,.e+-]*\d|\d", standing(high, low)))) == 2


@pytest.mark.slow
@pytest.mark.parametrize("width", [80, 60, 40])
def test_no_word_is_broken_in_a_narrow_terminal(width):
    methods = rl.methods()
    Console(file=(screen := io.StringIO()), width=width).print(methods_view(methods))
    words = set(screen.getvalue().replace(";", " ").split())
    cells = methods[["problem", "method", "bound", "assumes", "source"]].to_numpy().ravel()
    assert set(" ".join(cells).replace(";", " ").split()) <= words


def test_progress_goes_back_to_the_search_after_a_step():
    heard = []
    with clock.running(None, heard.append):
        clock.report("searching")
        clock.report(clock.COMPILING)
        clock.excuse(0)
        _ = rl.Network.from_points([(0, 0), (1, 1)]).distances
    assert heard[1::2] == [clock.COMPILING, "working out the distances between 2 nodes"]
    assert heard[::2] == ["searching"] * 3


def test_a_proved_optimum_has_few_digits_and_its_mean_says_what_weighs_it(tmp_path):
    points = rl.Network.from_points(np.array([[0, 0], [1, 1], [9, 4], [3, 8]]) * 1.0)
    result = rl.solve(rl.PMedian(points, 1, demand=[0.5, 1.5, 0.5, 1.5]))
    assert f"total distance  {result.objective:.4g}\n" in result.summary()
    rl.save(result, tmp_path / "plan.xlsx")
    sheets = pd.read_excel(tmp_path / "plan.xlsx", None)
    assert "mean distance, weighted by demand" in set(sheets["summary"]["item"])
    assert list(sheets["result"])[4:9] == [
        "lower_bound",
        "tolerance",
        "seconds",
        "guarantee",
        "note",
    ]
