"""Branch and cut for a `Cover`: the cheapest sites that can serve everyone.

The LP has a variable for each site and none for the pairs. The clients come in through `cuts`.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ratiolab.backends.program import Program
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.errors import SolverError
from ratiolab.search.branching import on_group, strong_branching
from ratiolab.search.certificate import LinearWriter
from ratiolab.search.cuts import cover_cuts, hall_cuts, zero_half_cuts
from ratiolab.search.lp import LinearRelaxation, LpSolution
from ratiolab.search.model import Constraint, Cover, Plan, Step
from ratiolab.search.tree import Branching, ClientBranching, Node, Order, Tree

MARGIN = 1e-7
"""By how much the LP must exceed the budget, in units of the dearest site."""

_HALL_ROUNDS_AT_ROOT, _HALL_ROUNDS = 200, 4
_IDLE_ZERO_HALF = 3  # nodes; these cuts are dense


class CoverRelaxation(LinearRelaxation):
    """A node is pruned once its sites cost more than the budget.

    Args:
        sizes: each site stands for so many, of which any number may be open.

    Attributes:
        plan: that of the latest leaf. It has no servers if a flow can find them.
        packing: whether it has come to whole sites, for which only unsplittable demands are left.
    """

    def __init__(self, cover: Cover, sizes: Ints | None = None) -> None:
        self.cover, self.unit = cover, float(cover.cost.max()) or 1.0
        model = cover.sites if sizes is None else replace(cover.sites, high=sizes)
        program = Program.unit_box(cover.cost / self.unit)
        super().__init__(program, model, (), penalty=1000 * (cover.budget / self.unit + 1))
        self.plan: Plan | None = None
        self.packing = False
        self.zero_half = not cover.capacitated

    @property
    def budget(self) -> float:
        return self.cover.budget

    @property
    def cutoff(self) -> float:
        return self.budget / self.unit + MARGIN

    def tree(self, *, log: bool = False) -> Tree:
        """Depth first, so that each LP is close to the one before."""
        return Tree(self, self.root(), Order.DEPTH_FIRST, log=log)

    def refutation(self, tree: Tree) -> list[Step]:
        """The steps that show that the budget is too small."""
        binds = self.cover.cost @ self.model.high > self.budget  # or the checker's may be larger
        writer = LinearWriter("budget" if binds else "", self.model.high, self.unit)
        return writer.steps(tree, self.cutoff, MARGIN)

    def bound(self, node: Node) -> None:
        if (node.low > node.high).any() or self.cover.cost @ node.low > self.budget:
            node.tighten(max(self.cutoff, float(self.cover.cost @ node.low) / self.unit), [])
        elif not node.barred:
            super().bound(node)
        else:  # the sites are settled, and a flow shows whether even split demands fit
            cover = replace(self.cover, near=sparse.csr_array(1.0 * self._usable_pairs(node)))
            for cut in hall_cuts(cover, node.low.astype(np.float64), rounding=False)[:1]:
                node.tighten(math.inf, cut.source)

    def separate(self, node: Node, history: list[LpSolution]) -> list[Constraint]:
        """Cover cuts first, and then Hall cuts or zero-half cuts."""
        solution = history[-1]
        if cuts := cover_cuts(self.cover, solution.opened):
            return cuts
        rounds = _HALL_ROUNDS if node.depth else _HALL_ROUNDS_AT_ROOT
        if self.cover.capacitated and (solution.integral or len(history) <= rounds):
            return hall_cuts(self.cover, solution.opened)
        if self.zero_half and not solution.integral:
            node.warm_start = [*(node.warm_start or ()), self.cutoff - solution.bound]
            return self._zero_half_cuts(node, solution.opened, gaps=node.warm_start)
        return []

    def is_stale(self, cut: Constraint, idle: int) -> bool:
        if cut.parts:
            return not self.zero_half or idle > _IDLE_ZERO_HALF
        return super().is_stale(cut, idle)

    def branch(self, node: Node) -> Branching | None:
        node.warm_start = None
        if node.barred:
            return self._on_client(node)
        if node.solution is None:
            return None
        if not node.solution.integral:
            try:
                return strong_branching(self, node)
            except SolverError:
                node.solution = None
                return None
        opened = node.solution.opened.round()
        # Either may be by too little for the LP to see.
        overspent = self.cover.cost @ opened > self.budget or self.model.unmet(opened, opened)
        if self.cover.splittable and not overspent:
            return None
        self.packing = not overspent
        if (free := node.low < node.high).any():
            return on_group(self, node, np.array([np.argmax(np.where(free, opened, -1))]), 0)
        return self._on_client(node) if self.cover.copies == 1 else None

    def leaf(self, node: Node) -> None:
        if self.cover.splittable and node.solution is not None:
            self.plan = Plan(np.flatnonzero(node.solution.opened > 0.5), np.empty(0, np.int64))
        elif self.cover.copies == 1 and (node.low == node.high).all():
            self.plan = Plan(np.flatnonzero(node.low), self._usable_pairs(node).argmax(axis=1))

    def _zero_half_cuts(self, node: Node, opened: Floats, gaps: list[float]) -> list[Constraint]:
        """Another round of them, if the gaps so far have shrunk enough.

        Where the first round closes little, the cuts only slow the LP, and the tree does without.
        """
        if not node.depth and len(gaps) == 2:
            self.zero_half = gaps[1] < 0.9 * gaps[0]
        wait, share = (1, 0.2) if node.depth else (3, 0.05)
        if not self.zero_half or (gaps[wait:] and gaps[-1] > gaps[-1 - wait] / (1 + share)):
            return []
        lp = self.lp
        if cuts := zero_half_cuts(list(lp.idle), opened):
            lp.drop({cut for cut in lp.idle if cut.parts and cut.violation(opened) < -1e-3})
        return cuts

    def _usable_pairs(self, node: Node) -> Bools:
        """Clients × sites, for a node whose sites are settled."""
        near, own = (self.cover.near.toarray() > 0) & (node.low > 0), self.cover.own
        for client, sites in node.barred:
            near[client, sites] = False
        housed = np.flatnonzero((node.low > 0) & (own >= 0))
        near[own[housed]] = False
        near[own[housed], housed] = True
        return np.asarray(near)

    def _on_client(self, node: Node) -> ClientBranching | None:
        """The largest demand that still has a choice goes to its first site, or does not."""
        near = self._usable_pairs(node)
        if not (undecided := (near.sum(axis=1) > 1) * self.cover.demand).any():
            return None
        client = int(undecided.argmax())
        sites = np.flatnonzero(near[client])
        return ClientBranching(client, sites[:1], sites[1:], second_first=True)
