"""Lecture 9."""

from itertools import combinations_with_replacement

import ratiolab as rl
from ratiolab.course.marking import exercise, instance, ratio_of, require


def best_in_order(problem):
    """The best order-preserving assignment, by enumeration."""
    clients, servers = problem.line
    left_to_right = problem.clients[clients.argsort()]
    assignments = (
        dict(zip(left_to_right, chosen, strict=True))
        for chosen in combinations_with_replacement(
            problem.servers[servers.argsort()], problem.size
        )
    )
    return min(assignments, key=lambda assignment: largest_delay(problem, assignment))


def largest_delay(problem, assignment):
    try:
        return problem.check(problem.solution(assignment))
    except rl.InvalidSolutionError:  # it overloads a server
        return float("inf")


def price_of_order(problem):
    """The best order-preserving assignment ÷ the optimum, if the theorem's hypotheses hold."""
    require(instance(problem, rl.MaxDelay).line is not None, "use rl.MaxDelay.on_line.")
    clients, servers = problem.line
    require(len(clients) <= 8 and len(servers) <= 4, "use at most 8 clients and 4 servers.")
    distinct = len({*clients, *servers}) == len(clients) + len(servers)
    require(distinct, "the paper assumes that no two points coincide. Give the hunt a `where`.")
    return ratio_of(problem, best_in_order)


def refuted(problem, hint):
    ratio = price_of_order(problem)
    require(ratio > 1 + 1e-9, f"an order-preserving assignment is optimal here. {hint}")
    return f"the best order-preserving assignment is {ratio:.4g} times the optimum."


@exercise
def counterexample(answer):
    return refuted(answer(), "Try rl.hunt('max-delay', 'line-dp', bound=1, instances=3000).")


@exercise
def identical_servers(answer):
    problem = instance(answer(), rl.MaxDelay)
    same = (problem.congestion == problem.congestion[0]).all()
    require(same, "the servers' congestion functions differ.")
    return refuted(problem, "Identical servers can still have different loads.")


@exercise
def nearly_two(answer):
    ratio = price_of_order(answer())
    require(ratio >= 1.95, f"the ratio is {ratio:.4g}. Force a far client onto a slow server.")
    return f"the best order-preserving assignment is {ratio:.4g} times the optimum."
