"""Lecture 4."""

import math
from collections.abc import Hashable
from itertools import combinations
from typing import Any

import networkx as nx

import ratiolab as rl
from ratiolab.course.marking import Attempt, bad_case, exercise, hunted, instance, require

COVERING_RATIO = math.e / (math.e - 1)


def reach_of(problem: rl.MaximalCovering) -> dict[Hashable, set[Hashable]]:
    """Each site's clients, as the lectures hold an instance."""
    network = problem.network
    labels, near = network.labels.tolist(), network.distances <= problem.radius
    return {site: {labels[i] for i in near[:, j].nonzero()[0]} for j, site in enumerate(labels)}


def two_pairs() -> rl.MaximalCovering:
    """The first two sites look as good as any, but they cover the same clients."""
    road = nx.Graph([(0, 1, {"length": 1}), (1, 2, {"length": 5}), (2, 3, {"length": 1})])
    return rl.MaximalCovering(road, 2, radius=1)


@exercise
def most_people(attempt: Attempt) -> str:
    def most_people(problem: rl.MaximalCovering) -> Any:
        people = dict(zip(problem.network.labels, problem.demands.tolist(), strict=True))
        return attempt(reach_of(problem), people, problem.k)

    # The site with the most clients is far from the client with the most people.
    one_city = rl.MaximalCovering(nx.path_graph(6), 1, radius=1, demand=[1, 1, 1, 1, 1, 15])
    plan: dict[str, Any] = {"given": {"capacity": None}, "variants": ["demand"], "size": 9}
    plan["starts"] = [one_city, two_pairs()]
    return hunted(most_people, "maximal-covering", COVERING_RATIO, 150, **plan)


@exercise
def three_bad_steps(attempt: Attempt) -> str:
    problem = instance(attempt(), rl.MaximalCovering)
    plain = problem.k == 3 and not problem.capacitated and not len(problem.fixed)
    require(plain, "the problem must have k = 3, no capacity and no fixed sites.")
    return bad_case(problem, "greedy", 1.4, "Let each step gain just a third of the shortfall.")


@exercise
def survives(attempt: Attempt) -> str:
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
                bool(attempt(graph.copy(), set(centers), k)) == tolerant,
                f"the centres {set(centers)} are {'' if tolerant else 'not '}{k}-tolerant on "
                f"nx.Graph({list(graph.edges)}), but your function says otherwise.",
            )
            tried += 1
    return f"you agree with the count of disjoint paths on {tried} sets of centres."
