"""A planner's files on the command line."""

import json
from pathlib import Path

import pytest

HOMES = "p-median homes.csv --sites sites.csv --demand demand"


@pytest.fixture
def plan(ratiolab):
    Path("homes.csv").write_text("name,lon,lat,demand\nA,10,50,100\nB,10.1,50,50\nC,10.5,50,20\n")
    Path("sites.csv").write_text(
        'name,lon,lat,old,state\n"Clinic, West",10,50,Y,open\n'
        "Mill,10.1,50,N,shut\nQuay,10.45,50,,idea\n"
    )
    times = {"A": (2, 12, 50), "B": (12, 2, 40), "C": (55, 45, 8)}
    sites = '"Clinic, West"', "Mill", "Quay"
    rows = [
        f"{home},{site},{x}" for home in times for site, x in zip(sites, times[home], strict=True)
    ]
    Path("od.csv").write_text("\n".join(["origin,destination,minutes", *rows]))
    line = {"type": "LineString", "coordinates": [[9.9, 50.01], [10.3, 50.01], [10.6, 50.01]]}
    Path("roads.geojson").write_text(json.dumps(line))
    return lambda line, *more: json.loads(ratiolab(line, *more, "--json").stdout)


@pytest.mark.parametrize("fixed", ["old", "OLD", "state=open", "Clinic, West", '"Clinic, West"'])
@pytest.mark.parametrize("count", ["-k 2", "--add 1"])
def test_the_existing_sites_by_a_column_or_a_label(plan, fixed, count):
    found = plan(f"solve {HOMES} {count} --fixed", fixed)
    assert found["objective"] == pytest.approx(50 * 7.1475 + 20 * 3.5737, rel=1e-4)
    marks = {row["center"]: row["status"] for row in found["solution"]["by_center"]}
    assert marks == {"Clinic, West": "existing", "Quay": "new"}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"solve {HOMES} -k 2 --fixed state", "as in state=open"),
        (f"solve {HOMES} -k 2 --fixed state=gone", "no row of sites.csv is marked"),
        (f"solve {HOMES} -k 2 --fixed Mil", "did you mean 'Mill'"),
        (f"solve {HOMES} -k 2 --add 1", "either -k, or --add"),
        (f"evaluate {HOMES}", "give --plan"),
        ("solve p-median od.csv -k 1 --plot plan.html", "no coordinates"),
        ("solve p-median roads.geojson -k 1 --demand homes.csv", "the lines as --roads"),
        ("solve p-median roads.geojson -k 1 --sites sites.csv", "the lines as --roads"),
    ],
)
def test_what_is_wrong_is_named(ratiolab, plan, line, cause):
    assert cause in ratiolab(line, status=2).output


def test_add_goes_with_curves_and_saved_instances(plan):
    rows = plan(f"solve {HOMES} --fixed old --vary add=0..2 --save-instance saved.json")["rows"]
    assert [row["k"] for row in rows] == [1, 2, 3]
    assert plan("solve saved.json --add 1")["objective"] == rows[1]["objective"]


@pytest.mark.parametrize("homes", ["--demand homes.csv", "--clients homes.csv"])
def test_travel_times_take_their_map_from_the_other_files(ratiolab, plan, homes):
    start = f"solve maximal-covering od.csv {homes} --sites sites.csv -k 3 --radius 10"
    ratiolab(f"{start} --out plan.geojson --plot plan.html --plot plan.png")
    features = json.loads(Path("plan.geojson").read_text())["features"]
    where = {x["properties"].get("client", x["properties"]["center"]): x["geometry"]["coordinates"]
             for x in features if x["geometry"]["type"] == "Point"}  # fmt: skip
    assert (where["C"], where["Quay"]) == ([10.5, 50], [10.45, 50])
    assert Path("plan.html").exists() and Path("plan.png").exists()


def test_any_plan_is_priced(ratiolab, plan):
    start = "evaluate p-median od.csv --demand homes.csv --sites sites.csv"
    assert plan(f"{start} --fixed old")["objective"] == 200 + 600 + 1100
    assert plan(f"{start} --fixed old --new Quay")["objective"] == 200 + 600 + 160
    both = plan(f"{start} -k 1 --plan Mill,Quay")
    assert (both["objective"], both["broken"]) == (1460, ["2 centres are open, but k is 1"])
    for name in "plan.csv", "plan.xlsx", "plan.json":
        ratiolab(f"solve {HOMES} -k 2 --fixed old --out {name}")
        assert plan(f"{start} --plan {name}")["objective"] == 960
    Path("plan.csv").write_text("client,site\nA,Quay\nB,Quay\n")
    partial = plan(f"{start} --plan plan.csv")
    assert (partial["objective"], partial["broken"]) == (7000, ["not served: 'C'"])


def test_the_best_few(plan):
    found = plan("alternatives p-median od.csv --demand homes.csv -k 1 --count 5 --out best.xlsx")
    assert [row["objective"] for row in found["plans"]] == [1900, 2200, 7160] and found["exhausted"]


def test_roads_go_with_other_problems(plan):
    Path("types.csv").write_text("capacity,cost\ninf,1\n")
    off = 2 * 1.11195  # km, from a home to the road and from there to a site
    delays = plan(
        "solve max-delay homes.csv --server-table sites.csv --congestion linear:0 "
        "--roads roads.geojson"
    )
    assert delays["objective"] == pytest.approx(off + 3.573, rel=1e-3)
    costs = plan(
        "solve facility-location homes.csv --sites sites.csv --demand homes.csv "
        "--server-types types.csv --roads roads.geojson --fixed old"
    )
    assert costs["objective"] == pytest.approx(3 + 20 * (off + 3.573), rel=1e-3)


def test_a_saved_table_is_feasible_though_an_existing_site_is_idle(plan):
    problem = "p-median od.csv --fixed Mill,Quay"
    Path("plan.csv").write_text('client,site\nA,"Clinic, West"\nB,Mill\nC,Mill\n')
    result = plan(f"evaluate {problem} --plan plan.csv")
    assert (result["status"], result["objective"]) == ("feasible", 49)


def test_marks_as_pandas_writes_them(plan):
    Path("sites.csv").write_text("name,lon,lat,old\nMill,10.1,50,\nQuay,10.45,50,1.0\n")
    assert plan(f"solve {HOMES} --fixed old --add 0")["solution"]["centers"] == ["Quay"]
