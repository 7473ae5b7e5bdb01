"""The Lagrangian search's optima, against CP-SAT's.

Random instances of 20 to 60 clients, from benchmarks/cp_sat.py: metric or not, with forbidden pairs
and capacities. With local search off, the tree must find the optimum itself. `exact` must prove
every instance; those missing from the last column are the ones that CP-SAT did not prove in 60 s.
"""

import numpy as np

import ratiolab as rl
from benchmarks.cp_sat import cp_sat, peer_process, plain, random_delays, random_facilities
from ratiolab.solvers.exact.delay import maximum
from ratiolab.solvers.exact.replicas import search as facilities

EACH = 125


def run():
    rng = np.random.default_rng(0)
    with peer_process() as peer:
        for instance, search in (
            (random_delays, maximum.search),
            (random_facilities, facilities.search),
        ):
            for on in True, False:
                agreed = 0
                for _ in range(EACH):
                    problem = instance(rng, int(rng.integers(20, 61)))
                    result = rl.solve(problem, lambda p, s=search, on=on: s(p, local_search=on))
                    optimum, _ = peer.submit(cp_sat, *plain(problem), 60).result()
                    assert result.status == "optimal" and optimum in (None, result.objective)
                    agreed += optimum is not None
                yield {
                    "problem": problem.name,
                    "local search": "on" if on else "off",
                    "instances": EACH,
                    "proved by both, and equal": agreed,
                }
