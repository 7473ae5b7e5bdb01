import json
from pathlib import Path

import networkx as nx
import pytest

import ratiolab as rl


@pytest.fixture
def saved(ratiolab):
    rl.save(rl.BalancedCenters(nx.path_graph(9), k=3, capacity=3), "path.json")


def objectives(result):
    return [row["objective"] for row in json.loads(result.stdout)["rows"]]


def test_a_varied_option_need_not_be_given(ratiolab, data):
    links = data / "towns-links.csv"
    found = ratiolab("solve balanced-centers --capacity 4 --vary k=2..4 --json --out c.csv", links)
    assert objectives(found) == [None, 16, 9]
    assert Path("c.csv").read_text().startswith("k,status,objective")
    found = ratiolab("solve dominating-set --vary radius=0,7.5..12.5:2.5 --json", links)
    assert objectives(found) == [12, 5, 4, 3]


def test_a_saved_instance_takes_overrides(ratiolab, saved):
    for words in ("-k 9", "-k9", "--k=9", "--capacity 1 --k 9 --time-limit 5"):
        assert json.loads(ratiolab(f"solve path.json {words} --json").stdout)["objective"] == 0
    found = ratiolab("solve path.json -k 1 --capacity inf --fixed 0 --no-self-serving --json")
    assert json.loads(found.stdout)["objective"] == 8
    # With this capacity the saved k is infeasible, which must not stop the curve.
    found = ratiolab("solve path.json --capacity 2 --vary k=4,5,9 --json --plot c.svg")
    assert objectives(found) == [None, 1, 0]
    assert Path("c.svg").exists()
    rl.save(rl.ServerMix([(10, 1)], load=5), "mix.json")
    assert json.loads(ratiolab("solve mix.json --load 25 --json").stdout)["objective"] == 3


def test_a_users_problem(ratiolab, own_catalogue):
    Path("near.py").write_text(
        "import ratiolab as rl\n"
        "class Near(rl.Problem):\n"
        "    name = 'near'\n"
        "    def __init__(self, goal: float): self.goal = goal\n"
        "    def check(self, solution): return abs(self.goal - 2)\n"
        "def exact(problem): return rl.Answer([], optimal=True)\n"
        "rl.register(Near, rl.Formulation(None, None), {'exact': exact})\n"
    )
    found = ratiolab("solve near --load near.py --vary goal=0..4 --json --save-instance n.json")
    assert objectives(found) == [2, 1, 0, 1, 2]
    assert json.loads(ratiolab("solve n.json --goal 9 --json").stdout)["objective"] == 7


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary k", "takes a name and numbers"),
        ("--vary k=a..b", "takes a name and numbers"),
        ("--vary k=1..inf", "takes a name and numbers"),
        ("--vary k=5..3", "must run upwards"),
        ("--vary k=3..5:0", "must run upwards"),
        ("--vary k=1..1e9", "over 1,000 values"),
        ("--vary k=3..5 --out c.geojson", "must end in"),
        ("--kk 3", "did you mean 'k'"),
        ("-k", "needs a value"),
        ("9", "is no option"),
    ],
)
def test_bad_input(ratiolab, saved, words, message):
    assert message in ratiolab(f"solve path.json {words}", status=2).stderr


def test_no_feasible_value(ratiolab, saved):
    assert "at every value of k" in ratiolab("solve path.json --vary k=1,2", status=1).stderr


def test_a_plan_does_not_replace_its_input(ratiolab, data):
    Path("towns.csv").write_bytes(before := (data / "towns-links.csv").read_bytes())
    refused = ratiolab("solve p-median towns.csv -k 2 --out ./towns.csv", status=2)
    assert "is an input" in refused.output
    assert Path("towns.csv").read_bytes() == before


@pytest.mark.parametrize("label", ["town", "Gemeinde", "name"])
def test_a_named_column_does_not_make_places_into_trips(ratiolab, label):
    Path("towns.csv").write_text(f"{label},x,y,people\nA,0,0,1\nB,3,4,7\n")
    found = json.loads(ratiolab("solve p-median towns.csv -k 1 --demand people --json").stdout)
    assert (found["objective"], found["solution"]["centers"]) == (5, ["B"])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--sites moved.csv", "has coordinates"),
        ("--demand people", "keeps no other columns"),
        ("--vary capacity=900,000..900,002", "no thousands"),
    ],
)
def test_an_override_that_could_be_misread_is_refused(ratiolab, words, cause):
    rl.save(rl.BalancedCenters(nx.path_graph("ab"), k=1), "two.json")
    Path("moved.csv").write_text("name,x,y\na,5,5\n")
    assert cause in ratiolab(f"solve two.json {words}", status=2).output
