"""Worked solutions for lecture 10.

10.4. Step 1 holds for both, since each term is at most the delay. With the larger of the two, step
3 gives ALG ≤ LB, so BFlow is exact. With the root of the squares it gives the ratio √2.
"""

import numpy as np

import ratiolab as rl


def two_gateways(distances, congestion):
    """Guess the load of server 0, which fixes both congestions, and guess the largest delay c.

    Each client can then use server 0 only, server 1 only, either, or neither. Order the clients
    so that those who need server 0 come first and those who need server 1 last. If the guesses
    are right, cutting that order at the load keeps everyone within c. There are O(n²) guesses.
    """
    n, best, least = len(distances), None, np.inf
    for load in range(n + 1):
        delays = distances + congestion[[0, 1], [load, n - load]]
        for c in np.unique(delays[delays < least]):
            needs = (delays[:, 0] > c).astype(int) - (delays[:, 1] > c)
            chosen = np.ones(n, dtype=int)
            chosen[np.argsort(needs)[:load]] = 0
            if (largest := delays[np.arange(n), chosen].max()) < least:
                best, least = chosen, largest
    return best


def seats_out_of_order():
    """The first server's seats cost 0, 20 and 10, and every seat of the second costs 11.

    The matching takes the first and third seats and skips the second. It pays 0 + 10 + 11, but
    two clients there really wait 20, so the total is 31. One client there gives 22.
    """
    return rl.MeanDelay([[0, 0]] * 3, [[0, 10, 10], [11, 11, 11]])


def selfish_users():
    """The first server has no queue until all ten use it, and then each waits 9. The other is 10.

    With all ten at the first, nobody wants to move, and the total is 90. If one moved, it would
    be 10. That client would lose 1, and save the others 81.
    """
    return rl.MeanDelay([[0, 10]] * 10, [[0] * 9 + [9], [0] * 10]), [0] * 10
