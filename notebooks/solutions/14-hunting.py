"""Worked solutions for lecture 14.

14.4. Let C be the largest congestion in use in that optimum. The client that travels the longest
distance D suffers at least C - Δ, so D + C - Δ <= OPT. The lecture's proof gives an
order-preserving assignment of at most D + C <= OPT + Δ. So the claim holds where Δ = 0, as when
all servers have one constant congestion. Equal congestion *functions* are not enough, since the
loads can differ.
"""

import ratiolab as rl


def against_turns():
    """A client minds neither those who come later nor those who were there before.

    Each server is quick for one client and useless for two. The first client takes the server at
    0, which is just the nearer. That pushes the second to the one at -39, and the third finds
    both taken and goes all the way to 21. Shifted one server to the right, nobody travels over 21.

    A hunt finds such instances too: rl.hunt("max-delay", in_turn, bound=2, instances=3000,
    where=distinct_points).problem.
    """
    return rl.MaxDelay.on_line([10, -20, -42], [21, 0, -39], [0, 1000, 1000])


def shrunk(items, fails):
    """Drop any item that can go, and then start again.

    One pass is not enough: an item that was needed may be spare once another has left. Each pass
    but the last drops an item, so there are at most n(n + 1) / 2 calls.
    """
    for i in range(len(items)):
        if fails(fewer := items[:i] + items[i + 1 :]):
            return shrunk(fewer, fails)
    return items


def least_mean_on_line(problem):
    """The servers must be taken from left to right, and every client of a run pays its congestion.

    The first bug hides whenever the servers happen to be listed in order, as in most examples that
    one writes by hand. The second hides whenever no server has two clients.
    """
    clients, servers = problem.line[0].argsort(), problem.line[1].argsort()
    best = {0: (0, [])}  # for the first i clients: the least total so far, and their servers
    for j in servers:
        before = dict(best)
        for start, (total, chosen) in before.items():
            for end in range(start + 1, len(clients) + 1):
                run = clients[start:end]
                added = problem.distances[run, j].sum() + len(run) * problem.congestion[j, len(run)]
                if end not in best or total + added < best[end][0]:
                    best[end] = total + added, chosen + [j] * len(run)
    _, chosen = best[len(clients)]
    return dict(zip(problem.clients[clients], problem.servers[chosen], strict=True))


def linear_worst_ratio(method, n, k):
    """Every congestion is an unknown, and an assumption ties each server's to its first.

    On two servers, `in_turn` has the ratio 5/3 with two clients, and 2 with three. So the
    conjecture holds at those sizes. That says nothing about more clients or more servers.
    """

    def linear(problem):
        loads = range(2, n + 1)
        return all(own[load] == load * own[1] for own in problem.congestion for load in loads)

    shape = rl.MaxDelay([[1] * k] * n, [list(range(1, n + 1))] * k)
    unknown = ["distances", "congestion"]
    return rl.worst_case(shape, method, unknown, assume=["metric", linear]).ratio
