"""Semi-matching and orientation, solved by trying every assignment."""

import itertools
import math
from collections import Counter

from hypothesis import strategies as st

import ratiolab as rl
from tests.conformance.suite import Case
from tests.strategies import LABELS, graphs

NORMS = st.sampled_from([2, math.inf, 1, 1.5, 3, 1.01, 5.5])


def least_norm(choices, p):
    def norm(loads):
        return max(loads, default=0) if p == math.inf else sum(x**p for x in loads) ** (1 / p)

    picks = itertools.product(*choices)
    return min((norm(Counter(pick).values()) for pick in picks), default=math.inf)


def matching_optimum(edges, p, clients):
    return least_norm([{s for c, s in edges if c == client} for client in clients], p)


def orientation_optimum(network, p):
    return least_norm([set(ends) for ends in network.edges()], p)


@st.composite
def matchings(draw):
    """With no edges, repeated pairs, shared labels, and now and then a client with no server."""
    n, k = draw(st.sampled_from([(7, 3), (6, 5), (8, 4), (3, 7), (4, 1), (0, 1)]))
    label, fewest = draw(st.sampled_from(LABELS)), draw(st.sampled_from([1, 1, 1, 1, 0]))
    own = st.lists(st.integers(0, k - 1), min_size=fewest, max_size=3)
    edges = [(label(c), label(s)) for c in range(n) for s in draw(own)]
    clients = [label(c) for c in range(n)]
    return {"edges": draw(st.permutations(edges)), "p": draw(NORMS), "clients": clients}


CASES = {
    "semi-matching": Case(rl.SemiMatching, matchings(), matching_optimum),
    "orientation": Case(
        rl.Orientation,
        st.fixed_dictionaries({"network": graphs(6), "p": NORMS}),
        orientation_optimum,
    ),
}
