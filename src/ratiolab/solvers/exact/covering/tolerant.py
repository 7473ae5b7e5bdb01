"""The exact search for the tolerant set problem, which adds vertex cuts as they are violated."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ratiolab import clock
from ratiolab.backends.program import Program
from ratiolab.backends.solving import solve_program
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.errors import InfeasibleError
from ratiolab.problems.covering import TolerantSet, TolerantSolution
from ratiolab.search.model import as_written
from ratiolab.solvers.covering.tolerant_greedy import PathSearch, completed, forced
from ratiolab.solvers.exact.incumbents import answer_of, incumbent_for
from ratiolab.solvers.known import known
from ratiolab.solvers.method import EXACT, Answer, guaranteed
from ratiolab.solvers.rules import constraints_of


@guaranteed(EXACT)
def exact_tolerant(problem: TolerantSet) -> Answer[TolerantSolution]:
    """Open the fewest servers that meet the cuts found so far, until no client is short of paths.

    If removing x < k nodes leaves client v with the side S, then v is a centre or S holds k - x:

        (k - x) · open[v] + Σ_{j in S, j ≠ v} open[j] >= k - x

    By Menger's theorem these inequalities are the whole problem. Each round's choice is also
    completed greedily, which gives the solutions.
    """
    nodes, chosen = np.arange(problem.size), forced(problem)
    program = replace(
        Program.unit_box(np.ones(problem.size)),
        lower=np.isin(nodes, chosen).astype(float),
        upper=np.isin(nodes, problem.sites).astype(float),
    )
    rules = [replace(x, sites=problem.sites[x.sites]) for x in constraints_of(problem)]
    program = program.with_rows(*as_written(rules, problem.size))
    best = incumbent_for(problem, granularity=1, ceiling=problem.size + 1)

    def offer(opened: Ints) -> Ints:
        if not problem.side_constraints.fault(problem.sites.searchsorted(opened)):
            best.offer(opened, len(opened))
        return opened

    start = known(problem).solution
    offer(problem.sites if start is None else start.opened)
    best.raise_bound(len(chosen))
    with best.searching():
        while True:
            pruned = offer(_pruned(problem, offer(completed(problem, chosen))))
            clock.check()
            fewer = pruned if best.solution is None else best.solution
            for opened in (
                chosen,
                *(fewer[fewer != j] for j in np.setdiff1d(fewer, forced(problem))),
            ):
                program = _with_cuts(program, problem, np.isin(nodes, opened))
            best.take_bound(outcome := solve_program(program, quiet=True))
            if outcome.values is None or not outcome.optimal:
                break
            chosen = np.flatnonzero(outcome.values)
    if best.solution is None and best.proved:
        raise InfeasibleError("no choice of servers that meets the rules gives enough paths")
    found = None if best.solution is None else TolerantSolution(problem, best.solution)
    return answer_of(best, found)


def _with_cuts(program: Program, problem: TolerantSet, is_center: Bools) -> Program:
    """Add a cut for each client that these centres leave short, skipping repeats."""
    search, cuts = PathSearch(problem), {}
    for client in problem.clients[~is_center[problem.clients]].tolist():
        clock.check()
        if (cut := search.cut(client, is_center)) is not None:
            row, needed = 1.0 * cut[0], problem.k - cut[1]
            row[client] = needed
            cuts[row.tobytes()] = row, needed
    if not cuts:
        return program
    rows, sides = zip(*cuts.values(), strict=True)
    return program.with_rows(np.array(rows), lower=np.array(sides, dtype=np.float64))


def polish(problem: TolerantSet, solution: TolerantSolution) -> TolerantSolution:
    """Close the centres that are not needed, then trade two for one while that succeeds."""
    best = solution.opened
    with suppress(clock.OutOfTime):
        best, rng = _pruned(problem, best), np.random.default_rng(0)
        for _ in range(20):
            kept = np.union1d(rng.permutation(best)[2:], problem.fixed)
            best = min(_pruned(problem, completed(problem, kept)), best, key=len)
    return TolerantSolution(problem, best)


def _pruned(problem: TolerantSet, opened: Ints) -> Ints:
    search, is_center = PathSearch(problem), np.isin(np.arange(problem.size), opened)
    clients = set(problem.clients.tolist())
    for center in np.setdiff1d(opened, forced(problem)).tolist():
        clock.check()
        is_center[center] = False
        # The centre itself is the likeliest to miss it, so it is asked first.
        affected = [center] * (center in clients) + problem.clients.tolist()
        is_center[center] = any(not is_center[v] and search.cut(v, is_center) for v in affected)
    return np.flatnonzero(is_center)
