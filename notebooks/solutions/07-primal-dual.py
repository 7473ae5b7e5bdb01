"""Worked solutions for lecture 7.

7.4. By Step 3, F plus the payers' trips is at most the sum of their α. Multiply that by 3: then 3F
plus the payers' trips is at most three times that sum. Everyone else travels at most three times
its α, so 3F + C ≤ 3 · Σ α ≤ 3 · OPT. The order plays no part. The proof needs only that no two
open sites conflict, and that every other tight site conflicts with an open one.
"""

import numpy as np


def fair_scale(trips, opening, duals):
    """Offers only grow with the scale, so bisect. At `high`, one client alone overpays a site."""
    low, high = 0, (trips.max() + opening.max() + 1) / duals.min()
    for _ in range(60):
        middle = (low + high) / 2
        offers = np.maximum(middle * duals[:, None] - trips, 0).sum(axis=0)
        low, high = (middle, high) if (offers <= opening).all() else (low, middle)
    return low


def sites_for_demand(trips, opening, demand):
    """A client of demand d is d clients in one place, so its α is per load and its offers d-fold.

    Repeating its row d times and calling the lecture's functions is a full answer. This is the same
    without the copies. Multiplying its trips by d is not: that breaks the triangle inequality.
    """
    duals, rising = np.zeros(len(trips)), np.ones(len(trips), dtype=bool)
    now, tight = 0, []
    order = trips.argsort(axis=0)
    nearest = np.take_along_axis(trips, order, axis=0)
    while rising.any():
        owed = opening - (demand * ~rising) @ np.maximum(duals[:, None] - trips, 0)
        loads = (demand * rising)[order]
        due, payers = owed + (loads * nearest).cumsum(axis=0), loads.cumsum(axis=0)
        tight_at = np.where(payers > 0, due / np.maximum(payers, 1), np.inf).min(axis=0)
        tight_at[tight] = np.inf
        arrives_at = np.where(rising, trips[:, tight].min(axis=1, initial=np.inf), np.inf)
        now = max(now, min(tight_at.min(), arrives_at.min()))
        duals[rising] = now
        rising &= arrives_at > now
        if tight_at.min() < arrives_at.min():
            tight.append(int(tight_at.argmin()))

    offers, opened = duals[:, None] > trips, []
    for site in tight:
        if not offers[offers[:, site]][:, opened].any():
            opened.append(site)
    return opened


def pruning_matters():
    """Five dear sites close together, each with a client of its own.

    All five clients offer to all five sites, so all become tight at once, with the same money.
    Each site then gets its client, for 500 in all. One site would do, for 104.
    """
    return 1 - np.eye(5), np.full(5, 100)
