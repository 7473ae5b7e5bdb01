"""The p-center problem beside spopt.

`exact`, and spopt's `PCenter` solved through PuLP by the same HiGHS, from the same distance matrix
to a proved radius, with k = 5 on topohub's Gabriel graphs. spopt is left out at 500 nodes.
"""

import pulp

import ratiolab as rl
from benchmarks.measure import measure


def matrix(name):
    return rl.read_network(f"topohub:{name}").to_frame().to_numpy()


def ours(name):
    distances = matrix(name)

    def work():
        result = rl.solve(rl.BalancedCenters(distances, k=5))
        assert result.status == "optimal"
        return result.objective

    return work


def peer(name):
    from spopt.locate import PCenter

    distances = matrix(name)

    def work():
        model = PCenter.from_cost_matrix(distances, p_facilities=5)
        return model.solve(pulp.HiGHS(msg=False), results=False).problem.objective.value()

    return work


def run():
    for name in ("gabriel/100/0", "gabriel/100/1", "gabriel/100/2", "gabriel/500/0"):
        us = measure(ours, name)
        row = {"network": name, "ratiolab": us.seconds, "MB": us.megabytes}
        if "/100/" in name:
            them = measure(peer, name, repeats=1)
            assert abs(us.value - them.value) <= 1e-4 * them.value
            row |= {"spopt": them.seconds, "spopt's MB": them.megabytes}
            row["times as fast"] = them.seconds / us.seconds
        yield row
