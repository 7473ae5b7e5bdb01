"""Worked solutions for lecture 11."""

import ratiolab as rl


def crowded_servers(options):
    """In an assignment without an improving chain, take all that one busiest server reaches.

    If its load is M, the others have at least M - 1, and no client on them can leave. So they
    confine more than (M - 1)|S| clients. The lecture's `add_optimally` would do for the first line.
    """
    solution = rl.solve(rl.SemiMatching(options), "offline").solution
    crowded = [solution.loads.idxmax()]
    for server in crowded:
        for client in solution.assignment.index[solution.assignment == server]:
            crowded += [other for other in options[client] if other not in crowded]
    return set(crowded)


def norms_disagree():
    """The large client can be alone only if the two middling ones share a server.

    That gives the loads 5, 5, 1, whose squares add up to 51. If it joins the small client instead,
    the loads are 2, 3, 6, with 49. Step 2 of the proof fails: a chain now moves whole sizes, so
    the loads that one server reaches can differ by more than 1 and still allow no improvement.
    """
    return [(5, ["a", "c"]), (3, ["a", "b"]), (2, ["a", "b"]), (1, ["c"])]


def serving_order(graph):
    """Peeling: take a node of least degree, remove it with its edges, and repeat.

    A node's load is its degree d when it leaves. The m nodes there at that moment all have degree
    at least d, so they confine at least md/2 edges, and any assignment has a load of d/2 or more.
    """
    graph, order = graph.copy(), []
    while graph:
        order.append(min(graph, key=graph.degree))
        graph.remove_node(order[-1])
    return order
