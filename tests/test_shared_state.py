"""What ratiolab shares with the rest of the process is left as it was found."""

import csv
import decimal
import gc
import locale
import logging
import os
import random
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import matplotlib as mpl
import networkx as nx
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest
from pyomo.common.tempfiles import TempfileManager

# Importing these registers filters and handlers of their own, whoever does it.
LIBRARIES = (
    "numba", "openpyxl", "pyproj", "shapely", "scipy.optimize", "scipy.sparse.csgraph",
    "scipy.spatial", "scipy.stats", "matplotlib.figure", "topohub",
)  # fmt: skip


def snapshot():
    loggers = [logging.getLogger(name) for name in ("", "pyomo", "pyomo.core", "pulp", "numba")]
    return {
        "warnings": (list(warnings.filters), warnings.showwarning),
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "matplotlib": (dict(dict.items(mpl.rcParams)), "matplotlib.pyplot" in sys.modules),
        "seeds": (random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2:]),
        "logging": [
            (log.level, log.propagate, [*log.filters], [(h, [*h.filters]) for h in log.handlers])
            for log in loggers
        ],
        "environment": (dict(os.environ), Path.cwd(), locale.setlocale(locale.LC_ALL)),
        "path": list(sys.path),
        "streams": (sys.stdout, sys.stderr, sys.excepthook, threading.excepthook),
        "limits": (sys.getrecursionlimit(), csv.field_size_limit(), sys.get_int_max_str_digits()),
        "collector": (gc.isenabled(), gc.get_threshold()),
        "decimal": decimal.getcontext().prec,
        "numpy": (np.geterr(), np.get_printoptions()),
        "pandas": pd.describe_option(_print_desc=False),
        "pyomo": (sorted(pyo.SolverFactory), TempfileManager.tempdir),
        "pulp": dict(vars(pulp.LpSolverDefault)) if pulp.LpSolverDefault else None,
    }


def use_everything():
    import ratiolab as rl

    for name in rl.__all__:
        getattr(rl, name)
    Path("links.csv").write_text("from,to,length\na,b,1\nb,c,2\nc,d,1\n")
    pd.read_csv("links.csv").to_excel("links.xlsx", index=False)
    nx.write_graphml(nx.path_graph(3), "links.graphml")
    for file in "links.graphml", "links.xlsx", "links.csv":
        problem = rl.BalancedCenters(rl.read_network(file), k=2)
    result = rl.solve(problem, then="mean", proof="proof.json")
    rl.verify("proof.json")
    rl.save(result, "plan.xlsx")
    rl.plot(result, "plan.png")
    rl.plot(rl.compare(problem, ["hochbaum-shmoys"], mip=True))
    rl.plot(rl.tradeoff(problem, k=[1, 2]))
    for solver in "appsi_highs", "HiGHS":
        rl.solve_model(rl.to_pulp(problem), solver=solver, time_limit=60)
    rl.hunt("balanced-centers", lambda problem: [0], instances=5)
    Path("own").mkdir()
    Path("own/mine.py").write_text("def first(problem):\n    return [0]\n")
    rl.sweep([problem], load=["own/mine.py"], methods=["mine:first"], workers=1, database="r.db")
    rl.write_report("r.db")


@pytest.mark.slow
def test_importing_and_using_the_package_changes_nothing(tmp_path):
    ran = subprocess.run([sys.executable, __file__], cwd=tmp_path, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout.strip()) == (0, "changed: []"), ran.stderr


def test_a_thread_ignores_only_its_own_warnings():
    from ratiolab.basics.quiet import ignoring_warnings

    with warnings.catch_warnings(record=True, action="always") as heard:
        before, first, second = list(warnings.filters), ignoring_warnings(), ignoring_warnings()
        with ThreadPoolExecutor(1) as other:
            first.__enter__()
            warnings.warn("ignored", stacklevel=1)
            other.submit(warnings.warn, "heard").result()
            other.submit(second.__enter__).result()
            first.__exit__(None, None, None)  # the two overlap, and do not nest
            other.submit(second.__exit__, None, None, None).result()
        assert warnings.filters == before
    assert [str(warning.message) for warning in heard] == ["heard"]


@pytest.mark.slow
def test_threads_that_draw_at_once_leave_the_settings():
    import ratiolab as rl

    result, before = rl.solve(rl.generate("balanced-centers", size=6)), snapshot()["matplotlib"]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(rl.plot, [result] * 6))
    assert snapshot()["matplotlib"] == before


@pytest.mark.skipif(not hasattr(signal, "SIGVTALRM"), reason="the system has no such timer")
def test_a_hunt_leaves_the_users_timer_running():
    from ratiolab.hunting.failures import alarm

    signal.setitimer(signal.ITIMER_VIRTUAL, 10_000)
    with alarm(5):
        pass
    assert signal.setitimer(signal.ITIMER_VIRTUAL, 0)[0] > 5


if __name__ == "__main__":
    for library in LIBRARIES:
        import_module(library)
    before = snapshot()
    use_everything()
    after = snapshot()
    changed = [name for name in before if before[name] != after[name]]
    for name in changed:
        print(name, before[name], after[name], sep="\n", file=sys.stderr)
    print("changed:", changed)
