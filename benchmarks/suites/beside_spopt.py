"""The p-center and p-median problems beside spopt.

`exact`, and spopt's `PCenter` or `PMedian` solved through PuLP by the same HiGHS, from the same
distance matrix to a proved optimum, with k = 5. The networks are topohub's Gabriel graphs of 100
and 200 nodes, and OR-Library's pmed7.
"""

import numpy as np
import pulp

import ratiolab as rl
from benchmarks.measure import instances, measure

NETWORKS = {
    "p-center": ("gabriel/100/0", "gabriel/100/1", "gabriel/100/2"),
    "p-median": ("pmed7", "gabriel/200/0", "gabriel/200/1"),
}


def matrix(name):
    source = instances() / "pmed" / f"{name}.txt" if "pmed" in name else f"topohub:{name}"
    return rl.read_network(source).to_frame().to_numpy()


def ours(problem, name):
    distances, kind = matrix(name), rl.PMedian if problem == "p-median" else rl.BalancedCenters

    def work():
        result = rl.solve(kind(distances, k=5))
        assert result.status == "optimal"
        return result.objective

    return work


def peer(problem, name):
    from spopt.locate import PCenter, PMedian

    distances = matrix(name)
    kind, weights = (PMedian, [np.ones(len(distances))]) if problem == "p-median" else (PCenter, [])

    def work():
        model = kind.from_cost_matrix(distances, *weights, p_facilities=5)
        return model.solve(pulp.HiGHS(msg=False), results=False).problem.objective.value()

    return work


def run():
    for problem, names in NETWORKS.items():
        for name in names:
            us, them = measure(ours, problem, name), measure(peer, problem, name, repeats=1)
            assert abs(us.value - them.value) <= 1e-4 * them.value
            yield {
                "problem": problem,
                "network": name,
                "ratiolab": us.seconds,
                "spopt": them.seconds,
                "times as fast": them.seconds / us.seconds,
                "MB": us.megabytes,
                "spopt's MB": them.megabytes,
            }


def totals(rows):
    gains = [row["times as fast"] for row in rows]
    return f"`exact` is {min(gains):,.0f} to {max(gains):,.0f} times as fast."
