"""Lecture 3."""

from itertools import combinations

import networkx as nx

import ratiolab as rl
from ratiolab.course.marking import bad_case, exercise, instance, require


@exercise
def greedy_trap(answer):
    problem = instance(answer(), rl.DominatingSet)
    return bad_case(problem, "greedy", 2, "Let a site cover just over half of what is left.")


@exercise
def survives(answer):
    """By Menger's theorem, the harness's disjoint paths decide the same question."""
    graph = nx.barbell_graph(3, 1)
    graph.add_edge(0, 6)
    tried = 0
    for k in (2, 3):
        problem = rl.TolerantSet(graph, k)
        for centers in (*combinations(graph, k), *combinations(graph, k + 2)):
            try:
                tolerant = problem.check(problem.solution(centers)) > 0
            except rl.InvalidSolutionError:
                tolerant = False
            require(
                bool(answer(graph.copy(), set(centers), k)) == tolerant,
                f"the centres {set(centers)} are {'' if tolerant else 'not '}{k}-tolerant on "
                f"nx.Graph({list(graph.edges)}), but your function says otherwise.",
            )
            tried += 1
    return f"you agree with the count of disjoint paths on {tried} sets of centres."
