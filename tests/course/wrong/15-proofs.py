def forged_duals__witnesses():
    return dict.fromkeys("ACEG", 1)


def forged_duals__floats():
    return {"A": 0.1, "B": 0.2, "C": 0.3}


def best_profits(d, k, R, duals):
    return sum(sorted(sum(duals[v] for v in d if d[v][site] < R) for site in d)[-k:])


def proves_with_outliers__excuses_the_cheapest(d, k, z, R, duals):
    return min(duals.values()) >= 0 and best_profits(d, k, R, duals) < sum(
        sorted(duals.values())[z:]
    )


def proves_with_outliers__takes_negative_duals(d, k, z, R, duals):
    return best_profits(d, k, R, duals) < sum(sorted(duals.values(), reverse=True)[z:])


def proves_with_outliers__accepts_a_tie(d, k, z, R, duals):
    served = sum(sorted(duals.values(), reverse=True)[z:])
    return min(duals.values()) >= 0 and best_profits(d, k, R, duals) <= served
