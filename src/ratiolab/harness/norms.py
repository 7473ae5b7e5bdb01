"""One solution, measured in many norms."""

import math
from collections.abc import Iterable

import pandas as pd

from ratiolab.basics.arguments import real_number
from ratiolab.errors import InputError
from ratiolab.harness.method import MethodLike, entry_of
from ratiolab.harness.ratios import ratio
from ratiolab.harness.solving import solve
from ratiolab.problems.balancing import BalancingProblem, norm

NORMS = (1, 1.25, 1.5, 2, 3, 4, 6, 8, 16, 32, 64, math.inf)
COLUMNS = ["method", "p", "objective", "optimum", "ratio", "bound"]


def ratio_by_p(
    problem: BalancingProblem,
    p: float | Iterable[float] = NORMS,
    methods: Iterable[MethodLike] | None = None,
) -> pd.DataFrame:
    """A row per method and p, with the ratio to that p's optimum.

    Each method runs once, since the claim is that one solution is good in all norms at once.

    Args:
        problem: a `SemiMatching` or an `Orientation`.
        methods: names or functions; by default those that are not optimal.

    >>> import networkx as nx, ratiolab as rl
    >>> rl.ratio_by_p(rl.Orientation(nx.cycle_graph(9)), [1, math.inf])[["method", "p", "ratio"]]
        method    p  ratio
    0  peeling  1.0    1.0
    1  peeling  inf    2.0
    """
    if not isinstance(problem, BalancingProblem):
        kind = type(problem).__name__
        raise InputError(f"ratios by p need a SemiMatching or an Orientation, not a {kind}")
    listed = p if isinstance(p, Iterable) and not isinstance(p, str) else [p]
    powers = [real_number(power, "p", least=1, finite=False) for power in listed]
    if methods is None:
        methods = [name for name in entry_of(problem).methods if name not in ("exact", "offline")]
    elif isinstance(methods, str) or callable(methods):
        methods = [methods]

    best = solve(problem)
    rows = []
    for result in (solve(problem, method) for method in methods):
        if best.status != "optimal" or best.solution is None or result.solution is None:
            raise KeyboardInterrupt  # there is no time limit, so nothing else stops a search
        loads, optimal = result.solution.loads.to_numpy(), best.solution.loads.to_numpy()
        for power in powers:
            objective, optimum = norm(loads, power), norm(optimal, power)
            # Only the catalogue's algorithms are known to keep their bound in other norms.
            shared = result.method in entry_of(problem).methods or power == problem.p
            bound = result.guarantee.bound if shared else None
            rows.append(
                (result.method, power, objective, optimum, ratio(objective, optimum), bound)
            )
    return pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[1:], float))
