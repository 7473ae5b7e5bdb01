import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from ratiolab.harness.catalogue import CATALOGUE
from ratiolab.solvers.centers.hochbaum_shmoys import hochbaum_shmoys
from ratiolab.solvers.method import Guarantee

GERMANY = "balanced-centers topohub:sndlib/germany50"


def test_demo(ratiolab):
    shown = ratiolab("demo").stdout
    for text in ("243.8 km", "226.5 km", *CATALOGUE["balanced-centers"].methods):
        assert text in shown


def test_list(ratiolab):
    rows = json.loads(ratiolab("list --json").stdout)
    assert {row["problem"] for row in rows} == set(CATALOGUE)
    assert "Proposition 3.15" in ratiolab("list balanced-centers").stdout


def test_solve_prints_json_and_saves_its_files(ratiolab):
    result = json.loads(ratiolab(f"solve {GERMANY} -k 5 --json --out a.csv --plot a.png").stdout)
    assert (result["status"], round(result["objective"], 2)) == ("optimal", 226.46)
    table = pd.read_csv("a.csv")
    assert list(table) == ["client", "server", "distance"]
    assert (len(table), set(table.server)) == (50, set(result["solution"]["centers"]))
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "a.png"]


def test_compare_prints_a_list_of_rows(ratiolab):
    line = f"compare {GERMANY} -k 5 -m hochbaum-shmoys --json --out c.csv --plot c.svg"
    rows = json.loads(ratiolab(line).stdout)
    assert [(row["method"], row["verdict"]) for row in rows] == [
        ("exact", "holds"),
        ("hochbaum-shmoys", "holds"),
    ]
    assert list(pd.read_csv("c.csv").ratio) == pytest.approx([row["ratio"] for row in rows])


def test_a_violated_bound_is_status_1(ratiolab, monkeypatch):
    monkeypatch.setattr(hochbaum_shmoys, "guarantee", Guarantee(1.01, "a false claim"))
    assert "violated" in ratiolab(f"compare {GERMANY} -k 5", status=1).stdout


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f"solve {GERMANY} -k 4 --capacity 10", 1, "4 centres of capacity 10 cannot serve 50"),
        (f"solve {GERMANY} -k 0 --json", 2, "k must be"),
        (f"solve {GERMANY} -k 5 --capacity 11 -m hochbaum-shmoys", 2, "takes no capacity"),
        (f"solve {GERMANY} -k 5 --out missing/a.csv", 2, "missing is not a folder"),
        (f"compare {GERMANY} -k 5 --plot a.doc", 2, "must end in .png"),
        ("solve balanced-centers topohub:sndlib/germany5 -k 5", 2, "'sndlib/germany50'?"),
        ("solve balanced-centers nowhere.csv -k 5", 2, "nowhere.csv: No such file"),
    ],
)
def test_errors_go_to_standard_error(ratiolab, line, status, message):
    result = ratiolab(line, status=status)
    assert message in result.stderr
    assert result.stdout == ""


def test_labels_stay_text(ratiolab):
    Path("links.csv").write_text("from,to,length\n=1+1,[bold]x,2\n[bold]x,007,3\n007,7,1\n")
    shown = ratiolab("solve center-assignment links.csv --centers [bold]x,7 --out a.csv").stdout
    assert "'[bold]x', '7'" in shown
    assert Path("a.csv").read_text().splitlines()[1:4] == [
        "'=1+1,[bold]x,2.0",
        "[bold]x,[bold]x,0.0",
        "007,7,1.0",
    ]


@pytest.mark.parametrize("words", [[], ["solve"], ["compare", "balanced-centers"]])
def test_help_loads_no_heavy_library(words):
    command = [sys.executable, "-X", "importtime", "-m", "ratiolab", *words, "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy", "numba", "pyomo", "matplotlib", "networkx"}
