"""From plans, the user's or a method's, to a first solution of an edited model."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.backends.solving import completed
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import InputError, InvalidSolutionError
from ratiolab.harness.editing.origin import Edited, Part
from ratiolab.harness.editing.solutions import encoded
from ratiolab.harness.method import as_answer
from ratiolab.harness.result import TOP, Result
from ratiolab.problems.base import Solution
from ratiolab.problems.replicas import FacilitySolution

_GRACE = 1.0  # seconds past the time limit for a whole plan, which leaves little to solve

Plans = list[Solution | None]
"""One for each part of a model."""

Fixing = tuple[Ints, Floats]
"""Some columns, and their values."""


def given_plans(current: Edited, start: Any) -> Plans:
    """What `start=` means: one plan for every part, or those of some blocks by name."""
    names = [part.name for part in current.parts]
    if isinstance(start, Result) and start.blocks:
        start = {name: start.blocks.get(name or TOP) for name in names}
    by_block = isinstance(start, Mapping) and start.keys() <= set(names)
    return [_plan(part, start.get(part.name) if by_block else start) for part in current.parts]


def _plan(part: Part, start: Any) -> Solution | None:
    if (given := start.solution if isinstance(start, Result) else start) is None:
        return None
    if part.origin.declared.encode is None:
        raise InputError(f"the model of {part.problem.name} cannot take a start")
    try:
        solution: Solution | None = as_answer(part.problem, given).solution
        encoded(part, solution)
    except InvalidSolutionError as error:
        raise InputError(f"start: {error}") from None
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"start is no plan for this {part.problem.name}") from None
    return solution


def fixings(current: Edited, plans: Plans) -> Iterator[Fixing]:
    """Ever less of the plans: all, their main choices, and as many of their sites as may stay."""
    pairs = [(x, plan) for x, plan in zip(current.parts, plans, strict=True) if plan is not None]
    if not pairs:
        return
    whole = _joined([encoded(part, plan) for part, plan in pairs])
    yield whole
    main = _joined([encoded(part, plan, main=True) for part, plan in pairs])
    if len(main[0]) < len(whole[0]):
        yield main
    if (repaired := _repaired(current, [_sites(part, plan) for part, plan in pairs])) is not None:
        yield repaired


def start_for(current: Edited, plans: Plans) -> Floats | None:
    """The best values of a full model that keep as much of the plans as its constraints allow."""
    program, found = current.translation.program, []
    for tried, fixing in enumerate(fixings(current, plans)):
        with clock.within(None) if tried else clock.grace(_GRACE):
            if (values := completed(program.fixing(*fixing))) is not None:
                found.append(values)
        # Under another objective, the clients may do better if they are assigned anew.
        if found and (tried or current.same_objective):
            break
    return min(found, key=program.value, default=None)


def _joined(parts: list[Fixing]) -> Fixing:
    columns, values = zip(*parts, strict=True)
    return np.concatenate(columns), np.concatenate(values)


def _sites(part: Part, plan: Solution) -> Fixing:
    """The part's `open`, if the plan decides it."""
    opened = part.variable("open")
    if isinstance(plan, FacilitySolution):
        return opened, np.bincount(plan.opened, minlength=len(opened)).astype(np.float64)
    columns, values = encoded(part, plan)
    return columns[np.isin(columns, opened)], values[np.isin(columns, opened)]


def _repaired(current: Edited, wanted: list[Fixing]) -> Fixing | None:
    """The sites nearest to these that meet the rows without clients; as many, if that can be."""
    program, (columns, values) = current.translation.program, _joined(wanted)
    if not len(columns) or (columns < 0).any():
        return None
    clients = np.zeros(program.shape[1], bool)
    for part in current.parts:
        clients[np.setdiff1d(part.columns, [-1, *part.variable("open")])] = True
    cost = np.zeros(len(clients))
    cost[columns] = 1 - 2 * values
    nearest = replace(
        program.only_rows(np.flatnonzero(abs(program.matrix) @ clients == 0)),
        cost=cost,
        lower=np.where(clients, 0, program.lower),
        upper=np.where(clients, 0, program.upper),
    )
    counts = [np.bincount(own, minlength=len(cost)) for own, _ in wanted]
    as_many = nearest.with_rows(counts, lower=np.array([own.sum() for _, own in wanted]))
    for attempt in as_many, nearest:
        if (found := completed(attempt)) is not None:
            return columns, found[columns]
    return None
