import json
from pathlib import Path

import pytest
import shapely

import ratiolab as rl
from ratiolab.datasets.areas import read_facilities, read_region

SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}


def test_a_region_is_four_numbers(ratiolab):
    Path("f.csv").write_text("name,x,y\n01,-0.5,0.5\nb,0.5,0.5\n")
    found = json.loads(ratiolab("solve area-partition f.csv --region -1,0,1,1 --json").stdout)
    assert found["objective"] == pytest.approx(2 * 0.3825978582)
    assert found["solution"]["regions"]["features"][0]["properties"]["facility"] == "01"


@pytest.mark.parametrize(
    ("region", "complaint"),
    [("0,0,1", "xmin"), ("0,0,1,x", "neither"), ("lost.geojson", "No such file")],
)
def test_a_bad_region_is_named(ratiolab, data, region, complaint):
    run = ratiolab(f"solve area-partition --region {region}", data / "stations.csv", status=2)
    assert complaint in " ".join(run.output.split())


def test_exported_regions_read_back_as_the_whole(data, tmp_path):
    district = read_region(data / "district.geojson")
    solution = rl.solve(rl.AreaPartition(read_facilities(data / "stations.csv"), district)).solution
    (path := tmp_path / "regions.geojson").write_text(json.dumps(solution.to_geojson()))
    assert len(district.interiors) == 1
    assert read_region(path).symmetric_difference(district).area < 1e-9


def test_features_that_are_no_polygons_are_passed_over(tmp_path):
    geometries = [None, {"type": "Point", "coordinates": [5, 5]}, SQUARE]
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    (path := tmp_path / "a.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    assert read_region(path).equals(shapely.box(0, 0, 1, 1))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name,x,y", "not JSON"),
        ("[1, 2]", "expected an object"),
        ('{"type": "Polygon"}', "lacks its 'coordinates'"),
        ('{"type": "Point", "coordinates": [0, 0]}', "no polygon"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, 1]]]}', "not GeoJSON"),
        ('{"type": "Polygon", "coordinates": [[0, 0], [1, 1], [1, 0]]}', "not GeoJSON"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, NaN], [1, 0]]]}', "not valid"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 1]]]}', "not valid"),
    ],
)
def test_bad_geojson_is_named(tmp_path, text, complaint):
    (path := tmp_path / "a.json").write_text(text)
    with pytest.raises(rl.InputError, match=complaint):
        read_region(path)
