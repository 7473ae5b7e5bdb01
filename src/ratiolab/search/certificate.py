"""From a tree's log to the steps that `verify.py` checks. See docs/proof-format.md.

The search works in floating point and the checker exactly. So a certificate claims a little less
than the search found, by more than the two can differ. The file calls a multiplier a price.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.points import Points
from ratiolab.search.model import Constraint, SiteModel, Step
from ratiolab.search.parameters import TOLERANCE
from ratiolab.search.tree import Branching, CountBranching, DualBound, LevelBranching, Tree

DRIFT = 1e-10
"""By what share a distance or a delay in floating point may differ from the exact one."""

FIXING_MARGIN = 1e-4
"""By how much an LP's reduced cost must pass the cutoff, which leaves room for rounding it."""


@dataclass(frozen=True)
class Certificate:
    """The steps show that no solution is better than `bound`. None claims nothing."""

    bound: float | None = None
    steps: list[Step] = field(default_factory=list)
    reached: float | None = None
    """What the checker will make of the bound, where it rounds it to a possible objective."""
    extra: dict[str, Any] = field(default_factory=dict)
    """Further keys of the file."""


class Writer(ABC):
    """States a relaxation's dual values in the checker's terms."""

    def __init__(self) -> None:
        self.derivations: list[Step] = []
        """Of the cuts that the steps name. They go first, since they hold in every node."""
        self._names: dict[Constraint, str] = {}

    @abstractmethod
    def write_duals(self, duals: Any, margin: float) -> Step:
        """The keys of a step that state them as whole numbers, and lose less than the margin."""

    def level(self, site: int, level: int) -> int:
        """The checker's highest level within this level of the search's."""
        return level

    def steps(self, tree: Tree, bound: float, margin: float) -> list[Step]:
        """The proof that the tree's bound is at least this, less the margin.

        A node ends at the first duals that reach it. That trims whatever the search did beyond
        them, while it had a worse incumbent.
        """
        steps, waiting = list[Step](), [tree.root.record]
        while waiting:
            record = waiting.pop()
            assert record is not None
            for found in record.bounds:
                if isinstance(found.duals, Constraint):  # it cannot be met in the node's ranges
                    steps.append(
                        {"step": "close", "prices": [], "rows": {self.named(found.duals): 1}}
                    )
                    break
                if found.bound >= bound:
                    spare = min(found.bound - bound, 1.0) + margin
                    steps.append({"step": "close", **self.write_duals(found.duals, spare)})
                    break
                if len(found.fixed):
                    steps.append(self.fixing_step(found, margin))
            else:
                assert record.branching is not None  # any other leaf has an ancestor's bound
                steps.append(self.branching_step(record.branching))
                waiting += reversed(record.children)
        return self.derivations + steps

    def named(self, cut: Constraint) -> str:
        """Derive a cut, and first those that it is made of, unless the proof has it already."""
        if not (cut.name or cut in self._names):
            clients = Counter(part.client for part in cut.parts if part.client is not None)
            rows = {self.named(part): 1 for part in cut.parts if part.client is None}
            halving = {"clients": list(clients), "prices": list(clients.values()), "rows": rows}
            self._names[cut] = f"cut {len(self.derivations) + 1}"
            source = cut.source or halving | {"divisor": 2}
            self.derivations.append({"step": "row", "name": self._names[cut], **source})
        return cut.name or self._names[cut]

    def quoted_rows(
        self, constraints: Sequence[Constraint], multipliers: Floats, scale: int
    ) -> dict[str, int]:
        """The multipliers of the first constraints as whole numbers, by name and without zeros."""
        units = np.array([constraint.unit for constraint in constraints[: len(multipliers)]])
        pairs = zip(constraints, whole(multipliers / units, scale), strict=False)
        return {self.named(constraint): price for constraint, price in pairs if price}

    def quoted_with_budget(
        self, multipliers: Floats, clients: int, model: SiteModel, margin: float
    ) -> Step:
        """For a cost. After the clients' multipliers come that of "at most k" and the rules'."""
        scale = scale_for((clients + 1) * (len(model.low) + 2) + weight_of(model.rules), margin)
        rows = self.quoted_rows(model.constraints, multipliers[clients + 1 :], scale)
        rows["budget"] = whole(multipliers[clients:], scale)[0]
        return {"scale": scale, **quoted(multipliers[:clients], scale), "rows": rows}

    def fixing_step(self, found: DualBound, margin: float) -> Step:
        keep = [
            [site, low and self.level(site, low - 1) + 1, self.level(site, high)]
            for site, low, high in found.fixed.tolist()
        ]
        return {"step": "narrow", **self.write_duals(found.duals, margin), "keep": keep}

    def branching_step(self, made: Branching) -> Step:
        if isinstance(made, LevelBranching):
            level, twins = self.level(made.site, made.level), list(made.symmetric)
            step = {"step": "split-level", "site": made.site, "level": level}
            return step | ({"twins": twins} if twins else {})
        sites = made.sites.tolist()
        if isinstance(made, CountBranching):
            return {"step": "split-count", "name": made.name, "sites": sites, "most": made.most}
        return {"step": "split-client", "client": made.client, "sites": sites}


class LinearWriter(Writer):
    """For an LP whose objective is a cost ÷ `unit`. Its duals are pairs (constraint, dual value).

    Args:
        objective: "scale" if the cost is the proof's own, or else the name of the constraint that
            limits it, or nothing if the LP's constraints have no solution at any cost.
    """

    def __init__(self, objective: str, high: Ints, unit: float = 1.0) -> None:
        super().__init__()
        self.objective, self.high, self.unit = objective, high, unit

    def write_duals(self, duals: list[tuple[Constraint, float]] | Step, margin: float) -> Step:
        if isinstance(duals, dict):
            return duals
        sizes = (
            abs(x.unit) * (abs(x.least) + abs(x.coefficients) @ self.high[x.sites])
            for x, _ in duals
        )
        scale = scale_for(float(sum(sizes)) + len(duals), self.unit * margin / 2)
        clients, rows = Counter[int](), dict[str, int]()
        for constraint, dual in duals:
            if not (price := round(dual * self.unit / constraint.unit * scale)):
                continue
            if constraint.client is None:
                rows[self.named(constraint)] = price
            else:
                clients[constraint.client] += price
        step: Step = {"clients": list(clients), "prices": list(clients.values())}
        if self.objective == "scale":
            step["scale"] = scale
        elif self.objective:
            rows[self.objective] = scale
        return step | ({"rows": rows} if rows else {})

    def fixing_step(self, found: DualBound, margin: float) -> Step:
        return super().fixing_step(found, FIXING_MARGIN)


def of_sum(
    steps: Callable[[float], list[Step]], bound: float, granularity: float, error: float = 0.0
) -> Certificate:
    """For a bound on a sum of costs, which may be off by the `error`; `steps` takes the margin."""
    coarse = granularity > TOLERANCE * abs(bound) + 1e4 * error
    margin = 4e-4 * granularity if coarse else 3 * DRIFT * abs(bound)
    claim = bound - margin - error
    reached = math.ceil(claim / granularity) * granularity if coarse else claim
    return Certificate(claim, steps(margin / 2), reached)


def of_bottleneck(steps: list[Step], bound: float, error: float) -> Certificate:
    """For a bound on a longest distance or delay, which may be off by the `error`."""
    return Certificate(max(bound * (1 - DRIFT) - error, 0), steps, bound - error)


def distance_error(points: Points | None, distance: float = 0) -> float:
    """How far such a distance between these points may be off, beyond the share `DRIFT`."""
    if points is None:
        return 0.0
    if points.metric == "great-circle":
        sharpness = math.cos(min(distance / points.radius, math.pi) / 2)  # 0 at the antipodes
        return 4e-15 * points.radius / max(sharpness, 2e-8)
    return 0.0 if (points.xy % 1 == 0).all() else 2e-15 * float(abs(points.xy).max())


def scale_for(error: float, margin: float) -> int:
    """A power of ten, such that multipliers in those parts lose less than `margin` in all.

    `error` is what would be lost if every multiplier were off by 1.
    """
    return int(10 ** max(math.ceil(math.log10(max(error, 1)) - math.log10(margin)), 0))


def quoted(multipliers: Floats, scale: int = 1) -> Step:
    """The clients' multipliers as whole numbers, without the zeros if they are most."""
    clients = np.flatnonzero(multipliers)
    if 3 * len(clients) > len(multipliers):
        return {"prices": whole(multipliers, scale)}
    return {"clients": clients.tolist(), "prices": whole(multipliers[clients], scale)}


def weight_of(rules: Sequence[Constraint]) -> float:
    """What a bound would lose if each of their multipliers were off by 1, in the checker's unit."""
    return sum(x.unit * (abs(x.least) + abs(x.coefficients).sum()) for x in rules)


def whole(figures: Floats, scale: int) -> list[int]:
    """The figures times the scale, rounded.

    >>> whole(np.array([0.25, 3.0]), 100)
    [25, 300]
    """
    if scale < 2**53 and abs(figures).max(initial=0) < 2**62 / scale:
        return list(np.rint(figures * scale).astype(np.int64).tolist())
    return [
        above * scale // below for above, below in map(float.as_integer_ratio, figures.tolist())
    ]
