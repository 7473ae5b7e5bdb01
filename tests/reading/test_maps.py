"""Coordinates are read in their system. pyproj's geodesics are the measure of the ground."""

import json
import shutil
import sys

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import ratiolab as rl
from ratiolab.datasets.areas import read_area_partition, read_facilities, read_region
from ratiolab.reading.options import reading

gpd = pytest.importorskip("geopandas")
pyogrio = pytest.importorskip("pyogrio")
pytestmark = pytest.mark.filterwarnings("error::ratiolab.ReadingWarning")

GROUND = pyproj.Geod(ellps="WGS84")
EAST, NORTH = np.random.default_rng(5).uniform((7, 47), (11, 52), (12, 2)).T
TOWNS = gpd.GeoDataFrame(
    {"name": list("abcdefghijkl")}, geometry=gpd.points_from_xy(EAST, NORTH), crs=4326
)
METRES = np.array(
    [
        GROUND.inv(EAST, NORTH, EAST * 0 + x, NORTH * 0 + y)[2]
        for x, y in zip(EAST, NORTH, strict=True)
    ]
)
FORMS = ["geojson", "gpkg", "shp", "zip", "fgb", "parquet"]


def written(frame, folder, form):
    folder.mkdir(exist_ok=True)
    if form == "parquet":
        frame.to_parquet(folder / "layer.parquet")
    else:
        frame.to_file(folder / f"layer.{'shp' if form == 'zip' else form}")
    if form == "zip":
        return shutil.make_archive(f"{folder}-packed", "zip", folder)
    return folder / f"layer.{form}"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crs", "unit", "metres"),
    [(4326, "km", 1000), (4269, "km", 1000), (4258, "km", 1000), (3857, "metres", 1),
     (32632, "metres", 1), ("+proj=utm +zone=32 +datum=WGS84 +units=us-ft", "feet", 0.3048)],
)  # fmt: skip
def test_the_same_towns_in_any_system(tmp_path, crs, unit, metres):
    towns = TOWNS.to_crs(crs)
    plain = pd.DataFrame({"name": towns.name, "x": towns.geometry.x, "y": towns.geometry.y})
    forms = ["gpkg"] if isinstance(crs, str) else FORMS  # some name a system only by its code
    networks = [rl.read_network(written(towns, tmp_path / form, form)) for form in forms]
    networks += [rl.read_network(plain, crs=crs), rl.Network.from_points(towns)]
    best = sorted(
        rl.solve(
            rl.BalancedCenters(pd.DataFrame(METRES, towns.name, towns.name), 1)
        ).solution.centers
    )
    for network in networks:
        assert unit in network.assumed
        found = network.to_frame().loc[towns.name, towns.name]
        np.testing.assert_allclose(found * metres, METRES, rtol=0.01)
        assert rl.solve(rl.BalancedCenters(network, 1)).solution.centers == best
    assert rl.solve(rl.BalancedCenters(towns, 1)).solution.centers == best
    in_km = rl.read_network(towns, metric="great-circle").distances
    np.testing.assert_allclose(in_km * 1000, METRES, rtol=0.01)


def test_clients_and_sites_in_two_systems(tmp_path):
    clients, sites = TOWNS[:8].to_crs(3857), TOWNS[8:].to_crs(32632)
    network = rl.read_network(clients, sites=written(sites, tmp_path, "gpkg"))
    np.testing.assert_allclose(network.distances, METRES[:8, 8:], rtol=0.01)
    rl.save(rl.MaxDelay.from_points(clients, sites, "linear:1"), tmp_path / "i.json")
    np.testing.assert_allclose(rl.load(tmp_path / "i.json").distances, network.distances)
    plain = sites.get_coordinates()
    with pytest.raises(rl.InputError, match=r"not in the system of .* --crs"):
        rl.read_network(TOWNS[:8], sites=plain)
    in_km = rl.read_network(TOWNS[:8], sites=plain, crs=32632).distances
    np.testing.assert_allclose(in_km * 1000, METRES[:8, 8:], rtol=0.01)


def roads(*lines, **columns):
    shapes = [shapely.LineString(np.add(line, (500_000, 5_000_000))) for line in lines]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=32632)


@pytest.mark.parametrize("form", FORMS)
def test_lines_join_where_they_share_a_vertex(tmp_path, form):
    layer = roads([(0, 0), (30, 40), (30, 100), (30, 200)], [(30, 100), (100, 100)], speed=[5, 7])
    for network in (rl.read_network(written(layer, tmp_path / form, form)), rl.read_network(layer)):
        assert network.radii.tolist() == [0, 70, 100, 110, 170, 180, 210]


def test_what_lines_carry_is_used():
    lines = [(0, 0), (0, 10), (0, 40)], [(0, 10), (50, 10)]
    assert rl.read_network(roads(*lines, length=[8, 1])).distances[0].tolist() == [0, 2, 8, 3]
    against = rl.read_network(roads(*lines, oneway=["B", "T"])).distances
    assert (against[0, 3], against[3, 0]) == (np.inf, 60)
    named = roads(*lines, u=["a", "b"], v=["b", "c"], speed=[5, 7]).set_index(["u", "v"])
    assert rl.read_network(named).to_frame().loc["a"].tolist() == [0, 40, 90]
    in_degrees = rl.read_network(roads(*lines).to_crs(4326)).distances[0]
    assert in_degrees == pytest.approx([0, 0.01, 0.04, 0.06], rel=0.01)
    with pytest.warns(rl.ReadingWarning, match="2 separate networks"):
        rl.read_network(roads([(0, 5), (9, 5)], [(5, 0), (5, 9)]))  # a bridge


def test_trips_may_be_drawn_as_lines_or_points(tmp_path):
    columns = {"origin_id": [1, 1], "destination_id": [1, 2], "total_cost": [7.0, 9.0]}
    lines = roads([(0, 0), (3, 4)], [(0, 0), (6, 8)], **columns)
    for layer in (lines, lines.set_geometry(lines.boundary), pd.DataFrame(columns)):
        pyogrio.write_dataframe(layer, path := tmp_path / "trips.gpkg")
        assert rl.read_network(path).distances.tolist() == [[7, 9]]
    with pytest.warns(Warning), pytest.raises(rl.InputError, match="--column target=HEADER"):
        rl.read_network(written(lines, tmp_path, "shp"))  # it cuts headers to ten letters
    assert rl.read_matrix(tmp_path / "layer.dbf", columns={"target": "destinatio"}).shape == (1, 2)


def test_a_layer_must_be_chosen(tmp_path):
    for name, layer in (("homes", TOWNS[:8]), ("shops", TOWNS[8:])):
        layer.to_file(path := tmp_path / "map.gpkg", layer=name)
    with pytest.raises(rl.InputError, match="'homes', 'shops'; choose one"):
        rl.read_network(path)
    assert rl.read_network(f"{path}#homes", sites=f"{path}#shops").distances.shape == (8, 4)


@pytest.mark.parametrize("form", FORMS[1:])
def test_without_the_extra_the_message_names_it(tmp_path, monkeypatch, form):
    path = written(TOWNS, tmp_path / form, form)
    monkeypatch.setitem(sys.modules, "geopandas", None)
    with pytest.raises(rl.InputError, match=r"pip install \"ratiolab\[gis\]\""):
        rl.read_network(path)


@pytest.mark.slow
@pytest.mark.parametrize("crs", [4326, 3857, 32632])
def test_regions_are_equal_on_the_ground_and_in_the_inputs_system(tmp_path, crs):
    land = gpd.GeoSeries([shapely.box(7, 40, 11, 58).segmentize(0.5)], crs=4326).to_crs(crs)
    stations = TOWNS[:3].to_crs(crs)
    files = (
        written(stations, tmp_path / "a", "geojson"),
        written(land.to_frame("geometry"), tmp_path / "b", "gpkg"),
    )
    rl.save(rl.AreaPartition(stations, land), tmp_path / "i.json")
    problem = rl.load(tmp_path / "i.json")
    for same in (
        read_area_partition(*files),
        rl.AreaPartition(read_facilities(files[0]), read_region(files[1])),
    ):
        assert same.share == pytest.approx(problem.share) and same.xy == pytest.approx(problem.xy)
    result = rl.solve(problem, tolerance=1e-2)
    regions = gpd.GeoSeries(result.solution.regions, crs=crs)
    assert regions.union_all().symmetric_difference(land[0]).area < 1e-5 * land[0].area
    areas = [abs(GROUND.geometry_area_perimeter(shape)[0]) for shape in regions.to_crs(4326)]
    assert areas == pytest.approx([np.mean(areas)] * 3, rel=2e-3 if crs == 32632 else 1e-5)
    assert problem.check(problem.solution(result.solution.regions)) == pytest.approx(
        result.objective
    )
    rl.save(result, tmp_path / "out.geojson")
    rl.save(result, tmp_path / "out.gpkg")
    assert gpd.read_file(tmp_path / "out.gpkg").crs == crs
    drawn = gpd.read_file(tmp_path / "out.geojson")
    assert drawn.crs == 4326 and drawn.total_bounds == pytest.approx([7, 40, 11, 58], abs=0.01)


@pytest.mark.slow
def test_two_stations_share_a_strip_at_the_latitude_that_halves_it():
    stations = pd.DataFrame({"lon": [10, 10], "lat": [20, 50]})
    with pytest.warns(rl.ReadingWarning, match="off in distances by up to 2.4%"):
        problem = rl.AreaPartition(stations, (9, 10, 11, 60))
    south = rl.solve(problem, tolerance=1e-2).solution.regions[0]
    assert south.bounds[3] == pytest.approx(31.3, abs=0.2)  # asin((sin 10° + sin 60°) / 2)
    with pytest.warns(rl.ReadingWarning, match="look like degrees"):
        assert rl.AreaPartition([(10.5, 40)], (9, 39, 11, 42)).share == 6
    assert rl.AreaPartition([(10.5, 40)], (9, 39, 11, 42), crs="plane").share == 6


def test_a_system_that_is_not_stated_is_not_borrowed_blindly(tmp_path, saved):
    box = shapely.box(7, 47, 11, 52)
    region = saved(json.dumps(shapely.geometry.mapping(box)), "land.geojson")
    stations = TOWNS[:3].to_crs(32632)
    share = rl.AreaPartition(TOWNS[:3], box).share
    assert read_area_partition(written(stations, tmp_path, "gpkg"), region).share == pytest.approx(
        share
    )
    with reading(crs=32632):
        plain = saved(stations.get_coordinates().to_csv())
        assert read_area_partition(plain, region).share == pytest.approx(share)
    with pytest.raises(rl.InputError, match="not in one coordinate system"):
        rl.AreaPartition(TOWNS[:3].get_coordinates(), gpd.GeoSeries([box], crs=4326).to_crs(32632))
    with pytest.raises(rl.InputError, match="the lines as --roads"):
        rl.read_network(roads([(0, 0), (5, 5)]), sites=stations)


def test_geojson_needs_no_extra(saved, monkeypatch):
    document = json.loads(TOWNS.to_crs(3857).to_json())
    monkeypatch.setitem(sys.modules, "geopandas", None)
    network = rl.read_network(saved(json.dumps(document), "towns.json"))
    np.testing.assert_allclose(network.distances, METRES, rtol=0.01)


def test_degrees_under_the_name_of_a_projection_are_a_doubt():
    with pytest.warns(rl.ReadingWarning, match="look like degrees, but are said to be in"):
        rl.read_network(TOWNS.set_crs(32632, allow_override=True))


@pytest.mark.parametrize("marks", [{"other_tags": ['"oneway"=>"yes"']}, {"DIR_TRAVEL": ["F"]}])
def test_one_way_marks_that_are_not_read_are_a_doubt(marks):
    road = gpd.GeoDataFrame(marks, geometry=[shapely.LineString([(8, 47), (9, 47)])], crs=4326)
    with pytest.warns(rl.ReadingWarning, match=next(iter(marks))):
        rl.read_network(road)
    assert rl.read_network(road, directed=False).undirected


@pytest.mark.parametrize("line", [[[8, 47, 1, 0], [8, 47.1, 9, 5]], [[8, 47], [8, 47.1, 900]]])
def test_further_numbers_of_a_position_are_passed_over(saved, line):
    for kind, coordinates in (
        ("LineString", line),
        ("MultiLineString", [line]),
        ("MultiPoint", line),
    ):
        path = saved(json.dumps({"type": kind, "coordinates": coordinates}), "a.geojson")
        assert rl.read_network(path).distances[0, 1] == pytest.approx(11.1195, rel=1e-4)


@pytest.mark.parametrize("key", ["id", "fid"])
def test_places_go_by_the_key_that_a_gis_shows(tmp_path, key):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy([8.1, 8.2, 8.3], [47.2] * 3)
    layer = geopandas.GeoDataFrame({key: [2, 3, 7], "people": [1, 1, 5]}, geometry=points, crs=4326)
    layer.to_file(path := tmp_path / "towns.gpkg", FID=key)
    assert list(rl.read_network(path).labels) == [2, 3, 7]
    assert list(rl.read_network(path, columns={"node": key}).labels) == ["2", "3", "7"]
    assert rl.read_values(path, "people").to_dict() == {2: 1, 3: 1, 7: 5}


@pytest.mark.parametrize("zipped", [False, True])
def test_a_shapefile_has_the_encoding_that_it_states_or_is_given(tmp_path, zipped):
    geopandas, names = pytest.importorskip("geopandas"), ["Łódź", "Poznań"]
    points = geopandas.points_from_xy([19.5, 16.9], [51.8, 52.4])

    def labels(written, stated=False, **options):
        (folder := tmp_path / f"{written}{stated}").mkdir(exist_ok=True)
        layer = geopandas.GeoDataFrame({"name": names}, geometry=points, crs=4326)
        layer.to_file(path := folder / "towns.shp", encoding=written)
        if not stated:
            path.with_suffix(".cpg").unlink()
        source = shutil.make_archive(folder, "zip", folder) if zipped else path
        return list(rl.read_network(source, **options).labels)

    assert labels("cp1250", encoding="cp1250") == labels("utf-8") == names
    assert labels("utf-8", stated=True, encoding="cp1251") == names
    with pytest.warns(rl.ReadingWarning, match="--encoding"):
        assert labels("cp1250")[1] == "Poznañ"


@pytest.mark.parametrize(
    ("system", "east", "north"),
    [
        (3347, [-97.1, -82.9], [49.9, 76.4]),
        (3413, [19, -148.3], [69.7, 70.3]),
        (3857, [179, -179], [0, 1]),
    ],
)
def test_distances_are_true_between_the_points_too(system, east, north):
    xy = pyproj.Transformer.from_crs(4326, system, always_xy=True).transform(east, north)
    found = rl.read_network(pd.DataFrame({"x": xy[0], "y": xy[1]}), crs=system).distances[0, 1]
    ground = pyproj.Geod(ellps="WGS84").inv(east[0], north[0], east[1], north[1])[2]
    assert found == pytest.approx(ground, rel=0.01)


@pytest.mark.parametrize("domain", ['for="edge"', 'for="all"'])
@pytest.mark.parametrize(("data", "length"), [("", 14), ('<data key="w">2</data>', 9)])
def test_the_default_of_a_graphml_key_counts(saved, domain, data, length):
    import networkx as nx

    path = saved(
        f"""<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
        <key id="w" {domain} attr.name="weight" attr.type="double"><default>7</default></key>
        <graph edgedefault="undirected"><edge source="a" target="b">{data}</edge>
        <edge source="b" target="c"/></graph></graphml>""",
        "net.graphml",
    )
    assert rl.read_network(path).distances.max() == length
    if "edge" in domain:
        assert rl.Network.from_graph(nx.read_graphml(path)).distances.max() == length
