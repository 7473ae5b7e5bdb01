import json
from pathlib import Path

import pytest
import typer

import ratiolab as rl
from ratiolab.cli import app
from ratiolab.harness.catalogue import catalogue, load
from ratiolab.harness.wording import read_rule
from ratiolab.problems.side_constraints import side_arguments
from tests.cli.test_variants import solved

TOWNS = """name,x,y,Region,cost in EUR
Kiel,0,0,north,1
Bad Oldesloe,1,0,north,5
"Frankfurt, Oder",2,0,north,2
Ulm,10,0,south,2
Hof,11,0,south,5
Au,12,0,,1
"""


@pytest.fixture(autouse=True)
def towns(ratiolab):
    Path("towns.csv").write_text(TOWNS)
    Path("more facts.csv").write_text("site;cost;region\nKiel;7,5;1\nUlm;2;1\nHof;3;2\n")


def flags(*rules):
    return [word for rule in rules for word in ("--rule", rule)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("at most 1 of Kiel,Bad Oldesloe", "at most 1 of 'Kiel', 'Bad Oldesloe'"),
        (' AT  Least 2  OF "Frankfurt, Oder", Au ', "at least 2 of 'Frankfurt, Oder', 'Au'"),
        ("at most 1 of more facts.csv", "at most 1 of 'Kiel', 'Ulm', 'Hof'"),
        ("at-most 1 per region", "at most 1 in 'north'; at most 1 in 'south'"),
        ("at least 1 per region in more facts.csv", "at least 1 in '1'; at least 1 in '2'"),
        ('at least 1 per "more facts.csv"', "at least 1 in '1'; at least 1 in '2'"),
        ("Budget 3.5 of cost in EUR", "a budget of 3.5"),
        ("budget 1e2 of cost in EUR in towns.csv", "a budget of 100"),
        ("Frankfurt, Oder REQUIRES Bad Oldesloe", "'Frankfurt, Oder' requires 'Bad Oldesloe'"),
        ('Au requires "Frankfurt, Oder"', "'Au' requires 'Frankfurt, Oder'"),
        ("apart 2.5", "open sites at least 2.5 apart"),
    ],
)
def test_the_wording(text, words):
    problem = rl.PMedian(rl.read_network("towns.csv"), 2, rules=read_rule(text, "towns.csv"))
    assert "; ".join(map(str, problem.rules)) == words


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("no more than 2", "the forms are 'at most 2 of Kiel, Husum'"),
        ("budget 1,000 of cost", "the forms are"),
        ("apart 5 miles", "the forms are"),
        ("at most 1 of Kiel, Ulmm", "did you mean 'Ulm'"),
        ("at most 1 per county", "towns.csv has no column 'county'"),
        ("at most 1 per region in absent.csv", "absent.csv"),
        ("at most 1 per slip.csv", "'north' and 'North.' look like one"),
        ("budget 5 of region", "'north' is not a number"),
        ("budget 5 of more facts.csv", "no value for 'Bad Oldesloe'"),
    ],
)
def test_a_slip_is_named(ratiolab, text, message):
    Path("slip.csv").write_text("site,group\nKiel,north\nUlm,North.\n")
    assert message in ratiolab("solve p-median towns.csv -k 2", *flags(text), status=2).stderr


@pytest.mark.parametrize("name", catalogue())
def test_a_problem_has_the_options_that_its_constructor_takes(name):
    group = typer.main.get_command(app).commands["solve"]
    options = {option.name for option in group.get_command(typer.Context(group), name).params}
    taken = set(side_arguments(load(catalogue()[name].problem)))
    assert options & {"rules", "min_load", "max_distance", *taken} == taken


@pytest.mark.parametrize(
    "line",
    [
        "balanced-centers towns.csv -k 2 --max-distance 50 --min-load 2",
        "weighted-centers towns.csv --weights w.csv --budget 9 --max-distance 50 --min-load 2",
        "p-median towns.csv -k 2 --max-distance 50 --min-load 2",
        "dominating-set towns.csv --radius 20 --min-load 2",
        "maximal-covering towns.csv -k 2 --radius 20 --min-load 2",
        "p-dispersion towns.csv -k 2",
        "tolerant-set links.csv -k 1 --column length=delay",
        "max-delay towns.csv --servers Kiel,Ulm --congestion linear:1 -k 1 --min-load 2",
        "mean-delay towns.csv --server-table s.csv --congestion linear:1 -k 1 --min-load 2",
        "facility-location costs.csv --demand d.csv --server-types t.csv --max-distance 50",
        "replica-placement links.csv --demand d.csv --server-types t.csv --max-delay 9",
    ],
)
def test_the_options_reach_each_problem(ratiolab, line):
    Path("w.csv").write_text(TOWNS.replace("cost in EUR", "weight"))
    Path("links.csv").write_text("source,target,delay,cost\nKiel,Ulm,1,1\n")
    Path("costs.csv").write_text("client,Kiel,Ulm\nKiel,0,2\n")
    Path("s.csv").write_text("server,x,y\nKiel,0,0\nUlm,9,0\n")
    Path("d.csv").write_text("node,demand\nKiel,5\n")
    Path("t.csv").write_text("capacity,cost\n9,10\n")
    ratiolab(f"export {line} --save-instance i.json --out m.lp", *flags("at most 0 of Kiel"))
    problem = rl.load("i.json")
    assert str(problem.rules[0]) == "at most 0 of 'Kiel'"
    assert (problem.min_load == 2, problem.max_distance == 50) == ("load" in line, "dist" in line)
    assert "delay" not in problem.name or problem.k == 1


def test_a_column_is_that_of_the_sites_file(ratiolab):
    rules = flags("budget 5 of cost", "at least 1 per region")
    found = solved(ratiolab, "p-median towns.csv -k 3", "--sites", "more facts.csv", *rules)
    assert found["solution"]["centers"] == ["Ulm", "Hof"]
    assert found["rules"] == ["a budget of 5", "at least 1 in '1'", "at least 1 in '2'"]


def test_compare_and_vary(ratiolab):
    rule = flags("budget 2 of cost in EUR")
    shown = ratiolab("compare p-median towns.csv -k 2", *rule).stdout
    assert "rules: a budget of 2" in shown and "declined" in shown
    for vary, optima in ("budget=0,2,10", [None, 6, 4]), ("max-distance=1,2", [None, 6]):
        curve = solved(ratiolab, f"p-median towns.csv -k 2 --vary {vary}", *rule)
        assert [row["objective"] for row in curve["rows"]] == optima


def test_a_saved_instance_gains_rules_or_drops_them(ratiolab):
    line = "p-median towns.csv -k 2 --save-instance i.json"
    assert solved(ratiolab, line, *flags("at most 0 of Hof"))["objective"] == 5
    more = flags("budget 9 of cost in EUR in towns.csv", "at most 0 of Bad Oldesloe")
    assert solved(ratiolab, "i.json", *more)["objective"] == 6
    assert solved(ratiolab, "i.json --rules none")["objective"] == 4
    assert solved(ratiolab, "i.json --min-load 4")["objective"] == 30
    assert solved(ratiolab, "i.json --vary budget=1", *more)["rows"][0]["objective"] == 36
    refused = ratiolab("solve i.json", *flags("at most 1 per region"), status=2)
    assert "say 'region in FILE'" in refused.stderr


def test_a_plan_does_not_replace_a_rules_file(ratiolab):
    rule = flags("at most 1 per region in more facts.csv")
    refused = ratiolab("solve p-median towns.csv -k 2", *rule, "--out", "more facts.csv", status=2)
    assert "is an input" in refused.output


def test_a_hunt_holds_them_still(ratiolab):
    line = "hunt max-delay -m exact -k 2 --min-load 1 --size 3 --instances 4 --out worst.json"
    ratiolab(line, *flags("at least 1 of 0"))
    worst = rl.load("worst.json")
    assert (worst.k, worst.min_load, str(worst.rules[0])) == (2, 1, "at least 1 of 0")


def test_a_users_problem_keeps_its_arguments_of_these_names(ratiolab):
    Path("spaced.py").write_text(
        "import ratiolab as rl\n"
        "class Spaced(rl.Problem):\n"
        "    name = 'spaced'\n"
        "    def __init__(self, gap, threads, rule, min_load):\n"
        "        self.gap, self.threads, self.rule, self.min_load = gap, threads, rule, min_load\n"
        "    def check(self, _): return self.gap + self.threads + self.rule + self.min_load\n"
        "def exact(problem): return rl.Answer([], optimal=True)\n"
        "rl.register(Spaced, rl.Formulation(None, None), {'exact': exact})\n"
    )
    given = "--gap 1 --threads 1 --rule 1 --min-load 1"
    assert (
        solved(ratiolab, f"spaced --load spaced.py {given} --save-instance s.json")["objective"]
        == 4
    )
    changed = "--gap 20 --threads=2.5 --rule 300 --min-load 4000 --run-threads 1"
    for start in "s.json", "spaced s.json":
        assert solved(ratiolab, f"{start} {changed}")["objective"] == 4322.5
    rl.save(rl.generate("p-median", 5), "ours.json")
    assert json.loads(ratiolab("solve ours.json --gap 0.5 --threads 1 --json").stdout)["objective"]
