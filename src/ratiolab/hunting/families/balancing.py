"""Semi-matchings and orientations, for p = 1 to 4 and infinity."""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ratiolab.basics.arrays import Floats
from ratiolab.basics.links import Links
from ratiolab.datasets.generators.balancing import orientation, semi_matching
from ratiolab.hunting import tables
from ratiolab.hunting.ground import Arguments, Ground
from ratiolab.hunting.sketch import ABSENT, Sketch, Table
from ratiolab.problems.assignment import LoadSolution
from ratiolab.problems.balancing import BalancingProblem
from ratiolab.problems.network import Network


def _p(arguments: Arguments) -> Table:
    return tables.number(arguments["p"], least=1, most=4, optional=True, measure=False)


def _semi_matching(arguments: Arguments) -> Sketch:
    clients, servers = np.array(arguments["edges"]).T
    allowed = np.full((clients.max() + 1, len(arguments["servers"])), ABSENT)
    allowed[clients, servers] = 1

    def make(values: Floats) -> dict[int, list[int]]:
        return {client: np.flatnonzero(row == 1).tolist() for client, row in enumerate(values)}

    edges = tables.array(allowed, "client", "server", make=make, **tables.FLAGS)
    return Sketch({"edges": edges, "p": _p(arguments)})


def _servers_in_order(arguments: Arguments) -> Arguments:
    return arguments | {"servers": sorted(set().union(*arguments["edges"].values()))}


def _orientation(arguments: Arguments) -> Sketch:
    """A link's figure is the number of parallel edges that it stands for."""

    def make(values: Floats) -> Network:
        ends = np.argwhere(np.triu(np.isfinite(values)))
        tails, heads = ends.repeat(values[*ends.T].astype(int), axis=0).T.copy()
        return Network(range(len(values)), Links(tails, heads, np.ones(len(tails))))

    table = tables.network(arguments["network"], least=1, most=3, measure=False)
    return Sketch({"network": replace(table, make=make), "p": _p(arguments)})


def _power(problem: BalancingProblem) -> int:
    """A norm is irrational, but for a whole p its p-th power is a whole number."""
    return 1 if problem.p == math.inf else int(problem.p) * problem.p.is_integer()


def _powered(problem: BalancingProblem, solution: LoadSolution) -> Fraction:
    loads = Counter(solution.server.tolist()).values()
    if problem.p == math.inf:
        return Fraction(max(loads, default=0))
    return Fraction(sum(load ** int(problem.p) for load in loads))


SEMI_MATCHING = Ground(
    sketch=_semi_matching,
    starts=(
        partial(semi_matching, kind="tournament", p=math.inf),
        lambda rng, size: semi_matching(rng, size, k=size, degree=2),
    ),
    finish=_servers_in_order,
    rational=_powered,
    power=_power,
    size=16,
)
ORIENTATION = Ground(
    sketch=_orientation,
    starts=(partial(orientation, degree=3, p=math.inf),),
    size=8,
    rational=_powered,
    power=_power,
)
