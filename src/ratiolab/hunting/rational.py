"""Confirming a violation in fractions, so that rounding never accuses a theorem.

No optimum is needed for it. If one feasible solution costs more than the bound times another,
the bound is broken, whatever a floating-point solver may have got wrong on the way.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from numbers import Rational
from typing import Any, cast

import networkx as nx
import numpy as np

from ratiolab.errors import InputError, InvalidSolutionError
from ratiolab.harness.result import Result
from ratiolab.hunting.ground import Ground
from ratiolab.hunting.numbers import numbers_in, with_numbers
from ratiolab.problems.base import Problem
from ratiolab.problems.network import Network

_SIMPLE = 10_000  # the largest denominator that someone would type


def fraction(value: Any) -> Fraction:
    """The number as it is written: 0.1 is a tenth. A symbol of `worst_cases` is exact already."""
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    floating = isinstance(value, float | np.generic)
    return Fraction(repr(float(value))) if floating else cast(Fraction, value)


def simple_fraction(value: Any) -> Fraction:
    """The fraction that a float was worked out from, if it is a simple one.

    >>> simple_fraction(4 / 3 - 1 / 9), simple_fraction(0.33333)
    (Fraction(11, 9), Fraction(33333, 100000))
    """
    written = fraction(value)
    simple = written.limit_denominator(_SIMPLE)
    near = math.isclose(simple, written, rel_tol=1e-15) and not isinstance(value, Rational)
    return simple if near else written


def exact_objective(ground: Ground, problem: Problem[Any], solution: Any) -> Fraction | None:
    """The objective, to the ground's power, without rounding; None if it is then infeasible.

    Without the ground's own function, the problem's checker is run on fractions.

    Raises:
        InputError: fractions cannot say.
    """
    if ground.rational is not None:
        return ground.rational(problem, solution)
    arguments = problem.arguments()
    whole = all(x % 1 == 0 for name in arguments for _, x in numbers_in(name, arguments[name]))
    for change in (_as_fraction, lambda _, number: number)[: 1 + whole]:
        try:
            exact = {name: with_numbers(name, x, change) for name, x in arguments.items()}
            objective = type(problem).rebuild(exact).check(solution)
        except InvalidSolutionError:
            return None
        except Exception:  # the constructor or the checker may insist on floats
            continue
        if isinstance(objective, Rational) or (whole and objective % 1 == 0):
            return fraction(objective)
    raise InputError("the checker works in floating point")


def _as_fraction(_: Any, number: Any) -> Any:
    return number if isinstance(number, Rational) else fraction(number)


def total(values: Iterable[Any]) -> Fraction:
    """The sum, without rounding."""
    return sum(map(fraction, values), Fraction())


def path_lengths(network: Network) -> dict[int, dict[int, Fraction]]:
    """The distances between positions along links, for the pairs that have a path."""
    if (links := network.links) is None:
        raise InputError("only the lengths of links are exact")
    graph = nx.MultiDiGraph() if links.directed else nx.MultiGraph()
    graph.add_nodes_from(range(len(network)))
    for tail, head, length in zip(links.tails, links.heads, links.lengths, strict=True):
        if np.isfinite(length):
            graph.add_edge(int(tail), int(head), weight=fraction(length))
    return dict(nx.all_pairs_dijkstra_path_length(graph))


def confirms(ground: Ground, result: Result[Any], better: Result[Any], bound: float) -> bool | None:
    """Whether the result is over `bound` times worse; None if fractions cannot say."""
    own = not type(result.problem).__module__.startswith("ratiolab.")
    if not (ground.rational or own) or not (power := ground.power(result.problem)):
        return None
    try:
        found, least = (exact_objective(ground, r.problem, r.solution) for r in (result, better))
    except InputError:  # such as a user's start of points, or of a table
        return None
    if found is None or least is None:
        return False
    if plus := simple_fraction(result.guarantee.plus):
        if power != 1:
            return None
        found += plus if result.maximised else -plus
    limit = simple_fraction(bound)
    if limit.denominator > 10**9:  # such as a logarithm, already rounded: give it the benefit
        limit *= 1 + Fraction(1, 10**12)
    more, less = (least, found) if result.maximised else (found, least)
    return more > limit**power * less
