import math
from collections import Counter

import ratiolab as rl


def crowded_servers__only_the_busiest(options):
    loads = rl.solve(rl.SemiMatching(options), "offline").solution.loads
    return set(loads.index[loads == loads.max()])


def crowded_servers__all_within_one_of_the_busiest(options):
    loads = rl.solve(rl.SemiMatching(options, p=math.inf), "offline").solution.loads
    return set(loads.index[loads >= loads.max() - 1])


def norms_disagree__two_servers():
    return [(size, ["a", "b"]) for size in (5, 4, 3, 3)]


def norms_disagree__only_some_optima_differ():
    return [(5, ["a"]), (1, ["b", "c"]), (1, ["b", "c"])]


def after_leaving__makes_one_move(options, assignment, server):
    load = Counter(assignment.values())
    for client, source in assignment.items():
        if server in options[client] and load[source] >= load[server] + 2:
            return assignment | {client: server}
    return assignment


def after_leaving__always_fills_the_gap(options, assignment, server):
    movable = [c for c, source in assignment.items() if server in options[c] and source != server]
    return assignment | dict.fromkeys(movable[:1], server)


def _paths_to(options, assignment, server):
    moves, queue = {server: {}}, [server]
    for target in queue:
        for client, source in assignment.items():
            if target in options[client] and source not in moves:
                moves[source] = moves[target] | {client: target}
                queue.append(source)
    return moves


def after_leaving__makes_three_moves_at_most(options, assignment, server):
    load = Counter(assignment.values())
    for source, moves in _paths_to(options, assignment, server).items():
        if load[source] >= load[server] + 2 and len(moves) <= 3:
            return assignment | moves
    return assignment


def after_leaving__relieves_only_the_busiest_of_all(options, assignment, server):
    load = Counter(assignment.values())
    for source, moves in _paths_to(options, assignment, server).items():
        if load[source] == max(load.values()) >= load[server] + 2:
            return assignment | moves
    return assignment


def crowded_servers__peels(options):
    servers, candidates = {server for own in options.values() for server in own}, []
    while servers:
        confined = [own for own in options.values() if servers.issuperset(own)]
        candidates.append((len(confined) / len(servers), servers))
        servers = servers - {min(servers, key=lambda s: sum(s in own for own in confined))}
    return max(candidates, key=lambda pair: pair[0])[1]
