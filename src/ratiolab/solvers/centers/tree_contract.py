"""Procedure Tree_Contract (Figure 7), whose radius is at most 16 times the threshold."""

from collections import defaultdict

from ratiolab import trace
from ratiolab.basics.arrays import Floats
from ratiolab.solvers.centers.bins import Bin, distribute, record_contraction


def tree_contract(tree: list[Bin], capacity: int, distances: Floats) -> dict[int, int]:
    """Fill centres from the leaves up, carrying each bin's remainder to its parent.

    Every bin starts with at least L members, so the remainder can be taken from those, and no
    node is carried twice (Lemma 3.13). All centres but one at the root are full.
    """
    served: dict[int, int] = {}
    carry_in: defaultdict[int, list[int]] = defaultdict(list)
    for theta in reversed(tree):  # (a) children come before their parent
        own = [node for node in theta.members if node != theta.center]
        nodes = [theta.center, *carry_in[theta.center], *own]
        count = len(nodes) // capacity  # |Bin(θ)| = iL + ε
        staying, carry_out = nodes[: count * capacity], nodes[count * capacity :]  # (d)
        served |= distribute(staying, staying[::capacity], capacity, distances)  # (b), (c)
        if theta.parent is not None:
            carry_in[theta.parent] += carry_out  # (e), (f)
        else:
            served |= distribute(carry_out, carry_out[:1], capacity, distances)  # step 6
            carry_out = []
        if trace.active():
            record_contraction(theta, carry_in[theta.center], served, carry_out)
    return served
