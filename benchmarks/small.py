"""Small instances of every problem that chooses sites or servers, with awkward data among them."""

import numpy as np

import ratiolab as rl


def points(rng, n):
    """Uniform, in a few tight clusters, or on a coarse grid with many ties."""
    kind = rng.integers(3)
    if kind == 0:
        return rng.uniform(0, 1000, (n, 2))
    if kind == 1:
        middles = rng.integers(0, 1000, (rng.integers(2, 6), 2))
        return middles[rng.integers(len(middles), size=n)] + rng.integers(0, 30, (n, 2))
    return 100 * rng.integers(0, 8, (n, 2))


def demands(rng, n):
    """All 1, alike, or spread over five orders of magnitude."""
    spread = np.ceil(rng.lognormal(3, 3, n)).clip(max=1e5)
    return [np.ones(n), rng.integers(1, 10, n), spread][rng.integers(3)]


def loads(rng, n, k):
    """Demands, and a capacity with 5 to 60 % to spare."""
    demand = demands(rng, n)
    capacity = np.ceil(max(demand.sum() / k, demand.max()) * rng.uniform(1.05, 1.6))
    return {"demand": demand, "capacity": capacity}


def _radius(rng, network):
    return float(np.quantile(network.distances, rng.uniform(0.08, 0.3)))


def _maximal(rng, network, n, k):
    radius, options = _radius(rng, network), [{"demand": demands(rng, n)}, loads(rng, n, k)]
    return rl.MaximalCovering(network, k, radius, **options[rng.integers(2)])


def _facilities(rng, network, n, k):
    sites = rng.choice(n, max(n // int(rng.integers(1, 4)), 3), replace=False)
    demand = demands(rng, n).astype(int)
    size, price = int(demand.sum() / k) + 1, int(demand.sum() * rng.uniform(20, 200) / k) + 1
    types = [[(np.inf, price)], [(size, price)], [(size, price), (size // 2 + 1, price * 2 // 3)]]
    return rl.FacilityLocation(network.distances[:, sites], demand, types[rng.integers(3)])


def _delays(kind, rng, network, n, k):
    servers = rng.choice(n, min(k, 6), replace=False)
    rises = rng.integers(0, 1 + 600 * len(servers) // n, (len(servers), n))
    return kind(network.distances[:, servers], list(rises.cumsum(axis=1)))


KINDS = {
    "p-center": lambda rng, net, n, k: rl.BalancedCenters(net, k),
    "capacitated centres": lambda rng, net, n, k: rl.BalancedCenters(net, k, **loads(rng, n, k)),
    "centres with outliers": lambda rng, net, n, k: rl.BalancedCenters(
        net, k, outliers=n // 10, capacity=[None, n // k + 1][rng.integers(2)]
    ),
    "weighted centres": lambda rng, net, n, k: rl.WeightedCenters(
        net, rng.integers(1, 10, n), 5 * k, [None, 2 * n // k][rng.integers(2)]
    ),
    "centre assignment": lambda rng, net, n, k: rl.CenterAssignment(
        net, rng.choice(n, k, replace=False).tolist(), **loads(rng, n, k)
    ),
    "p-median": lambda rng, net, n, k: rl.PMedian(net, k, demand=demands(rng, n)),
    "capacitated p-median": lambda rng, net, n, k: rl.PMedian(net, k, **loads(rng, n, k)),
    "dominating set": lambda rng, net, n, k: rl.DominatingSet(
        net, _radius(rng, net), **[{}, {"copies": 2}, loads(rng, n, k)][rng.integers(3)]
    ),
    "maximal covering": _maximal,
    "dispersion": lambda rng, net, n, k: rl.Dispersion(net, k),
    "facility location": _facilities,
    "max-delay": lambda *given: _delays(rl.MaxDelay, *given),
    "mean-delay": lambda *given: _delays(rl.MeanDelay, *given),
}


def instance(seed, most=60):
    """The kind's name and the problem, with 10 to `most` clients. The kinds take turns."""
    rng, name = np.random.default_rng(seed), list(KINDS)[seed % len(KINDS)]
    n = int(rng.integers(10, most + 1))
    network, k = rl.Network.from_points(points(rng, n)), int(rng.integers(2, 3 + n // 5))
    return name, KINDS[name](rng, network, n, k)
