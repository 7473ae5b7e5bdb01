"""Worked solutions for lecture 9."""

import ratiolab as rl


def distinct_points(problem):
    if problem.line is None:
        return False
    clients, servers = problem.line
    return len({*clients, *servers}) == len(clients) + len(servers)


def counterexample():
    """The theorem claims a ratio of 1, so that is the bound to attack.

    Step 3 is wrong. Each server keeps its congestion, but the two clients exchange theirs, and a
    long distance may now be added to the larger one. By hand: put clients at 5 and 8, and servers
    at 3 and 4 with congestion 3 and 7 per client. Crossed, both wait 8. Uncrossed, one waits 11.
    """
    return rl.hunt("max-delay", "line-dp", bound=1, instances=5000, where=distinct_points).problem


def identical_servers():
    """Three clients on two servers make one of them the slow one.

    The optimum of 17 puts the clients at 4 and 6 on the server at 5, and sends the one at 10 past
    them to the server at 1. In order, the best is 21.
    """
    return rl.MaxDelay.on_line([4, 6, 10], [1, 5], "linear:8")


def nearly_two():
    """Uncrossing an optimum keeps every congestion and does not raise the largest distance.

    Each of the two is at most OPT, so their sum is at most 2 OPT. To come close, let the left
    server be fast for one client only, and the right one slow. The optimum gives the far client
    the fast server, at 1,002. In order it gets the slow one, at 2,001.
    """
    return rl.MaxDelay.on_line([2, 1002], [0, 1], [[0, 2000], [1000, 1000]])
