"""The baseline that never reassigns."""

from collections import Counter

from ratiolab import trace
from ratiolab.kernels.flow.balancing import least_loaded
from ratiolab.problems.balancing import BalancingProblem, LoadSolution, norm
from ratiolab.solvers.method import Answer


def greedy(problem: BalancingProblem) -> Answer[LoadSolution]:
    """Each client, as it arrives, takes the least loaded of its servers and stays there.

    No constant bounds its ratio for every p: a knockout tournament of n servers drives one load
    to log₂ n + 1, where the optimum is 1.

    >>> import ratiolab as rl
    >>> problem = rl.generate("semi-matching", size=32, kind="tournament", p=float("inf"))
    >>> rl.solve(problem, "greedy").objective, rl.solve(problem).objective
    (6.0, 1.0)
    """
    solution = problem.assigned(least_loaded(*problem.choices, len(problem.servers)))
    if trace.active():
        load: Counter[object] = Counter()
        for client, server in solution.assignment.items():
            load[server] += 1
            trace.record("assign", client=client, server=server, load=load[server])
    return Answer(solution, norm(problem.even_loads(), problem.p))
