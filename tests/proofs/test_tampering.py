"""Altered proofs: whatever the checker accepts must still be true."""

import copy
import gzip
import json
import math
import random
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ratiolab as rl
from ratiolab.harness.encoding import encode
from ratiolab.harness.instances import from_data
from ratiolab.verify import PROBLEMS


def points(seed, n):
    return np.random.default_rng(seed).integers(0, 30, (n, 2)).astype(float)


def table(seed, *shape):
    return np.random.default_rng(seed).integers(1, 30, shape).astype(float)


def plane(seed, n):
    return rl.Network.from_points(points(seed, n))


def instances():
    sites = pd.DataFrame(table(1, 7, 4), list("abcdefg"), list("PQRS"))
    yield from (rl.generate(name, size=8, seed=2) for name in PROBLEMS)
    yield rl.BalancedCenters(plane(3, 14), 4, 4)
    yield rl.DominatingSet(nx.random_regular_graph(4, 22, seed=6), 1)
    yield rl.BalancedCenters(plane(4, 9), 2, 4, outliers=2)
    yield rl.BalancedCenters(sites, 2, 11, demand=[4, 4, 4, 3, 3, 2, 2])
    yield rl.BalancedCenters(rl.Network.from_points(points(5, 6), "great-circle"), 2)
    yield rl.CenterAssignment(plane(6, 8), [0, 1, 2], 5, copies=2)
    yield rl.DominatingSet(nx.disjoint_union(nx.cycle_graph(4), nx.cycle_graph(7)), 1)
    yield rl.MaxDelay(table(7, 9, 2)[:, [0, 0, 1]], "linear:4")
    yield rl.MaxDelay.from_points(points(8, 7), points(9, 3), "power:2,1.5")
    yield rl.MeanDelay(table(10, 7, 3), [1, 9, 9, 9, 20, 20, 20])
    yield rl.FacilityLocation(table(11, 6, 4), [3, 5, 7, 2, 4, 6], [(5, 40), (8, 55)])
    twins = table(0, 6, 2)[:, [0, 0, 1, 1]]
    yield rl.FacilityLocation(twins, [3, 5, 7, 2, 4, 6], [(8, 55)], servers_per_site=2)
    yield rl.BalancedCenters(plane(13, 40), 5, fixed=[3])
    yield rl.FacilityLocation.uncapacitated(table(12, 12, 8), [25] * 8)


def places(node):
    """Every (container, key) below a node."""
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


def alter(part, rng):
    """Change a figure, or drop, double or replace a part."""
    everywhere = list(places(part))
    figures = [(at, key) for at, key in everywhere if type(at[key]) in (int, float)]
    if figures and rng.random() < 0.7:
        at, key = rng.choice(figures)
        x = at[key]
        at[key] = rng.choice([0, 1, x + 1, x - 1, x * 2, x // 2, x * 100, -x, x + 0.5])
    elif everywhere:
        at, key = rng.choice(everywhere)
        if (draw := rng.random()) < 0.5:
            del at[key]
        elif draw < 0.7 and isinstance(at, list):
            at.insert(rng.randrange(len(at)), copy.deepcopy(at[key]))
        else:
            at[key] = rng.choice(
                [None, True, False, "x", [], {}, {"type": "float", "value": "inf"}]
            )


def optimum(instance):
    """By the solver, which shares nothing with the checker. None if it is no instance."""
    try:
        return rl.solve(from_data(instance)).objective
    except rl.InfeasibleError:
        return math.inf if instance["problem"] not in ("maximal-covering", "p-dispersion") else 0
    except rl.InputError:
        return None


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ratiolab.ReadingWarning")
@pytest.mark.parametrize("number", range(len(list(instances()))))
def test_no_altered_proof_gives_a_wrong_interval(number, proved, path):
    problem = list(instances())[number]
    honest, rng, seen = proved(problem), random.Random(number), Counter()
    best, better = rl.solve(problem).objective, 1.1 if problem.sense == "min" else 0.9
    for _ in range(200):
        proof = copy.deepcopy(honest)
        part = rng.choice(["instance", "instance", "solution", "argument", "boast", "anything"])
        if part == "boast" and proof["bound"]:  # a false claim, which no change can make true
            proof["bound"] = best * rng.choice([better, better**0.01])
        argument = {key: proof[key] for key in ("steps", "levels", "layers") if key in proof}
        targets = {"instance": proof["instance"]["arguments"], "solution": proof["solution"]}
        for _ in range(rng.randint(1, 3)):
            alter((targets | {"anything": proof}).get(part, argument), rng)
        path.write_text(json.dumps(proof))
        try:
            interval = rl.verify(path)
        except (rl.InvalidProofError, rl.InputError) as error:
            seen[type(error)] += 1
            continue
        truth = best if proof["instance"] == honest["instance"] else optimum(proof["instance"])
        if truth is not None:
            seen["true"] += 1
            assert interval.lower * (1 - 1e-9) <= truth <= interval.upper * (1 + 1e-7), proof
    assert len(seen) == 3


def test_the_instances_use_every_kind_of_step(proved):
    steps = [step for problem in instances() for step in proved(problem)["steps"]]
    kinds = {"close", "narrow", "row", "split-level", "split-count", "split-client"}
    assert {step["step"] for step in steps} >= kinds
    assert {key for step in steps for key in step} >= {"twins", "divisor", "rows", "scale"}


def test_a_dropped_branch_is_named(proved, path):
    proof = proved(rl.DominatingSet(nx.disjoint_union(nx.cycle_graph(4), nx.cycle_graph(7)), 1))
    path.write_text(json.dumps(proof | {"steps": proof["steps"][:-1]}))
    with pytest.raises(rl.InvalidProofError, match="leave cases open"):
        rl.verify(path)


def test_sites_that_differ_are_no_twins(proved, path):
    """Otherwise the case in which only the second site is open would be lost."""
    proof = proved(rl.FacilityLocation.uncapacitated([[5, 0]], [1, 1]))
    steps = [
        {"step": "split-level", "site": 0, "level": 0, "twins": [1]},
        {"step": "close", "prices": [1]},
        {"step": "close", "scale": 1, "prices": [1]},
    ]
    path.write_text(json.dumps(proof | {"bound": 2, "steps": steps}))
    with pytest.raises(rl.InvalidProofError, match=r"step 1 .* no twin"):
        rl.verify(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"[" * 10**6, "nested too deeply"),
        (b'{"bound": 1e999999999}', "too long"),
        (b'{"bound": 1e-999999999}', "too long"),
        (b'{"bound": ' + b"9" * 10**6 + b"}", "too long"),
        (b'{"bound": NaN}', "damaged"),
        (gzip.compress(b"{}" * 1000)[:-9], "damaged"),
        (b"", "damaged"),
        (b"\xff\xfe\x00", "damaged"),
        (b"{}", "no proof"),
    ],
    ids=range(9),
)
def test_bad_files_are_refused(text, cause, path):
    path.write_bytes(text)
    with pytest.raises(rl.InputError, match=cause):
        rl.verify(path)


HOUSED = pd.DataFrame([[0, 1], [1, 0], [1, 2]], list("abc"), list("ab"))
LINE = pd.DataFrame([[0, 1, 10], [1, 0, 9], [10, 9, 0]], list("abc"), list("abc"))
RING = rl.Network.from_edges([0, 1, 2], [1, 2, 0], directed=True)
FLAT = rl.MaxDelay.from_points([[0, 0], [3, 4]], [[0, 1]], "linear:1")


@pytest.mark.parametrize(
    ("problem", "change", "cause"),
    [
        (rl.MaxDelay([[0], [0]], [1, 2]), {"congestion": [{1: 5, 2: 9}]}, "congestion:"),
        (rl.MaxDelay([[0], [0]], [1, 2]), {"congestion": [np.r_[2.0, 1]]}, "falls"),
        (rl.MaxDelay([[0], [0]], [1, 2]), {"congestion": ["linear:1/2"]}, "strange figure"),
        (rl.BalancedCenters(HOUSED, 1), {"sites": None}, "not named"),
        (rl.BalancedCenters(HOUSED, 1), {"network": HOUSED + 1.0}, "apart from itself"),
        (rl.BalancedCenters(HOUSED, 1), {"sites": ["b", "a"]}, "labels differ"),
        (rl.BalancedCenters([[1, 2], [3, 9]], 1, sites=[0, 1]), {"sites": [0]}, "length wrong"),
        (rl.BalancedCenters(RING, 1, fixed=[0]), {"fixed": pd.Series([2])}, "fixed:"),
        (rl.BalancedCenters(RING, 1, fixed=[0]), {"fixed": [True]}, "unknown"),
        (rl.BalancedCenters(RING, 1), {"capacity": 10**310}, "cannot hold"),
        (rl.BalancedCenters(RING, 1), {"radius": 1}, "no such form"),
        (rl.Dispersion(LINE, 2), {"network": LINE[list("cba")]}, "network:"),
        (rl.SemiMatching([("a", "S")]), {"edges": [("a", None)], "servers": [None]}, "an end"),
        (FLAT, {"crs": "EPSG:4326"}, "no plane"),
        (FLAT, {"crs": "EPSG:27700", "metric": "great-circle"}, "metric:"),
    ],
)
def test_a_form_that_save_does_not_write_is_refused(problem, change, cause, proved, path):
    proof = proved(problem)
    proof["instance"]["arguments"] |= {name: encode(value) for name, value in change.items()}
    path.write_text(json.dumps(proof))
    with pytest.raises(rl.InputError, match=cause):
        rl.verify(path)


def test_a_switch_is_no_array(proved, path):
    proof = proved(rl.BalancedCenters(RING, 1))
    proof["instance"]["arguments"]["network"]["directed"] = encode(np.array([False]))
    path.write_text(json.dumps(proof))
    with pytest.raises(rl.InputError, match="directed:"):
        rl.verify(path)


@pytest.mark.parametrize("figure", ["1e-400", "10.00000000000000000001"])
def test_a_figure_that_load_would_round_is_refused(figure, proved, path):
    path.write_text(json.dumps(proved(rl.BalancedCenters(LINE, 1))).replace("10.0", figure))
    with pytest.raises(rl.InputError, match="cannot hold"):
        rl.verify(path)


def test_levels_cannot_hide_a_case_or_exhaust_the_checker(proved, path):
    proof = proved(rl.FacilityLocation([[1]], [0], [(1, 5)], fixed=[0]))
    steps = [{"step": "close", "prices": []}]
    path.write_text(json.dumps(proof | {"bound": 1000, "levels": [[0]], "steps": steps}))
    with pytest.raises(rl.InvalidProofError, match="lacks a level"):
        rl.verify(path)
    proof["instance"]["arguments"]["demand"] = encode(np.array([10**9]))
    path.write_text(json.dumps(proof))
    with pytest.raises(rl.InputError, match="far more capacities"):
        rl.verify(path)
