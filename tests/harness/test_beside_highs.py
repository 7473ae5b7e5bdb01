"""ratiolab and the user's own runs of HiGHS, in one process."""

import gc
import subprocess
import sys
import threading

import highspy
import numpy as np
import pytest

import ratiolab as rl
from ratiolab.backends import highs
from ratiolab.backends.program import Program
from ratiolab.threads import Helper, started

EITHER = Program.unit_box(np.array([3.0, 2.0])).with_rows([[1, 1]], lower=1)


def own_run(threads):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", threads)
    solver.addVariable(lb=2, ub=5, obj=1)
    assert solver.run() == highspy.HighsStatus.kOk
    assert solver.getObjectiveValue() == 2


def our_runs(network, folder):
    """By the simplex method in a tree, and by HiGHS's own branching."""
    result = rl.solve(rl.BalancedCenters(network, k=5), time_limit=60, proof=folder / "proof.json")
    assert result.status == "optimal"
    assert rl.verify(folder / "proof.json").lower == pytest.approx(226.46)
    assert rl.solve(rl.PMedian(rl.Network.from_edges("ab", "bc"), k=1), "mip").objective == 2


@pytest.mark.parametrize("threads", [0, 1, 4])
@pytest.mark.parametrize("ours_first", [False, True])
def test_in_either_order(threads, ours_first, germany50, tmp_path):
    def in_turn():
        if ours_first:
            our_runs(germany50, tmp_path)
        own_run(threads)
        our_runs(germany50, tmp_path)
        own_run(threads)

    started(in_turn).result()  # a new thread, in which HiGHS has no scheduler yet


def test_at_the_same_time(germany50, tmp_path_factory):
    folders = [tmp_path_factory.mktemp("proofs") for _ in range(2)]
    ours = [started(lambda folder=folder: our_runs(germany50, folder)) for folder in folders]
    theirs = [started(lambda n=n: [own_run(n) for _ in range(30)]) for n in (2, 3)]
    for run in ours + theirs:
        run.result()


@pytest.mark.slow
def test_in_a_thread_that_outlives_the_main_one(tmp_path):
    (links := tmp_path / "links.csv").write_text("from,to,km\na,b,1\nb,c,2\n")
    code = """
import sys, threading, ratiolab as rl
problem = rl.BalancedCenters(rl.read_network("topohub:sndlib/germany50"), k=5)
rl.solve(problem)
def later():
    threading.main_thread().join()
    print(rl.solve(problem).status, len(rl.read_network(sys.argv[1])))
threading.Thread(target=later).start()
"""
    assert subprocess.check_output([sys.executable, "-c", code, links], text=True) == "optimal 3\n"


def test_a_helpers_thread_ends_with_it():
    helper = Helper()
    thread = helper.call(threading.current_thread)
    del helper
    gc.collect()
    thread.join(30)
    assert not thread.is_alive()


@pytest.mark.parametrize(
    "misuse",
    [
        lambda lp: lp.add_row(np.array([7]), np.ones(1), 1),
        lambda lp: lp.delete_rows([7]),
        lambda lp: lp.bound_row(7, 0),
        lambda lp: lp.bound_columns(np.full(2, np.inf), np.ones(2)),
        lambda lp: lp.run(pivots=-1),
    ],
)
def test_a_refusal_is_an_error(misuse):
    with pytest.raises(rl.SolverError):
        misuse(highs.Simplex(EITHER))


def test_a_run_that_fails_is_not_read(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    assert highs.run_highs(EITHER, None, {}, None).status == "failed"
    with pytest.raises(rl.SolverError, match="failed to solve"):
        highs.Simplex(EITHER).run()


def test_an_exception_in_the_solvers_thread_reaches_the_caller(monkeypatch):
    def exhausted(_):
        raise MemoryError

    monkeypatch.setattr(highspy.Highs, "run", exhausted)
    with pytest.raises(MemoryError):
        highs.run_highs(EITHER, None, {}, None)
