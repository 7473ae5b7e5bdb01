"""Lecture 11."""

import math
from collections import Counter
from collections.abc import Collection
from itertools import product
from numbers import Integral

import networkx as nx
import numpy as np

import ratiolab as rl
from ratiolab.course.marking import Attempt, exercise, hunted, require


@exercise
def crowded_servers(attempt: Attempt) -> str:
    rng = np.random.default_rng(0)
    for servers in [4] * 10 + [6] * 15 + [10] * 15 + [40] * 10:
        lists = [rng.choice(servers, rng.integers(1, 3), replace=False) for _ in range(2 * servers)]
        options = {client: own.tolist() for client, own in enumerate(lists)}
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
    require(isinstance(clients, list) and 1 <= len(clients) <= 6, "return one to six clients.")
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
def serving_order(attempt: Attempt) -> str:
    def oriented(problem: rl.Orientation) -> object:
        labels, links = problem.servers, problem.links
        graph = nx.MultiGraph()
        graph.add_nodes_from(labels)
        graph.add_edges_from(zip(labels[links.tails], labels[links.heads], strict=True))
        order = attempt(graph)
        require(
            isinstance(order, list) and Counter(order) == Counter(labels),
            "return a list that has each node once.",
        )
        turn = np.array([order.index(label) for label in labels])
        first = turn[links.tails] < turn[links.heads]
        return problem.assigned(np.where(first, links.tails, links.heads))

    # Every tree has the optimum 1. This one's root has a lower degree than its neighbours.
    deep = nx.star_graph(3)
    deep.add_edges_from((1 + leaf // 3, 4 + leaf) for leaf in range(9))
    starts = [rl.Orientation(tree, p=math.inf) for tree in (deep, nx.star_graph(3))]
    oriented(starts[0])  # a slip in the form of the answer needs no hunt
    return hunted(oriented, "orientation", 2, 400, given={"p": math.inf}, starts=starts)
