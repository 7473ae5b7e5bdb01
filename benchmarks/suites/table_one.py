"""Table I of "Replicated Server Placement with QoS Constraints".

Mean total cost over ten networks, `rl.generate("replica-placement", size=100, seed=s, max_delay=D)`
for s from 0 to 9. MinCost is `pseudopolynomial` and MinDelay is `min-delay`. The paper's networks
are not published, and it leaves its set-up open. Here its 970 edges are 485 two-way links of a
Barabási–Albert graph, both directions alike; the rest is as in its section V. "±" is the standard
error of our mean.

The paper has no ratio to the optimum. Ours is a mean over the networks, with `exact` given 10 s for
each. Where not every optimum is proved, it is a range. The proven bound, H(total demand), and the
paper's ln(|V| g_max) are both about 9.
"""

import numpy as np

import ratiolab as rl
from ratiolab.basics.arrays import at_most

NETWORKS = 10
PAPER = {
    100: (178_638, 197_832),
    200: (127_591, 188_928),
    400: (118_069, 182_178),
    500: (115_734, 182_178),
    600: (114_504, 182_178),
    800: (113_878, 182_178),
}


def one_network(seed, max_delay):
    """The cost of each routing, and an upper and a lower bound on the optimum."""
    problem = rl.generate("replica-placement", size=100, seed=seed, max_delay=max_delay)
    cheap, quick = rl.solve(problem, "pseudopolynomial"), rl.solve(problem, "min-delay")
    exact = rl.solve(problem, time_limit=10)
    assert at_most(exact.lower_bound, min(cheap.objective, quick.objective))
    assert cheap.objective <= cheap.guarantee.bound * exact.lower_bound
    proved = exact.status == "optimal"
    return cheap.objective, quick.objective, exact.objective, exact.lower_bound, proved


def run():
    print(__doc__)  # the figures mean little without the reading of the set-up
    for max_delay, printed in PAPER.items():
        networks = [one_network(seed, max_delay) for seed in range(NETWORKS)]
        *costs, upper, lower, proved = np.array(networks).T
        row = {"D": max_delay, "proved": int(proved.sum())}
        for name, cost, paper in zip(("MinCost", "MinDelay"), costs, printed, strict=True):
            row[name] = f"{cost.mean():,.0f} ± {cost.std(ddof=1) / NETWORKS**0.5:,.0f}"
            row[f"paper's {name}"] = paper
            ends = (f"{(cost / optimum).mean():.3f}" for optimum in (upper, lower))
            row[f"{name} ÷ optimum"] = "–".join(dict.fromkeys(ends))
        yield row
