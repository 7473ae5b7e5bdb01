"""Hunting.

For each seed, the time to refute that `line-dp` is exact for max-delay and to shrink the instance.
The hunt is given no counterexample to start from.
"""

import ratiolab as rl


def run():
    rl.hunt("max-delay", "line-dp", instances=50)  # compiles
    for seed in range(10):
        found = rl.hunt("max-delay", "line-dp", bound=1, time_limit=20, seed=seed)
        assert found.confirmed
        yield {
            "seed": seed,
            "instances to refute": int(found.history["instances"].iloc[-1]),
            "with shrinking": found.instances,
            "seconds": found.seconds,
            "clients": found.problem.size,
        }
