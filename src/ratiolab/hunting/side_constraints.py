"""A start's side constraints as tables, so that its rules follow their sites through the moves."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Floats
from ratiolab.basics.labels import positions
from ratiolab.hunting import tables
from ratiolab.hunting.sketch import ABSENT, Sketch, Table
from ratiolab.problems.base import Problem
from ratiolab.problems.covering import SetCover
from ratiolab.problems.delay import DelayProblem
from ratiolab.problems.replicas import FacilityLocation, ReplicaPlacement
from ratiolab.problems.rules import Apart, AtLeast, AtMost, Budget, Requires, Rule
from ratiolab.problems.side_constraints import side_constraints

_SITE_AXES = ("node", "server", "site", "set")


class _Unlabelled(NamedTuple):
    """A rule by position. It gets its labels from the instance that the other tables make."""

    rules: Callable[[Floats, pd.Index], list[Rule]]
    values: Floats


def sketch_of(problem: Problem[Any], sketching: Callable[[dict[str, Any]], Sketch]) -> Sketch:
    """The sketch of the plain problem, with a table for each of its side constraints."""
    given, arguments = side_constraints(problem), problem.arguments()
    # A user's subclass may set some for itself, and those are no arguments.
    limits = {name: x for name, x in given.arguments().items() if name in arguments}
    sketch = sketching({name: x for name, x in arguments.items() if name not in limits})
    if limits.pop("rules", None):
        labels = _labels(problem)
        fitting = [axis for axis, length in sketch.lengths.items() if length == len(labels)]
        axis = max(fitting, key=_SITE_AXES.__contains__)
        for number, rule in enumerate(given.rules, 1):
            sketch = sketch.having(f"rule {number}", _table(rule, labels, axis))
    for name, limit in limits.items():
        as_table = tables.number if name == "max_distance" else tables.counter
        sketch = sketch.having(name, as_table(limit))
    return sketch


def built(kind: type[Problem[Any]], arguments: dict[str, Any]) -> Problem[Any]:
    """The instance from a sketch's arguments. If they have `rules`, those replace the tables'."""
    plain = {name: x for name, x in arguments.items() if not isinstance(x, _Unlabelled)}
    problem = kind.rebuild(plain)
    if len(plain) == len(arguments) or "rules" in plain:
        return problem
    waiting = (x for name, x in arguments.items() if name not in plain)
    rules = [rule for x in waiting for rule in x.rules(x.values, _labels(problem))]
    return kind.rebuild(plain | {"rules": rules})


def _labels(problem: Any) -> pd.Index:
    """Along the axis that a sketch has for the sites. In a network, any node may become one."""
    if isinstance(problem, DelayProblem | FacilityLocation | SetCover):
        return problem.side_constraints.labels
    return (problem.graph if isinstance(problem, ReplicaPlacement) else problem.network).labels


def _table(rule: Rule, labels: pd.Index, axis: str) -> Table:
    """A twin of a site inherits its rules, and a rule that has lost its sites is dropped."""

    def members(named: Any) -> Floats:
        return np.where(np.isin(range(len(labels)), positions(labels, named, "sites")), 1, ABSENT)

    def rules(values: Floats, now: pd.Index) -> list[Rule]:
        if isinstance(rule, Budget):
            return [Budget(pd.Series(values, now), rule.limit)]
        if isinstance(rule, AtMost | AtLeast):
            return [type(rule)(rule.count, list(now[values == 1]))] * bool((values == 1).any())
        if isinstance(rule, Requires):
            sites, others = (now[column == 1] for column in values.T)
            return [Requires(site, other) for site in sites for other in others if site != other]
        return [Apart(float(values))]

    def make(values: Floats) -> _Unlabelled:
        return _Unlabelled(rules, values)

    if isinstance(rule, Budget):
        known = pd.Series(rule.costs)
        costs = np.full(len(labels), known.max())  # for the nodes that were no candidates
        costs[positions(labels, known.index, "sites")] = known
        most, whole = 2 * max(known.max(), rule.limit), not (costs % 1).any()
        return tables.array(costs, axis, make=make, most=most, whole=whole, measure=False)
    if isinstance(rule, AtMost | AtLeast):
        return tables.array(members(rule.sites), axis, make=make, **tables.FLAGS)
    if isinstance(rule, Requires):
        ends = np.c_[members([rule.site]), members([rule.other])]
        return tables.array(ends, axis, None, make=make, **tables.FLAGS)
    assert isinstance(rule, Apart)
    return tables.array(rule.distance, make=make)
