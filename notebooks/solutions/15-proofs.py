"""Worked solutions for lecture 15.

15.3. Two leaves mean one split, by symmetry on A. With A shut, half of each of B, C and D and a
third of each of E to H reach every client in full. So the profits, weighted by these fractions, add
up to at least the sum of the dual values. The fractions add up to 17/6, so the three largest
profits are no less, and the node is not pruned.
"""


def forged_duals():
    """Step 2 breaks: counting a negative dual twice makes the profits smaller, not larger.

    Each site has the profit −3, so four have −12, which is less than the dual values' sum of −8.
    """
    return dict.fromkeys("ABCDEFGH", -1)


def proves_with_outliers(d, k, z, R, duals):
    """A solution's profits count the duals of all clients but z, who at worst have the largest."""
    if any(dual < 0 for dual in duals.values()):
        return False
    profits = [sum(duals[v] for v in d if d[v][site] < R) for site in d]
    return sum(sorted(profits, reverse=True)[:k]) < sum(sorted(duals.values(), reverse=True)[z:])
