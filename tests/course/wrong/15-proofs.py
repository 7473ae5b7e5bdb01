def forged_prices__witnesses():
    return dict.fromkeys("ACEG", 1)


def forged_prices__floats():
    return {"A": 0.1, "B": 0.2, "C": 0.3}


def earned(d, k, R, prices):
    return sum(sorted(sum(prices[v] for v in d if d[v][site] < R) for site in d)[-k:])


def proves_with_outliers__excuses_the_cheapest(d, k, z, R, prices):
    return min(prices.values()) >= 0 and earned(d, k, R, prices) < sum(sorted(prices.values())[z:])


def proves_with_outliers__takes_negative_prices(d, k, z, R, prices):
    return earned(d, k, R, prices) < sum(sorted(prices.values(), reverse=True)[z:])


def proves_with_outliers__accepts_a_tie(d, k, z, R, prices):
    paid = sum(sorted(prices.values(), reverse=True)[z:])
    return min(prices.values()) >= 0 and earned(d, k, R, prices) <= paid
