"""`gap=` and `threads=`, and a proof from the search's own tree."""

import json
import threading

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import ratiolab as rl
from benchmarks.cp_sat import in_square
from benchmarks.small import KINDS, instance
from ratiolab import clock
from ratiolab.cli import app
from ratiolab.search import tree
from ratiolab.search.parallel import alongside
from ratiolab.search.parameters import Settings, using


def rough_facilities(size=30):
    """Random costs leave a gap at the root."""
    costs = np.random.default_rng(0).integers(1000, 2000, (size, size))
    return rl.FacilityLocation.uncapacitated(costs, [1500] * size)


def clustered():
    rng = np.random.default_rng(1)
    points = rng.integers(0, 20, (24, 2)) + 1000 * rng.integers(0, 3, (24, 1))
    return rl.PMedian(rl.Network.from_points(points), k=4, capacity=6)


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_a_gap_is_kept_and_its_bounds_hold_the_optimum(seed):
    _, problem = instance(seed, most=16)
    optimum, result = rl.solve(problem).objective, rl.solve(problem, gap=0.2)
    assert result.lower_bound * (1 - 1e-6) <= optimum <= result.upper_bound * (1 + 1e-6)
    assert result.upper_bound - result.lower_bound <= 0.2 * result.objective


@pytest.mark.parametrize("method", ["exact", "mip"])
def test_a_gap_ends_the_search_early_and_is_not_called_optimal(method):
    result = rl.solve(rough_facilities(), method, gap=0.1)
    assert result.status == "feasible"
    assert 0.9 * result.objective <= result.lower_bound < rl.solve(result.problem).objective
    assert result.guarantee.reason == "stopped at a gap of 10 %"


@pytest.mark.parametrize("capacity", [None, 11])
def test_a_gap_wider_than_the_local_searchs_stride_ends(germany50, capacity):
    result = rl.solve(rl.BalancedCenters(germany50, 5, capacity), gap=0.3, threads=1)
    assert result.objective - result.lower_bound <= 0.3 * result.objective


def test_a_proof_states_the_bound_of_the_gap(tmp_path):
    result = rl.solve(rough_facilities(), gap=0.1, proof=tmp_path / "proof.json")
    assert rl.verify(tmp_path / "proof.json").lower == result.lower_bound < result.objective
    assert result.note == ""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": 5}, "share below 1"),
        ({"gap": -0.1}, "gap"),
        ({"threads": 0}, "threads"),
        ({"threads": 1.5}, "threads"),
        ({"gap": 0.1, "method": "greedy"}, "not an option of greedy"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(rl.InputError, match=message):
        rl.solve(rough_facilities(3), **options)


def test_a_users_method_keeps_its_own_gap_and_threads():
    heard = []

    def own(problem, gap=0, threads=0):
        heard.append((gap, threads))
        return rl.solve(problem).solution

    rl.solve(rough_facilities(3), own, gap=7, threads="many")
    assert heard == [(7, "many")]


def test_on_the_command_line(tmp_path):
    rl.save(rough_facilities(), path := tmp_path / "instance.json")
    words = ["solve", str(path), "--gap", "0.1", "--threads", "1", "--json"]
    assert json.loads(CliRunner().invoke(app, words).stdout)["status"] == "feasible"


def test_on_one_core_the_threads_take_turns_in_one_order():
    def log():
        entries = []

        def work(name):
            entries.append(name)
            clock.spend(0.02)

        with using(Settings(threads=1)), clock.counting(True), alongside(lambda: work("second")):
            for _ in range(60):
                work("first")
        return entries

    assert log() == log()
    assert log()[:25] == ["first"] * 25 and 20 < log().count("second") < 45


@pytest.mark.slow
@pytest.mark.parametrize(
    "build", [clustered, lambda: rough_facilities(60), lambda: in_square(120, 8, 1)]
)
def test_one_thread_gives_one_answer_however_busy_the_machine_is(build):
    def run():
        heard = []
        result = rl.solve(build(), threads=1, progress=heard.append)
        lines = [line for line in heard if "bound" in line]
        return result.to_dict()["solution"], result.lower_bound, list(dict.fromkeys(lines))

    def busy():
        while not done.is_set():
            np.sort(np.random.default_rng(0).random(100_000))

    quiet, done = run(), threading.Event()
    (thread := threading.Thread(target=busy)).start()
    try:
        assert run() == quiet
    finally:
        done.set()
        thread.join()


def test_highs_takes_over_from_the_tree_on_clustered_points():
    result = rl.solve(clustered(), time_limit=60)
    assert (result.status, result.objective) == ("optimal", rl.solve(clustered(), "mip").objective)


def test_highs_takes_over_where_demands_are_far_apart():
    rng = np.random.default_rng(3)
    demand = np.ceil(rng.lognormal(4, 4, 26)).clip(max=70_000)
    towns = rl.read_network(pd.DataFrame(rng.integers(0, 500, (26, 2)), columns=["x", "y"]))
    problem = rl.PMedian(towns, k=12, capacity=70_100, demand=demand)
    result, peer = rl.solve(problem, time_limit=60), rl.solve(problem, "mip")
    assert (result.status, result.objective) == ("optimal", pytest.approx(peer.objective))


def test_a_proof_takes_no_second_tree(monkeypatch, tmp_path):
    roots, build = [], tree.Tree.__init__

    def counted(self, relaxation, root, *rest, **options):
        roots.append(root)
        build(self, relaxation, root, *rest, **options)

    monkeypatch.setattr(tree.Tree, "__init__", counted)
    result = rl.solve(rough_facilities(), proof=tmp_path / "proof.json")
    assert rl.verify(tmp_path / "proof.json").lower == result.objective
    assert len(roots) == 1 and roots[0].record.children


def test_the_search_has_the_whole_time_limit(monkeypatch, tmp_path):
    seen, bound = [], tree.Tree.work

    def watched(self, *limits, **more):
        seen.append(clock.remaining())
        bound(self, *limits, **more)

    monkeypatch.setattr(tree.Tree, "work", watched)
    rl.solve(rough_facilities(), proof=tmp_path / "proof.json", time_limit=1000)
    assert seen[0] > 900


def test_a_log_that_grows_too_long_ends_and_the_search_goes_on(monkeypatch, tmp_path):
    monkeypatch.setattr(tree, "MOST_LOGGED", 100)
    result = rl.solve(rough_facilities(), proof=tmp_path / "proof.json")
    assert result.status == "optimal" and "too large to check" in result.note
    assert 0.9 * result.objective < rl.verify(tmp_path / "proof.json").lower < result.objective
