"""A small file cannot make the checker, or `load`, use much time or memory."""

import gzip
import json
import math
import sys
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ratiolab as rl
from ratiolab.harness.encoding import decode, encode
from ratiolab.harness.instances import from_data, to_data

checker = sys.modules["ratiolab.verify"]

CLOSE = {"step": "close", "prices": []}


def proof(problem, steps=(), bound=1, arguments=(), **rest):
    """A file's bytes. `arguments` replace the problem's, for what is too large to build."""
    instance = to_data(problem)
    instance["arguments"] |= {name: encode(x) for name, x in dict(arguments).items()}
    head = {"format": "ratiolab-proof", "version": 1, "instance": instance}
    return gzip.compress(json.dumps(head | {"bound": bound, "steps": list(steps)} | rest).encode())


def heap(n, metric="euclidean"):
    """Points that are all near each other."""
    return rl.Network.from_points(np.c_[np.arange(n) % 7, np.arange(n) % 5], metric)


def everyone_pays(n):
    return [{"step": "close", "prices": [1] * n}]


def row(name, **more):
    return {"step": "row", "name": name, "prices": [], **more}


def staircase(_):
    types = [(1000 + i, 1000 + i) for i in range(300)]
    problem = rl.FacilityLocation([[1]], [10**12], types, servers_per_site=10**9)
    return proof(problem, levels=[[0] * 20 + [10**12]])


def types_at_each_site(n):
    problem = rl.FacilityLocation(np.ones((1, n)), [1], [(1, 1)] * n, servers_per_site=1)
    return proof(problem, bound=None)


def levels_in_each_step(n):
    problem = rl.FacilityLocation([[1]], [n], [(1, 1)])
    step = {"step": "narrow", "prices": [], "keep": [[0, 0, n]] * n * 10}
    return proof(problem, [step], levels=[list(range(n + 1))])


def loads_at_each_server(n, congestion="linear:1"):
    sides = {"clients": pd.Series(np.zeros(n)), "servers": pd.Series(np.zeros(n))}
    servers = {"congestion": [congestion.format(j) for j in range(n)], "capacity": [None] * n}
    return proof(rl.MeanDelay.on_line([0], [0], "linear:1"), arguments=sides | servers)


def knapsack(_):
    demand = 2.0 ** np.arange(40)
    problem = rl.BalancedCenters(np.ones((40, 3)), 3, 2**39 + 5, sites=list("abc"), demand=demand)
    return proof(problem, [CLOSE | {"prices": list(demand), "packed": True}], bound=9)


def long_numbers(_):
    points = rl.Network.from_points([[5e-324, 0], *([i, i] for i in range(60))], "great-circle")
    return proof(rl.BalancedCenters(points, 1), everyone_pays(61), bound=10**5)


def repeated(step, n):
    return proof(rl.BalancedCenters(heap(n), 1), [step] * 10 * n)


ATTEMPTS = {
    "staircase": staircase,
    "types at each site": types_at_each_site,
    "levels in each step": levels_in_each_step,
    "loads at each server": loads_at_each_server,
    "powers": lambda n: loads_at_each_server(n, "power:1,1.{}1"),
    "knapsack": knapsack,
    "long numbers": long_numbers,
    "pairs of points": lambda n: proof(rl.BalancedCenters(heap(n), 1), everyone_pays(n), 99),
    "great circles": lambda n: proof(
        rl.BalancedCenters(heap(n, "great-circle"), 1), everyone_pays(n), 10**5
    ),
    "paths": lambda n: proof(rl.BalancedCenters(nx.path_graph(n), 1), everyone_pays(n), n),
    "capacities": lambda n: proof(rl.BalancedCenters(heap(n), n, np.arange(1, n + 1)), bound=None),
    "open pairs": lambda n: proof(rl.Dispersion(heap(n), n), solution={"open": list(range(n))}),
    "clique": lambda n: proof(
        rl.Dispersion(heap(2), 2), [{"step": "clique", "name": "a", "sites": [0] * 30 * n}]
    ),
    "twins": lambda n: proof(
        rl.BalancedCenters(np.ones((n, 2)), 1, sites=["a", "b"]),
        [{"step": "split-level", "site": 0, "level": 0, "twins": [1] * 30 * n}],
    ),
    "growing rows": lambda n: proof(
        rl.BalancedCenters(heap(9), 1), [row("budget", rows={"budget": 10**390})] * n
    ),
    "rows": lambda n: repeated(row("a", rows={"budget": 1}), n),
    "open cases": lambda n: repeated({"step": "split-level", "site": 0, "level": 0}, n),
    "barred sites": lambda n: repeated({"step": "split-client", "client": 0, "sites": []}, n),
    "empty lists": lambda n: gzip.compress(b"[" + b"[]," * 3000 * n + b"0]"),
}


@pytest.fixture
def strict(monkeypatch):
    """Limits that are reached in a moment."""
    for name, value in ("WORK", 150_000), ("ITEMS", 40_000):
        monkeypatch.setattr(checker, name, value)
        monkeypatch.setattr(checker, f"{name}_PER_BYTE", 0)


@pytest.mark.parametrize("name", ATTEMPTS)
def test_work_that_outgrows_the_file_is_stopped(name, strict):
    with pytest.raises(checker.BadFileError, match="than the limit") as refusal:
        checker.check(ATTEMPTS[name](400))
    reading = any(entry.name in ("parsed", "fields") for entry in refusal.traceback)
    assert reading == (name == "empty lists")


@pytest.mark.slow
def test_the_real_limit_stops_a_staircase():
    with pytest.raises(checker.BadFileError, match="than the limit"):
        checker.check(staircase(0))


def test_purchases_that_come_to_the_same_are_followed_once(strict):
    problem = rl.FacilityLocation([[1]], [1000], [(size, size) for size in range(1, 31)])
    cheapest = {"step": "close", "scale": 1, "prices": [2000]}
    assert checker.check(proof(problem, [cheapest], 1001, levels=[list(range(1001))])).lower == 1001


def test_the_limit_can_be_lifted(strict, path, capsys):
    path.write_bytes(ATTEMPTS["capacities"](400))
    assert [checker.main([str(path), *more]) for more in ([], ["--no-limit"])] == [2, 0]
    assert "--no-limit" in capsys.readouterr().err


def test_unpacking_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr(checker, "FREE_BYTES", 10**6)
    with pytest.raises(checker.BadFileError, match="limit of 1 MB"):
        checker.check(gzip.compress(b" " * 2 * 10**6))


@pytest.mark.parametrize("shape", [["x", 10**9], [[0], 10**8], [10**9, 0], [0.5], [10**300] * 999])
def test_a_shape_takes_no_memory(shape):
    array = {"type": "array", "dtype": "float64", "shape": shape, "items": []}
    instance = to_data(rl.BalancedCenters([[1]], 1, sites=[0]))
    instance["arguments"]["network"] = array
    text = json.dumps({"format": "ratiolab-proof", "version": 1, "instance": instance}).encode()
    tracemalloc.start()
    try:
        with pytest.raises(checker.BadFileError, match=r"network: .*(shape|length|rows)"):
            checker.check(text)
        with pytest.raises(rl.InputError, match=r"shape|limit"):
            from_data(instance)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_a_frame_does_not_repeat_one_value_down_a_column():
    frame = encode(pd.DataFrame(np.ones((3, 2))))
    with pytest.raises(rl.InputError, match="a value for each row"):
        decode(frame | {"values": [1, 1]})


def test_load_refuses_too_many_pairs_from_two_short_lists():
    n = math.isqrt(5 * 10**8)
    line, nodes = pd.Series(np.zeros(n)), tuple(range(n))
    for source in (
        {"clients": line, "servers": line},
        {"network": heap(n), "clients": nodes, "servers": nodes},
    ):
        data = to_data(rl.MaxDelay([[1]], "linear:1"))
        data["arguments"] = {k: encode(x) for k, x in source.items()} | {"congestion": "linear:1"}
        with pytest.raises(rl.NotApplicableError, match="the limit is"):
            from_data(data)
