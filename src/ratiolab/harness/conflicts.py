"""Which of an infeasible problem's side constraints cannot hold together."""

from contextlib import suppress
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.backends.conflict import SECONDS, irreducible
from ratiolab.basics.arrays import Bools
from ratiolab.basics.figures import in_full
from ratiolab.basics.labels import counted
from ratiolab.errors import InfeasibleError, InputError, NotApplicableError
from ratiolab.harness.catalogue import load
from ratiolab.harness.method import entry_of
from ratiolab.problems.base import Problem
from ratiolab.problems.side_constraints import side_constraints
from ratiolab.search.parameters import Settings, using

_ANY_SOLUTION = Settings(gap=0.99)
_SHOWN = 12
_UNDECIDED = NotApplicableError, InputError  # with fewer rules it may be too large, or unbounded


def conflict_in(problem: Problem[Any], error: InfeasibleError) -> InfeasibleError:
    """The error with the names of a set in which each is needed, if the time allows.

    >>> import networkx as nx, ratiolab as rl
    >>> rules = [rl.AtLeast(1, "a".split()), rl.AtMost(1, ["b", "c"]), rl.Requires("a", "c")]
    >>> print(conflict_in(rl.PMedian(nx.path_graph("abc"), 1, rules=rules), InfeasibleError()))
    these rules cannot hold together: at least 1 of 'a'; 'a' requires 'c' (3 nodes, k = 1, ...)
    """
    given, exact = side_constraints(problem), load(entry_of(problem).methods["exact"])
    limits = {name: x for name, x in given.arguments().items() if name != "rules"}
    names = [*map(str, given.rules), *(f"{name} = {in_full(x)}" for name, x in limits.items())]
    plain = {name: x for name, x in problem.arguments().items() if name not in given.arguments()}
    cause = error

    def infeasible(kept: Bools) -> bool:
        nonlocal cause
        clock.check()
        rules = [rule for rule, keep in zip(given.rules, kept, strict=False) if keep]
        pairs = zip(limits.items(), kept[len(given.rules) :], strict=True)
        some = dict(item for item, keep in pairs if keep) | ({"rules": rules} if rules else {})
        try:
            with clock.attempting(SECONDS / 5), using(_ANY_SOLUTION), suppress(*_UNDECIDED):
                exact(problem.rebuild(plain | some))
        except InfeasibleError as found:
            cause = found
            return True
        return False

    with clock.grace(1.0):
        rows = irreducible([np.arange(len(names))], infeasible)
    if not len(rows):
        return cause
    listed = "; ".join(names[row] for row in rows[:_SHOWN])
    listed += f"; and {counted(len(rows) - _SHOWN, 'other')}" * (len(rows) > _SHOWN)
    start = "these rules cannot hold together" if len(rows) > 1 else "this rule cannot hold"
    return InfeasibleError(f"{start}: {listed} ({problem.summary()})")
