"""Worked solutions for lecture 7.

7.4. By Step 3, F plus the trips of the directly connected clients is at most the sum of their α.
Multiply that by 3: then 3F plus their trips is at most three times that sum. Everyone else travels
at most three times its α, so 3F + C ≤ 3 · Σ α ≤ 3 · OPT. The order plays no part. The proof needs
only that no two open sites conflict, and that every other tight site conflicts with an open one.
"""

import numpy as np


def feasible_scale(trips, opening, duals):
    """Contributions only grow with the scale, so bisect. At `high`, one alone is too large."""
    low, high = 0, (trips.max() + opening.max() + 1) / duals.min()
    for _ in range(60):
        middle = (low + high) / 2
        contributions = np.maximum(middle * duals[:, None] - trips, 0).sum(axis=0)
        low, high = (middle, high) if (contributions <= opening).all() else (low, middle)
    return low


def sites_for_demand(trips, opening, demand):
    """A client of demand d is d clients in one place, so it contributes d times as much.

    Repeating its row d times and calling the lecture's functions is a full answer. This is the same
    without the copies. Multiplying its trips by d is not: that breaks the triangle inequality.
    """
    duals, rising = np.zeros(len(trips)), np.ones(len(trips), dtype=bool)
    now, tight = 0, []
    order = trips.argsort(axis=0)
    nearest = np.take_along_axis(trips, order, axis=0)
    while rising.any():
        slack = opening - (demand * ~rising) @ np.maximum(duals[:, None] - trips, 0)
        loads = (demand * rising)[order]
        due, rate = slack + (loads * nearest).cumsum(axis=0), loads.cumsum(axis=0)
        tight_at = np.where(rate > 0, due / np.maximum(rate, 1), np.inf).min(axis=0)
        tight_at[tight] = np.inf
        arrives_at = np.where(rising, trips[:, tight].min(axis=1, initial=np.inf), np.inf)
        now = max(now, min(tight_at.min(), arrives_at.min()))
        duals[rising] = now
        rising &= arrives_at > now
        if tight_at.min() < arrives_at.min():
            tight.append(int(tight_at.argmin()))

    contributes, opened = duals[:, None] > trips, []
    for site in tight:
        if not contributes[contributes[:, site]][:, opened].any():
            opened.append(site)
    return opened


def pruning_matters():
    """Five dear sites close together, each with a client of its own.

    All five clients contribute to all five sites, so the same dual values make them all tight.
    Each site then gets its client, for 500 in all. One site would do, for 104.
    """
    return 1 - np.eye(5), np.full(5, 100)
