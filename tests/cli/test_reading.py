"""Columns of the same file, and options that are given twice."""

import json
from pathlib import Path

import pytest


@pytest.fixture
def objective(ratiolab):
    Path("homes.csv").write_text("name,x,y\nA,0,0\nB,300,0\nC,1000,0\n")
    Path("sites.csv").write_text("name,x,y\nNorth,0,0\nMill,400,0\nQuay,1000,0\n")

    def run(line):
        ratiolab(f"solve {line} --out plan.json")
        return json.loads(Path("plan.json").read_text())["objective"]

    return run


@pytest.mark.parametrize(
    "rows",
    [
        "x,y,people\n0,0,900\n1000,0,10\n2000,0,10",
        "people,y,x\n900,0,0\n10,0,1000\n10,0,2000",
        "geometry,people\nPOINT (0 0),900\nPOINT (1000 0),10\nPOINT (2000 0),10",
        "zone,S,T,people\na,0,900,900\nb,1000,900,10\nc,2000,900,10",
    ],
)
def test_demand_from_the_same_rows_needs_no_names(objective, rows):
    Path("a.csv").write_text(rows)
    assert objective("p-median a.csv -k 1 --demand people") == 30_000


def test_capacity_from_the_rows_of_unnamed_sites(objective):
    Path("a.csv").write_text("x,y,beds\n300,0,2\n1000,0,3\n")
    assert objective("p-median homes.csv --sites a.csv -k 1 --capacity beds") == 1700


def test_a_feature_without_a_point_takes_its_demand_with_it(objective):
    points = [None, *({"type": "Point", "coordinates": [x, 0]} for x in (0, 1000))]
    features = [
        {"type": "Feature", "geometry": point, "properties": {"people": people}}
        for point, people in zip(points, (None, 2, 5), strict=True)
    ]
    Path("a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert objective("p-median a.geojson -k 1 --demand people --metric euclidean") == 2000


def test_lists_that_are_given_twice_are_joined(objective):
    start = "p-median homes.csv --sites sites.csv -k 2"
    assert objective(f"{start} -k 2 --fixed Mill --fixed=Quay") == 500
    assert objective(f"{start} --save-instance saved.json") == 300
    assert objective("saved.json --fixed Mill --fixed Quay") == 500


@pytest.mark.parametrize(
    "line",
    [
        "solve p-median homes.csv -k 1 --k 2",
        "solve p-median homes.csv -k 1 --sites sites.csv --sites homes.csv",
        "solve p-median homes.csv -k 1 --weighted --no-weighted",
        "solve p-median homes.csv -k 1 --column x=x --column x=y",
        "solve p-median homes.csv -k 1 --option seed=1 --option seed=2",
        "solve saved.json -k 1 -k 2",
        "hunt p-median -m greedy --seed 1 --seed 2",
    ],
)
def test_two_values_of_any_other_option_are_refused(ratiolab, objective, line):
    objective("p-median homes.csv -k 1 --save-instance saved.json")
    assert "is given twice" in ratiolab(line, status=2).output


def test_the_options_for_distances(ratiolab, objective):
    Path("a.csv").write_text("zone,S,T\na,10,-1\nb,20,5\nc,8,9\n")
    assert objective("p-median a.csv -k 1 --unreachable -1") == 38
    Path("a.csv").write_text(",A,B,C\nA,0,0,0\nB,10,0,0\nC,25,15,0\n")
    assert [objective(f"p-median a.csv -k 1 --{no}mirror") for no in ("", "no-")] == [25, 0]
