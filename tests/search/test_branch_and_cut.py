"""Zero-half cuts, and one tree on two threads."""

import json
from functools import partial
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog, milp

import ratiolab as rl
from ratiolab.harness.instances import to_data
from ratiolab.search.cover import CoverRelaxation
from ratiolab.search.cuts import zero_half_cuts
from ratiolab.search.model import Constraint, Cover
from ratiolab.search.presolve import Core
from ratiolab.threads import started
from ratiolab.verify import check


def reaches(seed, clients, sites):
    """Each client is near two or three sites, which leaves the LP fractional."""
    rng, near = np.random.default_rng(seed), np.zeros((clients, sites), dtype=bool)
    for row in near:
        row[rng.choice(sites, rng.integers(2, 4), replace=False)] = True
    return near


def least_cover(near):
    ones = np.ones(near.shape[1])
    return round(milp(ones, constraints=LinearConstraint(near, 1), integrality=ones).fun)


def test_zero_half_cuts_cut_off_the_lp_but_no_cover():
    made, plans = 0, np.array(list(product([0, 1], repeat=11)))
    for seed in range(10):
        near = reaches(seed, 25, 11)
        covers = plans[(plans @ near.T >= 1).all(axis=1)]
        rows = [
            Constraint(np.flatnonzero(x), np.ones(x.sum()), 1, client=i) for i, x in enumerate(near)
        ]
        for _ in range(3):
            matrix = np.array([np.bincount(x.sites, x.coefficients, 11) for x in rows])
            opened = linprog(np.ones(11), -matrix, [-x.least for x in rows]).x
            for cut in zero_half_cuts(rows, opened):
                assert cut.violation(opened) > 0.01
                assert (covers[:, cut.sites] @ cut.coefficients >= cut.least).all()
                rows, made = [*rows, cut], made + 1
    assert made > 20


@pytest.mark.slow
def test_the_checker_follows_rows_that_are_halved_twice(tmp_path):
    nested = 0
    for seed in range(6):
        near = reaches(seed, 90, 36)
        distances = pd.DataFrame(np.where(near, 1.0, 2.0)).add_prefix("site ")
        problem = rl.BalancedCenters(distances, least_cover(near) - 1, sites=distances.columns)
        rl.solve(problem, proof=tmp_path / "proof.json")
        assert rl.verify(tmp_path / "proof.json").lower == 2
        steps = json.loads((tmp_path / "proof.json").read_text())["steps"]
        nested += any(step["step"] == "row" and step["rows"] for step in steps)
    assert nested


def test_many_odd_cycles_need_no_branching():
    near = nx.incidence_matrix(nx.disjoint_union_all([nx.cycle_graph(5)] * 30)).T
    core = Core.of(sparse.csr_array(near, dtype=bool), np.arange(150), 89)
    (tree := CoverRelaxation(core.cover).tree()).work(nodes=1)
    assert tree.finished and tree.bound > 89


@pytest.mark.slow
@pytest.mark.parametrize("enough", [False, True])
def test_two_threads_agree_with_a_peer_and_write_one_proof(enough, tmp_path):
    shared = 0
    for seed in range(5):
        near = reaches(seed, 130, 40)
        k = least_cover(near) - 1 + enough
        relaxation = CoverRelaxation(Cover.of_pairs(near, np.ones(130), np.full(40, 130.0), k))
        relaxation.zero_half = False
        (tree := relaxation.tree(log=True)).work(nodes=1)
        work = partial(tree.work, until=lambda relaxation=relaxation: relaxation.plan is not None)
        for thread in [started(work) for _ in range(2)]:
            thread.result()
        shared += len(relaxation._lps) > 2
        if enough:
            assert len(relaxation.plan.opened) <= k
            assert near[:, relaxation.plan.opened].any(axis=1).all()
            continue
        assert relaxation.plan is None and tree.finished
        distances = pd.DataFrame(np.where(near, 1.0, 2.0)).add_prefix("site ")
        instance = to_data(rl.BalancedCenters(distances, k, sites=distances.columns))
        proof = {"format": "ratiolab-proof", "version": 1, "instance": instance, "bound": 2}
        assert check(json.dumps(proof | {"steps": relaxation.refutation(tree)}).encode()).lower == 2
    assert shared >= 3
