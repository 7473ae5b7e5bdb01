"""The centre problems, solved by trying every set of centres and every assignment."""

import itertools
import math

from hypothesis import strategies as st

import ratiolab as rl
from tests.conformance.suite import Case
from tests.strategies import distances_of, networks, nodes_of, subsets


def least_radius(d, centers, capacity, copies=1):
    others = [v for v in d if v not in centers]
    best = math.inf
    for choice in itertools.product(itertools.combinations(centers, copies), repeat=len(others)):
        used = [center for chosen in choice for center in chosen]
        if capacity is None or all(used.count(center) < capacity for center in centers):
            lengths = [d[v][c] for v, chosen in zip(others, choice, strict=True) for c in chosen]
            best = min(best, max(lengths, default=0.0))
    return best


def assignment_optimum(network, centers, capacity, copies):
    return least_radius(distances_of(network), centers, capacity, copies)


def balanced_optimum(network, k, capacity):
    d = distances_of(network)
    return min(least_radius(d, centers, capacity) for centers in subsets(list(d), k))


def weighted_optimum(network, weights, budget, capacity):
    d = distances_of(network)
    affordable = (c for c in subsets(list(d)) if round(sum(map(weights.get, c)), 9) <= budget)
    return min((least_radius(d, centers, capacity) for centers in affordable), default=math.inf)


def capacities(load, centers):
    """Mostly tight, sometimes one too small, sometimes none."""
    tight = math.ceil(load / centers)
    return st.sampled_from([tight, tight, tight + 1, tight + 1, None, max(tight - 1, 1), load + 3])


@st.composite
def assignments(draw):
    network = draw(networks())
    nodes = nodes_of(network)
    centers = draw(st.permutations(nodes))[: draw(st.sampled_from([3, 2, 1, 4]))]
    copies = draw(st.sampled_from([1, 2, 1, 3]))
    load = len(centers) + copies * (len(nodes) - len(centers))
    capacity = draw(capacities(load, len(centers)))
    return {"network": network, "centers": centers, "capacity": capacity, "copies": copies}


@st.composite
def balanced(draw):
    network, k = draw(networks()), draw(st.sampled_from([2, 3, 2, 3, 1, 4, 5, 9]))
    return {"network": network, "k": k, "capacity": draw(capacities(len(network), k))}


@st.composite
def weighted(draw):
    network = draw(networks(most=6))
    weights = {v: draw(st.sampled_from([1, 2, 0.1, 0.2, 5, 0])) for v in nodes_of(network)}
    budget = draw(st.sampled_from([3, 2, 4, 0.3, 1, 6, 0]))
    capacity = draw(capacities(len(network), 2))
    return {"network": network, "weights": weights, "budget": budget, "capacity": capacity}


CASES = {
    "center-assignment": Case(rl.CenterAssignment, assignments(), assignment_optimum),
    "balanced-centers": Case(rl.BalancedCenters, balanced(), balanced_optimum, effort=3),
    "weighted-centers": Case(rl.WeightedCenters, weighted(), weighted_optimum),
}
