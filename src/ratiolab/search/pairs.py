"""The LP relaxation of an `ArrayModel`, which has a variable for each pair that needs one.

It is far larger than that of `cover`, but takes costs of pairs and minimum loads as they are.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ratiolab.basics.arrays import Bools, Floats
from ratiolab.search.branching import PseudocostRelaxation
from ratiolab.search.certificate import LinearWriter
from ratiolab.search.cuts import cover_cut
from ratiolab.search.mip import ArrayModel
from ratiolab.search.model import Constraint, Cover, Plan, Step
from ratiolab.search.tree import Branching, ClientBranching, LevelBranching, Node, Order, Tree

_WHOLE = 1e-7
_INFEASIBLE = 1e-4  # a bound from which the artificial column is surely in use


class PairRelaxation(PseudocostRelaxation):
    """The columns are the sites, perhaps a last one for those left out, and then the pairs.

    Attributes:
        plan: that of the latest leaf.
    """

    def __init__(self, arrays: ArrayModel) -> None:
        self.arrays, cover, program = arrays, arrays.cover, arrays.program
        n, count = len(cover.demand), program.shape[0] - len(cover.constraints)  # the nodes' own
        stated = [cover_cut(cover, client) for client in range(n)]
        rows = [(np.arange(n), 1)]
        if cover.cost.sum() > cover.budget:
            sites = np.flatnonzero(cover.cost)
            stated.append(Constraint(sites, -cover.cost[sites], -cover.budget, name="budget"))
            rows.append((np.array([n]), 1))
        if cover.min_load is not None:  # or serving a client twice would help to meet it
            stated += [
                replace(x, coefficients=-x.coefficients, least=-x.least, unit=-1)
                for x in stated[:n]
            ]
            rows.append((np.arange(n), -1))
        rows.append((np.arange(n + 1, count), 1))
        program = replace(
            program,
            matrix=sparse.vstack([sign * program.matrix[at] for at, sign in rows], format="csr"),
            row_lower=(
                lower := np.concatenate([sign * program.row_lower[at] for at, sign in rows])
            ),
            row_upper=np.full(len(lower), np.inf),
            offset=0.0,
        )
        # These are also the groups to branch on. The checker may have the last site shut.
        stated = [_without(row, cover.fixed) for row in stated]
        super().__init__(program, cover.sites, stated, penalty=100 * (1 + program.cost.sum()))
        self.plan: Plan | None = None

    def tree(self, *, log: bool = False) -> Tree:
        return Tree(self, self.root(), Order.BEST_FIRST, log=log)

    def upper(self, node: Node) -> Floats:
        upper = super().upper(node)
        for client, sites in node.barred:
            upper[self.arrays.pair_columns(client, sites)] = 0
        return upper

    def bound(self, node: Node) -> None:
        """The artificial column cannot help an open site that has too few clients left."""
        cover = self.arrays.cover
        possible = (node.low <= node.high).all()
        if possible and cover.min_load is not None:
            most = self.arrays.loads @ self.upper(node) + cover.own_demand
            possible = (most >= cover.min_load)[node.low > 0].all()
        if possible:
            super().bound(node)
        else:
            node.tighten(math.inf, {"prices": []})

    def branch(self, node: Node) -> Branching | None:
        """After the sites, on a pair that is used in part."""
        if node.solution is None:
            return None
        if (branching := super().branch(node)) is not None:
            return branching
        arrays, cover = self.arrays, self.arrays.cover
        shares, opened = arrays.shares(node.solution.values), node.solution.opened.round()
        split = (abs(shares - shares.round()) > _WHOLE) & (not cover.splittable)
        if split.any() and cover.copies == 1:
            pair = int(np.argmax(split * (1 + cover.demand[arrays.clients])))
            client, site = int(arrays.clients[pair]), arrays.sites[pair : pair + 1]
            others = np.setdiff1d(arrays.sites[arrays.clients == client], site)
            return ClientBranching(client, site, others)
        unsettled = split.any() or self.model.unmet(opened, opened) is not None
        free = np.flatnonzero(node.low < node.high)
        return LevelBranching(int(free[0]), 0) if unsettled and len(free) else None

    def leaf(self, node: Node) -> None:
        self.plan = None
        if node.solution is not None:
            shares = self.arrays.shares(node.solution.values)
            if self.arrays.cover.splittable or (abs(shares - shares.round()) <= _WHOLE).all():
                self.plan = self.arrays.plan(node.solution.values)


def _without(row: Constraint, fixed: Bools) -> Constraint:
    free = ~fixed[row.sites]
    return replace(row, sites=row.sites[free], coefficients=row.coefficients[free])


class AnyPlan(PairRelaxation):
    """For the question whether a cover has a plan at all. It stands in for `CoverRelaxation`."""

    def __init__(self, cover: Cover) -> None:
        super().__init__(ArrayModel(cover, np.zeros(cover.near.nnz)))

    @property
    def cutoff(self) -> float:
        return _INFEASIBLE

    def refutation(self, tree: Tree) -> list[Step]:
        return LinearWriter("", self.model.high).steps(tree, self.cutoff, _INFEASIBLE)
