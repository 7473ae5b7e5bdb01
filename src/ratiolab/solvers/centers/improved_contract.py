"""The contraction of section 3.3, which chooses centres and carried nodes with care.

With threshold c, a node carried up from a child of θ is within 6c of the child's nearest node,
and so within 8c of θ. It may be served by

* a special node of its own package, within 8c;
* a member of θ's own bin, within 10c; or
* a special node of another package, within 12c, or 10c if the tree's edges are edges of G_μ.

The paper uses the first two only, but θ's own members can run out when most of them are carried
up in turn. The third kind then steps in; `select_centers` says how the 10 is kept.

Two more departures, neither of which changes those distances. A package leaves out its nearest
node, which the paper both counts in it and keeps back as a centre. And θ is a member like any
other, so it need not stay a centre.
"""

from collections import defaultdict

from ratiolab import trace
from ratiolab.basics.arrays import Floats
from ratiolab.solvers.centers.bins import Bin, distribute, record_contraction

Package = list[list[int]]
"""The Carry_out of each child that shares one nearest node. Each begins with its special node."""


def improved_contract(tree: list[Bin], capacity: int, distances: Floats) -> dict[int, int]:
    """Fill centres from the leaves up, serving the packages before the bin's own members."""
    served: dict[int, int] = {}
    packages: defaultdict[int, dict[int, Package]] = defaultdict(dict)  # by θ, then nearest node
    for theta in reversed(tree):
        leftovers = []
        for package in packages[theta.center].values():
            by_specials, leftover = _serve_package(package, capacity, distances)
            served |= by_specials
            leftovers += [leftover] if leftover else []
        carried_in = [node for leftover in leftovers for node in leftover]

        own = _in_order_of_leaving(theta, nearest=set(packages[theta.center]))
        remainder = (len(own) + len(carried_in)) % capacity
        if theta.parent is None or theta.nearest is None or remainder >= len(own):
            remainder = 0  # the root, or a light bin that has room for it: one centre is not full
        elif remainder:
            packages[theta.parent].setdefault(theta.nearest, []).append(own[:remainder])

        # Centres: the nearest nodes, then other members that stay, then special nodes left over.
        staying = own[remainder:][::-1]
        count = -(-(len(staying) + len(carried_in)) // capacity)
        centers = (staying + [leftover[0] for leftover in leftovers])[:count]
        served |= distribute(staying + carried_in, centers, capacity, distances)
        if trace.active():
            arrived = [v for p in packages[theta.center].values() for nodes in p for v in nodes]
            record_contraction(theta, arrived, served, own[:remainder])
    return served


def _serve_package(
    package: Package, capacity: int, distances: Floats
) -> tuple[dict[int, int], list[int]]:
    """Serve kL nodes from k special nodes, and return the leftovers, a special node first.

    Each Carry_out has fewer than L nodes, so there are more than k special nodes.
    """
    specials = [carry_out[0] for carry_out in package]
    nodes = specials + [node for carry_out in package for node in carry_out[1:]]
    count, remainder = divmod(len(nodes), capacity)
    leftover = nodes[count : count + remainder]
    rest = nodes[count + remainder :]
    return distribute(rest, specials[:count], capacity, distances), leftover


def _in_order_of_leaving(theta: Bin, nearest: set[int]) -> list[int]:
    """The special node must leave first. The nodes wanted as centres leave last."""
    return sorted(
        theta.members, key=lambda v: (v != theta.special, v in nearest, v == theta.center)
    )
