"""Lecture 11."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from copy import deepcopy
from itertools import product
from numbers import Integral
from operator import itemgetter
from typing import Any

import networkx as nx
import numpy as np

import ratiolab as rl
from ratiolab.course.marking import Attempt, exercise, hunted, require


def _choices() -> Iterator[list[list[int]]]:
    """Each client's servers, in one instance after another."""
    rng = np.random.default_rng(0)
    for servers in [4] * 10 + [6] * 15 + [10] * 15 + [40] * 9:
        sizes = rng.integers(1, 3, 2 * servers)
        yield [rng.choice(servers, size, replace=False).tolist() for size in sizes]
    # The servers that the fewest clients list are in the most crowded part.
    parts = [nx.complete_bipartite_graph(4, 14), *[nx.complete_graph(6)] * 3]
    yield [list(pair) for pair in nx.disjoint_union_all(parts).edges]


@exercise
def crowded_servers(attempt: Attempt) -> str:
    for lists in _choices():
        options = dict(enumerate(lists))
        optimum = rl.solve(rl.SemiMatching(options, p=math.inf)).objective
        yours = attempt({client: list(own) for client, own in options.items()})
        require(isinstance(yours, Collection) and len(yours), "return a set of servers, not empty.")
        chosen = set(yours)
        confined = sum(chosen.issuperset(own) for own in options.values())
        bound = math.ceil(confined / len(chosen))
        require(
            bound == optimum,
            f"your set {chosen} confines {confined} clients, which proves a load of {bound}, "
            f"but the optimum is {optimum:g}. The options are {options}.",
        )
    return "your set proves the optimum on 50 instances."


@exercise
def norms_disagree(attempt: Attempt) -> str:
    clients = attempt()
    listed = isinstance(clients, list | tuple)
    require(listed and 1 <= len(clients) <= 6, "return a list of one to six clients.")
    for size, servers in clients:
        require(isinstance(size, Integral) and int(size) > 0, "use positive whole sizes.")
        require(1 <= len(servers) <= 4, "give each client one to four servers.")
    scores = []
    for chosen in product(*(servers for _, servers in clients)):
        load: Counter[object] = Counter()
        for (size, _), server in zip(clients, chosen, strict=True):
            load[server] += size
        scores.append((sum(x * x for x in load.values()), max(load.values())))
    (squares, largest), least = min(scores), min(largest for _, largest in scores)
    require(
        largest > least,
        f"one assignment has both the least sum of squares, {squares}, and the least largest "
        f"load, {least}.",
    )
    return f"the least sum of squares needs a load of {largest}, where {least} is possible."


@exercise
def after_leaving(attempt: Attempt) -> str:
    def calls(problem: Any) -> Iterator[tuple[float, str, dict[Any, Any]]]:
        """For each server, a client that could use no other leaves it."""
        options: dict[Any, list[Any]] = {}
        for client, server in problem.arguments()["edges"]:
            options.setdefault(client, []).append(server)
        for server in problem.servers.tolist():
            full: Any = rl.solve(rl.SemiMatching(options | {"leaver": [server]}), "offline")
            before = full.solution.assignment.drop("leaver").to_dict()
            call = f"after_leaving({options}, {before}, {server!r})"
            after = attempt(deepcopy(options), dict(before), server)
            whole = isinstance(after, dict) and after.keys() == before.keys()
            require(whole, f"{call} must return a dictionary with the same clients.")
            moved = [before[client] for client in before if after[client] != before[client]]
            allowed = all(after[client] in options[client] for client in before)
            require(allowed, f"{call} puts a client on a server that is not on its list.")
            require(len(set(moved)) == len(moved), f"{call} takes two clients off one server.")
            norm = problem.check(problem.solution(after))
            yield norm, f"{call} gives {after}, whose loads have the 2-norm {norm:.4g}.", after

    def worst(problem: Any) -> tuple[float, str, dict[Any, Any]]:
        return max(calls(problem), key=itemgetter(0))

    # Each client may use two neighbouring servers, so a gap at one end takes a long path to fill.
    starts = [
        rl.SemiMatching({c: [c // each, c // each + 1][::way] for c in range(length * each)})
        for length, each, way in product((2, 4), (1, 2), (1, -1))
    ]
    # Only the far end has two clients, and the busiest server of all may be out of reach.
    for length, others in product((1, 3, 8), (0, 3)):
        path = {c: [c, c + 1] for c in range(length)} | {length: [length]}
        apart = {length + 1 + c: [length + 1] for c in range(others)}
        starts.append(rl.SemiMatching(path | apart))
    plan: dict[str, Any] = {"given": {"p": 2}, "starts": starts, "shown": lambda x: worst(x)[1]}
    return hunted(lambda problem: worst(problem)[2], "semi-matching", 1, 150, **plan)
