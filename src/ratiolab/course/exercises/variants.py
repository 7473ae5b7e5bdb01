"""Lecture 13."""

import math
from collections import Counter
from itertools import combinations, product
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import pyomo.environ as pyo

import ratiolab as rl
from ratiolab.course.marking import Attempt, NotYet, exercise, require


def _solved(model: Any, case: str) -> tuple[Any, float]:
    """The edited model's solution and objective."""
    try:
        result = rl.solve_model(model)
    except rl.InfeasibleError as error:
        raise NotYet(f"{case}, you forbid too much: {error}.") from None
    return result.solution, result.objective or 0.0


def _require_optimum(objective: float, optimum: float, case: str) -> None:
    require(
        math.isclose(objective, optimum, rel_tol=1e-6),
        f"{case}, you forbid too much: the objective is {objective:.4g}, not {optimum:.4g}.",
    )


@exercise
def keep_apart(attempt: Attempt) -> str:
    cases: list[tuple[Any, str, int]] = []
    for seed, gap in (0, 60), (1, 80), (2, 70):
        given: dict[str, Any] = {"size": 10, "seed": seed, "k": 3, "capacity": 10}
        arguments = ", ".join(f"{name}={value}" for name, value in given.items())
        source = f"rl.generate('balanced-centers', {arguments})"
        cases.append((rl.generate("balanced-centers", **given), source, gap))
    # Here the best centres are exactly the gap apart.
    cases.append((rl.BalancedCenters(nx.path_graph(9), k=3), "nx.path_graph(9) and k = 3", 3))
    for problem, source, gap in cases:
        case = f"with a gap of {gap} on {source}"
        distances = problem.network.to_frame()
        optimum = min(
            distances[list(centers)].min(axis=1).max()
            for count in (1, 2, 3)
            for centers in combinations(distances, count)
            if all(distances.loc[u, v] >= gap for u, v in combinations(centers, 2))
        )
        model = rl.model(problem)
        attempt(model, gap)
        solution, objective = _solved(model, case)
        for u, v in combinations(solution.centers, 2):
            apart = distances.loc[u, v]
            require(apart >= gap, f"{case}, the centres {u} and {v} are {apart:.4g} apart.")
        _require_optimum(objective, optimum, case)
    return f"your model agrees with enumeration on {len(cases)} networks."


def _least_even_total(distances: Any, k: int, spread: int) -> float:
    """By trying every assignment in which the centres serve themselves."""
    nodes, best = range(len(distances)), math.inf
    for centers in (chosen for count in range(k) for chosen in combinations(nodes, count + 1)):
        for homes in product(*([i] if i in centers else centers for i in nodes)):
            loads = Counter(homes).values()
            if max(loads) - min(loads) <= spread:
                best = min(best, distances[nodes, homes].sum())
    return best


@exercise
def even_loads(attempt: Attempt) -> str:
    cases = (
        ([0, 1, 2, 3, 5, 20, 40], 3, 1),
        ([0, 30, 31, 33, 34, 36], 2, 2),
        ([0, 1, 2, 4, 9], 2, 0),
        (list(range(14)), 1, 0),  # one site has all the clients, and the shut ones none
    )
    for road, k, spread in cases:
        case = f"with a spread of {spread} and k = {k}, for points on a line at {road}"
        distances = abs(np.subtract.outer(road, road))
        lp = rl.to_pulp(rl.PMedian(distances, k))
        attempt(lp, list(range(len(road))), spread)
        solution, objective = _solved(lp, case)
        loads = solution.loads.tolist()
        require(
            max(loads) - min(loads) <= spread,
            f"{case}, the open sites have the loads {loads}.",
        )
        _require_optimum(objective, _least_even_total(distances, k, spread), case)
    return f"your model agrees with enumeration on {len(cases)} networks."


def _allows(model: Any, cut: Any, values: dict[Any, float]) -> bool:
    for site, value in values.items():
        model.open[site].set_value(value, skip_validation=True)
    return bool(cut.slack() >= -1e-9)


def _ring_model(attempt: Attempt, graph: Any) -> tuple[Any, Any]:
    """Vertex cover on a ring, and the constraint that the student adds to it."""
    rows = {f"{u}-{v}": [1 if w in (u, v) else 3 for w in graph] for u, v in graph.edges}
    model = rl.model(rl.DominatingSet(pd.DataFrame.from_dict(rows, orient="index"), radius=1))
    before = {each.name for each in model.component_data_objects(pyo.Constraint)}
    attempt(model, list(graph))
    added = [c for c in model.component_data_objects(pyo.Constraint) if c.name not in before]
    require(len(added) == 1, f"add one constraint, not {len(added)}.")
    return model, added[0]


@exercise
def ring_cut(attempt: Attempt) -> str:
    for size in 3, 5, 7:
        graph = nx.cycle_graph(size)
        model, cut = _ring_model(attempt, graph)
        covers = [
            opened
            for opened in product((0, 1), repeat=size)
            if all(opened[u] or opened[v] for u, v in graph.edges)
        ]
        for opened in covers:
            require(
                _allows(model, cut, dict(enumerate(opened))),
                f"on a ring of {size}, your constraint forbids the cover open = {opened}.",
            )
        value = (min(map(sum, covers)) - 1e-3) / size
        require(
            not _allows(model, cut, dict.fromkeys(graph, value)),
            f"on a ring of {size}, your constraint allows {value:.4g} of each site, "
            "which costs less than the optimum.",
        )
    return "your constraint keeps every cover, and closes the gap, on 3 rings."
