"""Worked solutions for lecture 6.

6.4. Each client's LP values must add up to at least 2, with each between 0 and 1. The largest
is at most 1, so the others, of which there are at most f − 1, add up to at least 1. The second
largest is therefore at least 1 / (f − 1). With that threshold each client gets two sites, and no
value is multiplied by more than f − 1. Without the upper limit, one site could have the value 2.
"""

from itertools import combinations

import numpy as np
import pandas as pd

import ratiolab as rl


def expected_covered(near, x):
    """A client is missed if all its sites stay shut, and expectations add up."""
    return (1 - np.where(near, 1 - x, 1).prod(axis=1)).sum()


def round_without_coins(near, x):
    """Work out both outcomes of each pipage step, and keep the better.

    By Step 3, a random step does not lower expected_covered on average. So one of its outcomes
    does not lower it. At the end no chance is left, and the expectation is the number covered.
    This is pipage rounding, a case of the method of conditional expectations.
    """
    while len(loose := np.flatnonzero((x > 1e-9) & (x < 1 - 1e-9))) >= 2:
        a, b = loose[:2]
        direction = np.zeros(len(x))
        direction[[a, b]] = 1, -1
        outcomes = x + min(1 - x[a], x[b]) * direction, x - min(x[a], 1 - x[b]) * direction
        x = max(outcomes, key=lambda values: expected_covered(near, values))
    return x > 0.5


def gap_above_two():
    """A client for every three of seven sites. A third of each site covers them all, for 7/3.

    A true cover can leave only two sites shut, so the gap is 5 ÷ (7/3) = 15/7. With a client for
    every f of m sites it is f · (m − f + 1) / m, which tends to the f of Theorem 1.
    """
    triples = combinations(range(7), 3)
    rows = {str(own): [1 if site in own else 3 for site in range(7)] for own in triples}
    return rl.DominatingSet(pd.DataFrame.from_dict(rows, orient="index"), radius=1)
