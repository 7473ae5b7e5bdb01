"""What the checks share. They hold no answers: the harness finds each optimum afresh."""

import ratiolab as rl

CHECKS = {}


class NotYet(Exception):
    """Says what is still wrong with an answer."""


def exercise(function):
    """Register a check. It takes the student's function, and returns a line of praise."""
    CHECKS[function.__name__] = function
    return function


def require(condition, fault):
    if not condition:
        raise NotYet(fault)


def instance(problem, kind):
    """What the student returned, if it is a problem of this class."""
    require(isinstance(problem, kind), f"return a {kind.__name__}, not a {type(problem).__name__}.")
    return problem


def ratio_of(problem, method):
    """The method's objective ÷ the optimum. An unproved optimum can only understate it."""
    comparison = rl.compare(problem, [method], time_limit=20)
    row = comparison.rows()[1]
    require(row["ratio"] is not None, f"{row['note']}.")
    return row["ratio"]


def worst_ratio(method, bound, name, seeds=8, **parameters):
    """The method's largest ratio on some generated instances, none of which may break `bound`."""
    ratios = []
    for seed in range(seeds):
        ratios.append(ratio_of(rl.generate(name, seed=seed, **parameters), method))
        require(
            ratios[-1] <= bound * (1 + 1e-9),
            f"the ratio is {ratios[-1]:.4g}, above {bound:g}, on {call(name, seed, parameters)}.",
        )
    return max(ratios)


def call(name, seed, parameters):
    """The code that makes an instance again."""
    arguments = "".join(f", {key}={value!r}" for key, value in parameters.items())
    return f"rl.generate({name!r}, seed={seed}{arguments})"


def bad_case(problem, method, target, hint):
    """For exercises that ask for an instance on which a method does badly."""
    ratio = ratio_of(problem, method)
    require(ratio >= target * (1 - 1e-9), f"the ratio is {ratio:.4g}, below {target:.4g}. {hint}")
    return f"{method} is {ratio:.4g} times the optimum on your instance."
