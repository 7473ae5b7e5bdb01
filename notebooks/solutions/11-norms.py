"""Worked solutions for lecture 5."""

from collections import Counter

import networkx as nx


def pile_up():
    """A knockout among 16 servers. Each client offers two that took a client in the last round.

    Greedy must add to one of them, so the winner has load 4 after four rounds, and a last client
    makes that 5. Sending each client to the loser instead leaves every load at 1.
    """
    options = {}
    for gap in (1, 2, 4, 8):
        for server in range(0, 16, 2 * gap):
            options[len(options)] = [server, server + gap]  # a tie goes to the first
    return options | {"last": [0]}


def levelled(options):
    """Start anywhere, and shift clients along a chain for as long as one helps.

    A chain lowers its first server's load by 1 and raises its last's, so the sum of squares falls
    if the two differ by 2 or more. That cannot go on for ever. When no such chain is left, the
    loads are optimal in every norm.
    """
    assignment = {client: servers[0] for client, servers in options.items()}
    while moves := helpful_chain(options, assignment):
        assignment.update(moves)
    return assignment


def helpful_chain(options, assignment):
    """The moves, client -> new server, along a chain that helps; empty if there is none."""
    load, graph = Counter(assignment.values()), nx.DiGraph()
    for client, here in assignment.items():
        graph.add_edges_from(((here, there) for there in options[client]), client=client)
    for first, paths in nx.all_pairs_shortest_path(graph):
        for last, path in paths.items():
            if load[first] - load[last] >= 2:
                return {graph[u][v]["client"]: v for u, v in nx.utils.pairwise(path)}
    return {}
