"""The price search's optima, against CP-SAT's.

Random instances of 20 to 60 clients, from benchmarks/priced.py: metric or not, with forbidden pairs
and capacities. With local search off, the tree must find the optimum itself. `exact` must prove
every instance; those missing from the last column are the ones that CP-SAT did not prove in 60 s.
"""

import numpy as np

import ratiolab as rl
from benchmarks.priced import cp_sat, peer_process, plain, random_delays, random_facilities
from ratiolab.solvers.exact.delay import maximum as exact_max
from ratiolab.solvers.exact.replicas import search as exact

EACH = 125


def run():
    rng = np.random.default_rng(0)
    with peer_process() as peer:
        for instance, search in (
            (random_delays, exact_max.search),
            (random_facilities, exact.search),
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
