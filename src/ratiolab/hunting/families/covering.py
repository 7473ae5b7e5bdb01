"""The covering problems."""

import math
from collections.abc import Hashable
from fractions import Fraction
from functools import partial
from itertools import permutations

import networkx as nx
import numpy as np
from numpy.random import Generator

from ratiolab.basics.arrays import TOLERANCE, Floats
from ratiolab.datasets.generators.covering import set_cover
from ratiolab.hunting import tables
from ratiolab.hunting.families.centers import (
    VARIANTS,
    by_node,
    for_each_node,
    lightest,
    radius,
    shared,
    unit_tree,
)
from ratiolab.hunting.ground import Arguments, Ground
from ratiolab.hunting.rational import fraction, path_lengths, total
from ratiolab.hunting.sketch import ABSENT, Sketch
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import (
    Dispersion,
    DispersionSolution,
    DominatingSet,
    MaximalCovering,
    SetCover,
    TolerantSet,
)


def _two_rows(rng: Generator, size: int) -> DominatingSet:
    """Set cover's bad case: two rows cover all, but greedy takes blocks of 2, 4, 8, ... columns."""
    blocks = max(b for b in range(1, size + 1) if b == 1 or 2 ** (b + 1) + b <= size)
    graph = nx.complete_graph(blocks + 2)  # the blocks, and then the rows
    for block in range(blocks):
        for element in range(2 ** (block + 1)):
            node = len(graph)
            graph.add_edges_from([(node, block), (node, blocks + element % 2)])
    return DominatingSet(graph, radius=1)


def _tree(rng: Generator, size: int) -> DominatingSet:
    return DominatingSet(unit_tree(rng, size), radius=1)


def _dominating(arguments: Arguments) -> Sketch:
    sketch = Sketch(shared(arguments) | {"radius": tables.number(arguments["radius"])})
    if "weights" in arguments:
        return sketch.having("weights", for_each_node(arguments, "weights"))
    return sketch


def _weighted(rng: Generator, sketch: Sketch) -> Sketch:
    weights = rng.integers(1, 10, sketch.lengths["node"])
    return sketch.having("weights", tables.array(weights, "node", least=1, measure=False))


def _sets(arguments: Arguments) -> Sketch:
    elements, sets = list(arguments["elements"]), arguments["sets"]
    held = [[1 if x in own else ABSENT for x in elements] for own in sets.values()]

    def make(values: Floats) -> dict[Hashable, list[int]]:
        rows = (np.flatnonzero(row == 1).tolist() for row in values)
        return dict(zip(tables.labels_for(sets, len(values)), rows, strict=True))

    members = tables.array(held, "set", "element", make=make, **tables.FLAGS)
    return Sketch({"sets": members, "costs": tables.array(arguments["costs"], "set")})


def _singletons(rng: Generator, size: int) -> SetCover:
    """Chvátal's bad case: one set has everything, and costs a little more than the last single."""
    count = max(size - 1, 1)
    whole = math.lcm(*range(1, min(count, 12) + 1))
    costs = [*(whole // (count - i) for i in range(count)), whole + 1]
    return SetCover([*([i] for i in range(count)), range(count)], costs)


def _tolerant(arguments: Arguments) -> Sketch:
    size = len(arguments["network"])
    everyone = tables.subset(range(size), size, "node")
    links, k = tables.network(arguments["network"], **tables.FLAGS), tables.counter(arguments["k"])
    return Sketch({"network": links, "k": k, "servers": everyone, "clients": everyone})


def _dense(rng: Generator, size: int) -> TolerantSet:
    graph = nx.gnp_random_graph(size, 0.5, seed=int(rng.integers(2**31)))
    return TolerantSet(graph, int(rng.integers(1, 4)))


def _fewest(problem: DominatingSet, cutoff: float) -> float | None:
    if not problem.unit_demand or problem.copies > 1:
        return None
    most = min(cutoff, problem.weights.sum() * (1 + TOLERANCE))
    return min(lightest(problem, problem.weights, problem.radius, most), cutoff)


def _centers_within(problem: DominatingSet, solution: CenterSolution) -> Fraction | None:
    found = radius(problem, solution)
    fits = found is not None and found <= fraction(problem.radius)
    return total(problem.weights[solution.opened]) if fits else None


def _maximal(arguments: Arguments) -> Sketch:
    return _dominating(arguments).having("k", tables.counter(arguments["k"]))


def _decoy(rng: Generator, size: int) -> MaximalCovering:
    """Two hubs cover everyone, but a node between them reaches as many as either, and is first."""
    leaves = 2 * max((size - 3) // 4, 1)
    graph = nx.star_graph(2)
    for leaf in range(2 * leaves):
        graph.add_edges_from((3 + leaf, hub) for hub in [1 + leaf % 2, 0][: 1 + (leaf < leaves)])
    return MaximalCovering(graph, 2, radius=1)


def _covered(problem: MaximalCovering, solution: CenterSolution) -> Fraction | None:
    found = radius(problem, solution)
    fits = found is not None and found <= fraction(problem.radius)
    return total(problem.demands[solution.clients]) if fits else None


def _dispersion(arguments: Arguments) -> Sketch:
    k = tables.counter(arguments["k"], least=2)
    return Sketch({"network": tables.network(arguments["network"]), "k": k})


def _separation(problem: Dispersion, solution: DispersionSolution) -> Fraction:
    lengths, nodes = path_lengths(problem.network), problem.places.home[solution.opened]
    return Fraction(min(lengths[u][v] for u, v in permutations(nodes, 2)))


_COPIES = tables.counter(2, most=3)

DOMINATING_SET = Ground(
    sketch=_dominating,
    starts=(_two_rows, _tree),
    finish=by_node,
    witness=_fewest,
    rational=_centers_within,
    size=12,
    optional=("copies", "weights"),
    variants=VARIANTS
    | {"weights": _weighted, "copies": lambda _, sketch: sketch.having("copies", _COPIES)},
)
SET_COVER = Ground(
    sketch=_sets,
    starts=(_singletons, partial(set_cover, sets=5, dearest=9)),
    rational=lambda problem, solution: total(problem.costs[solution.opened]),
    size=8,
)
MAXIMAL_COVERING = Ground(
    sketch=_maximal,
    starts=(_decoy,),
    finish=by_node,
    rational=_covered,
    variants={name: VARIANTS[name] for name in VARIANTS if name != "self_serving"},
)
DISPERSION = Ground(
    sketch=_dispersion,
    finish=by_node,
    rational=_separation,
    size=8,
    variants={name: VARIANTS[name] for name in ("sites", "fixed", "directed")},
)
# Its checker counts paths in whole numbers, so there is nothing to round.
TOLERANT_SET = Ground(
    sketch=_tolerant,
    starts=(_dense,),
    size=8,
    rational=lambda _, solution: Fraction(len(solution.opened)),
)
