import json
from pathlib import Path

import pytest

import ratiolab as rl


def solved(ratiolab, line, *more):
    return json.loads(ratiolab(f"solve {line}", *more, "--json").stdout)


def test_the_variants_are_the_same_as_in_python(ratiolab, data):
    links, demand = data / "towns-links.csv", data / "towns-demand.csv"
    sites = {"Elm": 70, "Oak": 70, "Fir": 45, "Pine": 30}
    Path("room.csv").write_text("site,capacity\n" + "".join(f"{s},{c}\n" for s, c in sites.items()))
    options = "--sites Elm,Oak,Fir,Pine --fixed Pine --capacity room.csv --no-self-serving"
    found = solved(ratiolab, f"balanced-centers -k 3 {options} --demand", demand, links)
    problem = rl.BalancedCenters(
        rl.read_network(links), 3, sites, sites=list(sites), fixed=["Pine"], self_serving=False,
        demand=rl.read_values(demand, "demand"),
    )  # fmt: skip
    assert found["objective"] == rl.solve(problem).objective
    assert set(found["solution"]["centers"]) == {"Elm", "Oak", "Pine"}


def test_a_table_of_clients_and_sites(ratiolab):
    Path("km.csv").write_text("client,north,south\na,1,4\nb,2,3\nc,9,1\n")
    assert solved(ratiolab, "balanced-centers km.csv -k 1 --sites north,south")["objective"] == 4
    assert solved(ratiolab, "center-assignment km.csv --centers north,south")["objective"] == 2


def test_the_relaxation_and_the_export(ratiolab):
    Path("ring.csv").write_text("from,to\na,b\nb,c\nc,d\nd,e\ne,a\n")
    found = solved(ratiolab, "dominating-set ring.csv --radius 1 -m lp")
    assert (found["status"], found["integrality_gap"]) == ("bound", pytest.approx(1.2))
    assert (
        "integrality gap  1.2" in ratiolab("solve dominating-set ring.csv --radius 1 -m lp").stdout
    )
    ratiolab("export dominating-set ring.csv --radius 1 --formulation weak --out ring.lp")
    assert "only_open(a):" in Path("ring.lp").read_text()


def test_published_optima_come_from_the_original_files(ratiolab, benchmarks):
    for problem, file, value in [
        ("facility-location", "uflp/cap71.txt", 932615.75),
        ("round-trip", "rcsp/rcsp1.txt", 131),
        ("balanced-centers", "cpcp/p550-1.txt", 29),
        ("dominating-set --radius 1", "pace2025/bremen_subgraph_20.gr", 9),
    ]:
        found = solved(ratiolab, problem, benchmarks / file)
        assert (found["status"], found["objective"]) == ("optimal", pytest.approx(value))


def test_facility_location_keeps_to_the_sites_named(ratiolab):
    Path("costs.csv").write_text("client,north,south\na,1,4\nb,2,3\n")
    Path("demand.csv").write_text("node,demand\na,1\nb,1\n")
    Path("types.csv").write_text("site,capacity,cost\nnorth,5,10\nsouth,5,20\n")
    line = "facility-location costs.csv --demand demand.csv --server-types types.csv"
    assert solved(ratiolab, line)["objective"] == 13
    assert solved(ratiolab, f"{line} --sites south")["objective"] == 27
