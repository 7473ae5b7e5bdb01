import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from typer.testing import CliRunner

import ratiolab as rl
from ratiolab.cli import app
from ratiolab.harness.catalogue import CATALOGUE
from ratiolab.harness.solutions import solution_from_data
from ratiolab.sweeping.running import restored
from ratiolab.sweeping.statistics import by_method, profile, scored
from ratiolab.sweeping.store import Store

pytestmark = pytest.mark.usefixtures("performed")
PATH = rl.BalancedCenters(nx.path_graph(5), k=1)


def centre_at(node, bound=2, name="mine"):
    def method(problem):
        return [node]

    method.__name__ = name
    return rl.guaranteed(bound)(method)


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
def test_a_sweep_agrees_with_compare_and_keeps_the_solutions(name, performed):
    problem = rl.generate(name, size=5, seed=1)
    table = rl.sweep(name, sizes=5, seeds=[1], database="r.db")
    expected = rl.compare(problem).to_frame().drop(columns="seconds")
    pd.testing.assert_frame_equal(table[expected.columns], expected)
    assert set(zip(table["size"], table.seed, strict=True)) == {(problem.size, 1)}

    with closing(Store("r.db")) as store:
        runs = [store.run(cell.run) for cell in store.cells()]
        again = restored(store.instance(runs[0]["instance"]))
    assert "highspy" in json.loads(runs[0]["libraries"])
    for run in (run for run in runs if run["objective"] is not None):
        solution = solution_from_data(json.loads(run["solution"]), again)
        assert again.check(solution) == run["objective"]

    rl.save(problem, "saved.json")
    saved = rl.sweep(name, datasets="*.json", database="r.db")
    assert len(performed) == len(table)  # the content is the key, not the source
    assert set(saved.source) == {"saved.json"}
    pd.testing.assert_frame_equal(saved[expected.columns], expected)


def test_the_grid_is_a_product_and_exact_runs_once_for_all_options(performed):
    grid = {"sizes": [3, 4], "seeds": 2, "parameters": {"load": [50, 70]}}
    table = rl.sweep("server-mix", **grid, methods="fptas", options={"epsilon": [0.5, 0.1]})
    assert (len(table), performed.count("exact")) == (24, 8)
    assert len(table.drop_duplicates(["size", "seed", "load", "options"])) == 24
    fptas = table[table.method == "fptas"]
    assert list(fptas.bound) == pytest.approx(list(1 + fptas.epsilon))


@pytest.mark.slow
def test_datasets_take_parameters_and_an_infeasible_point_is_a_row(data):
    towns = data / "towns-links.csv"
    given = {"weights": {"file": data / "towns-weights.csv"}, "budget": [9, 0], "capacity": 5}
    table = rl.sweep("weighted-centers", datasets={"towns": towns}, parameters=given)
    weights = rl.read_values(data / "towns-weights.csv", "weight")
    direct = rl.solve(rl.WeightedCenters(rl.read_network(towns), weights, 9, 5))
    assert table.objective[0] == direct.objective
    assert list(table.status[table.budget == 0]) == ["infeasible"] * 4

    given = {"servers": [["Cedar", "Pine"]], "congestion": ["linear:1", lambda load: load]}
    table = rl.sweep("max-delay", datasets=towns, parameters=given, methods="exact")
    assert len(table) == 2 and table.objective.nunique() == 1

    varied = rl.sweep([PATH], parameters={"k": [1, 2, 5]}, methods="exact")
    assert list(varied.objective) == [2, 1, 0]


def test_a_rerun_does_only_what_is_missing(performed):
    first = rl.sweep("server-mix", sizes=3, seeds=2, methods="dp", database="r.db")
    performed.clear()
    second = rl.sweep("server-mix", sizes=3, seeds=3, methods=["dp", "fptas"], database="r.db")
    assert sorted(performed) == ["dp", "exact", "fptas", "fptas", "fptas"]
    assert set(first.seconds) <= set(second.seconds)


def test_a_new_time_limit_keeps_the_proofs_and_redoes_the_rest(performed):
    rl.sweep([PATH], methods=centre_at(0), time_limit=50, database="r.db")
    rl.sweep([PATH], methods=centre_at(0), time_limit=90, database="r.db")
    assert performed == ["exact", "mine", "mine"]


def test_changed_data_is_run_again_and_replaces_the_old_rows():
    for length, methods in ((3, ["exact", "hochbaum-shmoys"]), (8, ["exact"])):
        Path("links.csv").write_text(f"source,target,length\na,b,{length}\n")
        grid = {"datasets": "links.csv", "parameters": {"k": 1}, "methods": methods}
        assert set(rl.sweep("balanced-centers", **grid, database="r.db").objective) == {length}
    with closing(Store("r.db")) as store:
        assert [store.run(cell.run)["objective"] for cell in store.cells()] == [8]


def test_a_changed_function_or_claim_is_run_again(performed):
    methods = centre_at(0), centre_at(0), centre_at(1), centre_at(1, bound=1.2)
    rows = [rl.sweep([PATH], methods=method, database="r.db").iloc[1] for method in methods]
    assert [row.ratio for row in rows] == [2, 2, 1.5, 1.5]
    assert [row.verdict for row in rows] == ["holds"] * 3 + ["violated"]
    assert performed == ["exact", "mine", "mine", "mine"]


@pytest.mark.slow
def test_failures_are_rows_that_stay_in_the_statistics(performed):
    def flaky(problem):
        return [problem.size // 2 // (problem.size == 3)]

    def invalid(problem):
        return [0, 1]

    def defeatist(problem):
        raise rl.InfeasibleError("it cannot be done")

    paths = [rl.BalancedCenters(nx.path_graph(n), k=1) for n in (3, 5, 7)]
    grid = {"methods": [flaky, invalid, defeatist], "database": "r.db"}
    table = rl.sweep(paths, **grid)
    assert list(table.status[4:8]) == ["optimal", "failed", "invalid", "infeasible"]
    assert list(table.verdict[4:8]) == ["holds", "no guarantee", "violated", "violated"]
    assert table.note[5].startswith("ZeroDivisionError")
    summary = by_method(table).set_index("method").loc["flaky"]
    assert list(summary[["no answer", "median ratio", "worst ratio"]]) == [2, float("inf"), 1]
    assert profile(scored(table), "score")["flaky"].to_dict() == {1: pytest.approx(1 / 3)}

    performed.clear()
    rl.sweep(paths, **grid)
    assert performed == []
    rl.sweep(paths, **grid, retry=True)
    assert performed == ["flaky"] * 2


def test_the_profile_counts_instances_within_each_factor():
    paths = [rl.BalancedCenters(nx.path_graph(n), k=1) for n in (3, 4, 5, 9)]
    curves = profile(scored(rl.sweep(paths, methods=centre_at(1))), "score")
    assert curves["mine"].to_dict() == {1: 0.5, 1.5: 0.75, 1.75: 1}
    assert curves["exact"].to_dict() == {1: 1}


def test_mip_and_lp_keep_their_meaning_on_a_worker():
    table = rl.sweep([PATH], methods=["mip", "lp"], time_limit=0).set_index("method")
    assert table.note["mip"] == "stopped at the time limit"
    table = rl.sweep([PATH], methods=["mip", "lp"]).set_index("method")
    assert (table.status["mip"], table.status["lp"]) == ("optimal", "bound")
    assert table.note["lp"].startswith("the integrality gap is")


def test_ctrl_c_leaves_pending_rows():
    def interrupt(line):
        if line.startswith("1 of"):
            raise KeyboardInterrupt

    table = rl.sweep([PATH], methods=centre_at(0), progress=interrupt)
    assert list(table.status) == ["optimal", "pending"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('problem = "server-mix"', "must start with `version = 1`"),
        ("version = 2", "has version 2"),
        ("version = ", "is not TOML"),
        ("version = 1", "name a problem"),
        ('+problem = "server-mics"', "server-mix"),
        ('+problem = "server-mix"\nsize = 3', "no setting 'size'"),
        ('+problem = "server-mix"\nsizes = []', "empty list"),
        ('+problem = "server-mix"\nseeds = "many"', "whole number"),
        ('+problem = "server-mix"\nparameters = 3', "must map names"),
        ('+problem = "server-mix"\nparameters = {seed = 3}', "as seeds"),
        ('+problem = "server-mix"\nparameters = {lode = 3}', "'lode' is not an option"),
        ('+problem = "server-mix"\noptions = {eps = 3}', "'eps' is not an option"),
        ('+problem = "server-mix"\nmethods = ["absent:f"]', "cannot import absent:f"),
        ('+problem = "server-mix"\ndatasets = "topohub:sndlib/abilene"', "saved instances"),
        ('+datasets = "none/*.json"', "no file matches"),
        ('+problem = "orientation"\ndatasets = 3', "network"),
        ('+problem = "orientation"\ndatasets = "a.csv"\nseeds = 2', "do not go with datasets"),
        ('+problem = "tolerant-set"\ndatasets = "topohub:sndlib/abilene"', "argument: 'k'"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(text, message, performed):
    Path("e.toml").write_text(re.sub(r"^\+", "version = 1\n[[sweep]]\n", text))
    result = CliRunner().invoke(app, ["sweep", "e.toml"], catch_exceptions=False)
    assert (result.exit_code, performed) == (2, [])
    assert message in result.stderr


def test_the_command_exits_with_1_on_a_violation_and_prints_json():
    Path("work").mkdir()
    rl.save(PATH, "work/path.json")
    Path("work/claims.py").write_text(
        "import ratiolab as rl\n@rl.guaranteed(1.5)\ndef end(problem):\n    return [0]\n"
    )
    Path("work/e.toml").write_text('version = 1\ndatasets = "*.json"\nmethods = ["claims:end"]')
    result = CliRunner().invoke(app, ["sweep", "work/e.toml", "--json", "--out", "runs.csv"])
    assert result.exit_code == 1
    assert [row["ratio"] for row in json.loads(result.stdout)] == [1, 2]
    assert list(pd.read_csv("runs.csv").verdict) == ["holds", "violated"]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("CREATE TABLE mine (x)", "does not hold the results of a sweep"),
        (f"CREATE TABLE t (x); PRAGMA application_id = {0x726C6162}; PRAGMA user_version = 4", "4"),
        (None, "not a database"),
    ],
)
def test_another_file_is_refused_and_left_alone(script, message):
    if script:
        with closing(sqlite3.connect("r.db")) as database:
            database.executescript(script)
    else:
        Path("r.db").write_text("method,ratio\n" * 20)
    before = Path("r.db").read_bytes()
    with pytest.raises(rl.InputError, match=message):
        rl.sweep([PATH], database="r.db")
    assert Path("r.db").read_bytes() == before


def test_a_version_1_file_is_reported_and_extended():
    with closing(sqlite3.connect("old.db")) as database:
        database.executescript((Path(__file__).parent / "fixtures/results-v1.sql").read_text())
    table = rl.write_report("old.db")
    assert list(table.method) == ["exact", "hochbaum-shmoys", "broken"]
    assert list(table.ratio[:2]) == [1, 2] and table.status[2] == "failed"
    assert Path("old.html").read_text("utf-8").count("<img") == 5  # three charts, both solutions
    rl.sweep("server-mix", sizes=3, methods="exact", database="old.db")
    with closing(Store("old.db")) as store:
        assert len(store.cells()) == 4
