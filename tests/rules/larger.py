"""The benchmarks' small instances, with side constraints that bind. Enumeration is beyond them."""

import inspect

import numpy as np

import ratiolab as rl
from benchmarks.small import instance


def with_side_constraints(seed, most):
    name, problem = instance(seed, most)
    rng, sites = np.random.default_rng(seed), list(problem.side_constraints.labels)
    count = getattr(problem, "k", None) or max(len(sites) // 3, 2)
    demand = getattr(problem, "demands", getattr(problem, "demand", np.ones(problem.size)))
    pair = rng.choice(len(sites), 2, replace=False)
    rules = [
        rl.Budget(rng.integers(10, 100, len(sites)), 45 * count),
        rl.AtMost(count // 3 + 1, dict(zip(sites, rng.integers(3, size=len(sites)), strict=True))),
        rl.AtLeast(1, [sites[j] for j in pair]),
        rl.Requires(*(sites[j] for j in pair)),
        *[rl.Apart(rng.uniform(10, 200))] * hasattr(problem, "places"),
    ]
    offered = {
        "rules": [rule for rule in rules if rng.random() < 0.5],
        "min_load": demand.sum() / count * rng.uniform(0.3, 0.9) if rng.random() < 0.35 else None,
        "max_distance": rng.uniform(300, 900) if rng.random() < 0.25 else None,
        "k": getattr(problem, "k", None) or max(len(sites) - 2, 1),
    }
    taken = inspect.signature(type(problem)).parameters
    return name, problem.rebuild(
        problem.arguments() | {key: x for key, x in offered.items() if key in taken}
    )
