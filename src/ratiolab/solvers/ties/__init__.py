"""Among solutions with the same objective, the one of least total distance."""

from ratiolab.problems.figures import figure

CUT_SHORT = "the time ran out while the assignment was being shortened"


def verdict(mean: float, before: float, bound: float, kept: str) -> str:
    """The note of `then="mean"`. No mean distance with that objective is below the `bound`.

    >>> verdict(8, 9, 7.5, "radius")
    'mean distance 8, down from 9, not proved least for this radius; the least is at least 7.5'
    """
    if bound >= mean * (1 - 2e-6):
        return f"mean distance {figure(mean)}, proved least for this {kept}"
    change = f", down from {figure(before)}" * (mean < before * (1 - 1e-9))
    floor = f"; the least is at least {figure(bound)}" * (bound > 0)
    return f"mean distance {figure(mean)}{change}, not proved least for this {kept}{floor}"
