"""Lecture 8."""

import math
from itertools import combinations

import networkx as nx
import pandas as pd

import ratiolab as rl
from ratiolab.course.marking import exercise, instance, require


@exercise
def keep_apart(answer):
    for seed, gap in (0, 60), (1, 80), (2, 70):
        problem = rl.generate("balanced-centers", size=10, seed=seed, k=3, capacity=10)
        distances = problem.network.to_frame()
        optimum = min(
            problem.check(problem.solution(centers))
            for count in (1, 2, 3)
            for centers in combinations(distances, count)
            if all(distances.loc[u, v] >= gap for u, v in combinations(centers, 2))
        )
        model = rl.model(problem)
        answer(model, gap)
        result = rl.solve_model(model)
        for u, v in combinations(result.solution.centers, 2):
            apart = distances.loc[u, v]
            require(apart >= gap, f"the gap is {gap}, but two centres are {apart:.4g} apart.")
        require(
            math.isclose(result.objective, optimum, rel_tol=1e-6),
            f"you forbid too much: the radius is {result.objective:.4g}, not {optimum:.4g}.",
        )
    return "your model agrees with enumeration on 3 networks."


@exercise
def rounded(answer):
    graphs = nx.cycle_graph(7), nx.star_graph(6), nx.lollipop_graph(5, 4), nx.balanced_tree(3, 2)
    for graph in graphs:
        rows = {f"{u}-{v}": [1 if w in (u, v) else 9 for w in graph] for u, v in graph.edges}
        problem = rl.DominatingSet(pd.DataFrame.from_dict(rows, orient="index"), radius=1)
        row = rl.compare(problem, [answer]).rows()[1]
        count, bound = row["objective"], rl.solve(problem, "lp").lower_bound
        require(
            count is not None,
            f"your sites do not cover the edges {list(graph.edges)}: {row['note']}. "
            "How small can the larger of a client's two values be?",
        )
        require(
            count <= 2 * bound + 1e-6,
            f"you open {count:g} sites, more than twice the relaxation's {bound:g}.",
        )
    return "your covers are feasible, and within twice the relaxation, on 4 graphs."


@exercise
def large_gap(answer):
    gap = rl.solve(instance(answer(), rl.DominatingSet), "lp").integrality_gap
    require(gap is not None, "the optimum could not be proved; try a smaller instance.")
    require(
        gap >= 1.75 - 1e-6,
        f"the gap is {gap:.4g}, below 1.75. What if every node reaches all others but one?",
    )
    return f"the integrality gap is {gap:.4g}."
