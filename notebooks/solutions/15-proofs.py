"""Worked solutions for lecture 15.

15.3. Two leaves mean one split, by symmetry on A. With A shut, half of each of B, C and D and a
third of each of E to H reach every client in full. Whatever the duals, these fractions earn at
least their sum. They add up to 17/6, so the best three sites earn no less, and the case stays open.
"""


def forged_prices():
    """Step 2 breaks: counting a negative dual twice makes the earnings smaller, not larger.

    Each site earns −3, so four of them earn −12, which is less than the −8 that the clients pay.
    """
    return dict.fromkeys("ABCDEFGH", -1)


def proves_with_outliers(d, k, z, R, duals):
    """A solution's sites earn the duals of all clients but z, who at worst have the largest."""
    if any(dual < 0 for dual in duals.values()):
        return False
    earnings = [sum(duals[v] for v in d if d[v][site] < R) for site in d]
    return sum(sorted(earnings, reverse=True)[:k]) < sum(sorted(duals.values(), reverse=True)[z:])
