"""Branching rules for the LP relaxation, on how many sites of a group are open.

Near-copies of a shut site just take its place, so a group moves the bound far more than one site.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ratiolab.backends.program import Program
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.search.lp import LinearRelaxation, LpSolution
from ratiolab.search.model import Constraint, SiteModel, as_matrix
from ratiolab.search.parameters import INTEGRALITY
from ratiolab.search.tree import Branching, CountBranching, LevelBranching, Node

_FRACTIONAL = 0.01  # how far from whole a group's count must be
_CANDIDATES, _PIVOTS = 8, 40  # of strong branching at each node
_ROOT_TRIALS, _TRIAL_PIVOTS = 30, 100  # for pseudocosts; the n-th node has an n-th as many, and one


def on_group(relaxation: LinearRelaxation, node: Node, sites: Ints, most: int) -> Branching:
    """A group that is a single site needs no constraint."""
    if relaxation.model.high[sites].sum() == 1 == len(sites):
        return LevelBranching(int(sites[0]), 0)
    return CountBranching(sites, most, f"group {node.depth}")


def strong_branching(relaxation: LinearRelaxation, node: Node) -> Branching:
    """Try a few groups, and take the one whose two children raise the objective most."""
    solution: LpSolution = node.solution
    best = -1.0, np.zeros(0, dtype=np.int64), 0
    for sites in _shared_groups(relaxation, node):
        most = math.floor(solution.opened[sites].sum())
        objectives = relaxation.lp.try_branching(sites, most, relaxation.enough, _PIVOTS)
        gains = (objectives.clip(max=relaxation.enough) - solution.bound).clip(1e-4)
        best = max(best, (gains.prod(), sites, most), key=lambda trial: trial[0])
        if objectives.min() > relaxation.cutoff:
            break
    return on_group(relaxation, node, *best[1:])


def _shared_groups(relaxation: LinearRelaxation, node: Node) -> Iterator[Ints]:
    """The most fractional site, and then the sites that two binding cuts have in common."""
    opened, duals = node.solution.opened, node.solution.duals
    yield np.array([np.argmax(abs(opened - opened.round()))])
    binding, usable = np.flatnonzero(duals > 1e-9), (node.high > 0) & (relaxation.model.low == 0)
    rows = [relaxation.lp.rows[at] for at in binding.tolist()]
    lists = [x.sites[x.coefficients > 0.5 * x.coefficients.max(initial=0)] for x in rows]
    support = np.flatnonzero(opened > INTEGRALITY)
    groups = [Constraint(sites, 1.0 * usable[sites], 0) for sites in lists]
    among = as_matrix(groups, len(opened))[0][:, support]
    shared = sparse.triu(among.multiply(opened[support]) @ among.T)
    (first, second), weight = shared.coords, duals[binding]
    part = abs(shared.data - shared.data.round())
    score = part * np.minimum(weight[first], weight[second])
    seen = set[bytes]()
    for at in np.argsort(-score)[: min((part > _FRACTIONAL).sum(), 10 * _CANDIDATES)].tolist():
        group = np.intersect1d(lists[first[at]], lists[second[at]], assume_unique=True)
        group = group[usable[group]]
        key = group[opened[group] > INTEGRALITY].tobytes()
        if part[at] > _FRACTIONAL and key not in seen:
            seen.add(key)
            yield group
        if len(seen) == _CANDIDATES:
            break


@dataclass(frozen=True, eq=False)
class _Parent:
    basis: Any
    bound: float
    group: int | None = None
    steps: Floats | None = None
    """By how much the group's count must fall for the one child, and rise for the other."""


class PseudocostRelaxation(LinearRelaxation):
    """An LP without cuts, for a best-first tree. The groups are the sites of its stated rows.

    What a group's children gained at one node is a good guess for the next, so few need a trial.
    """

    def __init__(
        self, program: Program, model: SiteModel, stated: Sequence[Constraint], penalty: float
    ) -> None:
        super().__init__(program, model, stated, penalty)
        self._groups = abs(as_matrix(stated, len(model.low))[0].sign())
        self._pseudocosts = np.full((len(stated), 2), np.nan)
        """For each group and child, the gain for each unit by which the count moves."""
        self._branched = 0

    def warm_up(self, node: Node) -> None:
        if (parent := node.warm_start) is not None:
            self.lp.hold(node.constraints[: len(node.constraints) - (parent.group is not None)])
            self.lp.simplex.basis = parent.basis

    def bound(self, node: Node) -> None:
        super().bound(node)
        parent, node.warm_start = node.warm_start, None
        if parent is not None and parent.group is not None:
            side = int(node.constraints[-1].coefficients[0] > 0)
            seen = (min(node.bound, self.cutoff) - parent.bound) / parent.steps[side]
            costs = self._pseudocosts[parent.group]
            costs[side] = (costs[side] + seen) / 2

    def branch(self, node: Node) -> Branching | None:
        if node.solution is None:
            return None
        self._branched += 1
        opened, basis = node.solution.opened, self.lp.simplex.basis
        node.warm_start = _Parent(basis, node.bound)
        counts = self._groups @ opened
        steps = np.c_[counts % 1, 1 - counts % 1]
        if len(groups := np.flatnonzero(steps.min(axis=1) > _FRACTIONAL)):
            group = self._best_group(node, groups, counts, steps)
            node.warm_start = _Parent(basis, node.bound, group, steps[group])
            return CountBranching(
                self.stated[group].sites, int(counts[group]), f"group {node.depth}"
            )
        part = abs(opened - opened.round())
        return LevelBranching(int(part.argmax()), 0) if part.max() > INTEGRALITY / 10 else None

    def _best_group(self, node: Node, groups: Ints, counts: Floats, steps: Floats) -> int:
        pseudocosts = self._pseudocosts
        promise = steps.min(axis=1) * node.solution.duals[: len(steps)]
        groups = groups[np.lexsort((-promise[groups], np.isnan(pseudocosts[groups, 0])))]
        groups = groups[np.sort(np.unique(counts[groups].round(9), return_index=True)[1])]
        untried = groups[np.isnan(pseudocosts[groups, 0])]
        for group in untried[: 1 + _ROOT_TRIALS // self._branched]:
            sites, most = self.stated[group].sites, int(counts[group])
            objectives = self.lp.try_branching(sites, most, math.inf, _TRIAL_PIVOTS)
            pseudocosts[group] = (np.minimum(objectives, self.cutoff) - node.bound) / steps[group]
        gains = (pseudocosts[groups] * steps[groups]).clip(
            1e-9, max(self.cutoff - node.bound, 1e-9)
        )
        return int(groups[np.nanargmax(gains.prod(axis=1))])
