"""Worked solutions for lecture 11."""

from collections import Counter

import ratiolab as rl


def crowded_servers(options):
    """In an assignment without a cost-reducing path, take all that one busiest server reaches.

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
    the loads are 2, 3, 6, with 49. Step 2 of the proof fails: a path now moves whole sizes, so
    the loads that one server reaches can differ by more than 1 and still allow no improvement.
    """
    return [(5, ["a", "c"]), (3, ["a", "b"]), (2, ["a", "b"]), (1, ["c"])]


def after_leaving(options, assignment, server):
    """Search backwards from the server, and shift along a path from the busiest that reaches it.

    Let its load have fallen to m. Only a path that ends there can now be cost-reducing, and it
    starts at a load of m + 2. The shift leaves both its ends at m + 1. A path that meets the shift
    starts at a server that could reach ours before, so at m + 2 or less. It ends at one that the
    shift's start could reach before, so at m + 1 or more. Any other path was there already.
    """
    load, moves, queue = Counter(assignment.values()), {server: {}}, [server]
    for target in queue:
        for client, source in assignment.items():
            if target in options[client] and source not in moves:
                moves[source] = moves[target] | {client: target}
                queue.append(source)
    busiest = max(moves, key=lambda source: load[source])
    return assignment | moves[busiest] if load[busiest] >= load[server] + 2 else assignment
