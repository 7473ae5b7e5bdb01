"""Solving a model that has parts on sites: by `exact` if that suffices, or else by Benders cuts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.backends.checking import broken_columns, broken_rows
from ratiolab.backends.program import Name, Outcome, Translation
from ratiolab.backends.solving import Solver, closing_gap, completed
from ratiolab.errors import InputError, NotApplicableError
from ratiolab.harness.editing.knowledge import Knowledge
from ratiolab.harness.editing.origin import Edited, Part
from ratiolab.harness.editing.site_rules import representatives
from ratiolab.harness.editing.solutions import encoded
from ratiolab.harness.editing.starts import Plans, fixings
from ratiolab.models.sites import best_plan
from ratiolab.problems.arrays import Floats
from ratiolab.problems.labels import some
from ratiolab.search.benders import Benders, WorseService
from ratiolab.search.master import Master, Service
from ratiolab.solvers.exact.clients.services import Columns, service_of

_CLIENTS = Name("serving the clients")
_GRACE = 0.5  # seconds past the time limit to make a solution of a plan


def check_parts(current: Edited, *, whole: bool) -> None:
    """Refuse a model for which cuts cannot supply the clients. Sites may have to be `whole`."""
    program, names = current.translation.program, current.translation.columns
    for part in (part for part in current.parts if part.on_sites):
        if (part.columns < 0).any():
            lost = part.named(part.origin.translation.columns)[int(part.columns.argmin())]
            raise InputError(
                f"the model has lost {lost}; to share sites, constrain two blocks' open to be equal"
            )
        opened, (service,) = part.variable("open"), part.variable("service")
        counts = np.r_[opened, part.variable("buy")]
        wide = (program.lower[counts] < 0) | (np.isin(counts, opened) & (program.upper[counts] > 1))
        if len(loose := counts[wide | (whole & ~program.integer[counts])]):
            raise InputError(
                f"a model on sites must keep the domain of {names[loose[0]]}; "
                "for the LP relaxation, pass lp=True"
            )
        rewarded = program.cost[service] * part.origin.translation.program.cost.sum() < 0
        if whole and rewarded and service not in program.matrix.indices:
            raise _refusal(names[service], "the objective")


def shortcut(current: Edited, known: list[Knowledge], bound: float) -> Outcome | None:
    """The answer of `exact`, if its plan obeys the whole model and nothing is left to search."""
    part, program, plan = current.parts[0], current.translation.program, known[0].plan
    if len(current.parts) > 1 or plan is None or bound == -math.inf:
        return None
    with clock.grace(_GRACE):
        values = _completed(part, plan)
    if values is None:
        return None
    if (value := program.value(values)) <= bound + closing_gap(program, values):
        return Outcome(values, value, optimal=True)
    return Outcome(values, bound) if known[0].complete else None


def _completed(part: Part, plan: Any) -> Floats | None:
    program = part.whole.program
    plan = best_plan(part.problem, plan.opened, getattr(plan, "counts", ()))
    chosen = program.fixing(*encoded(part, plan))
    values = completed(chosen.fixing(part.variable("service"), np.r_[part.problem.check(plan)]))
    if values is None or len(broken_rows(program, values)) or len(broken_columns(program, values)):
        return None
    return values


def master_of(current: Edited, known: list[Knowledge] | None) -> Master:
    """Without what is `known`, it is for the duals: no bound is built in, and no cut is shared."""
    program, services = current.translation.program, list[Service]()
    first = np.arange(program.shape[1]) if known is None else representatives(program)
    clock.report("preparing the cuts")
    for at, part in enumerate(current.parts):
        if part.on_sites:
            service, opened, bought = map(part.variable, ("service", "open", "buy"))
            columns = Columns(int(service[0]), first[opened], bought)
            floor = 0.0 if known is None else known[at].limit or 0.0
            services.append(service_of(part.problem, columns, floor, services))
    # A variable that stands in for `open` is as whole as that.
    whole = program.integer.copy()
    whole[first[program.integer]] = True
    return Master(replace(program, integer=whole), services)


def by_benders(
    current: Edited,
    master: Master,
    starts: list[Plans],
    bound: float,
    gap: float,
    by: Solver | None,
) -> Outcome:
    """Raises `NotApplicableError` if the model gains from a worse service."""
    translation = current.translation
    search = Benders(master, gap=gap, by=by, unit=-1 if translation.maximise else 1)
    for plans in starts:
        with clock.within(clock.remaining() / 2), clock.grace(_GRACE):
            search.start_from(fixings(current, plans))
    try:
        return search.solve(bound)
    except WorseService as worse:
        rows = [str(translation.rows[row]) for row in broken_rows(master.original, worse.truth)]
        bounded = worse.column in broken_columns(master.original, worse.truth)
        cause = some(rows) or ("its own bounds or domain" if bounded else "the objective")
        raise _refusal(translation.columns[worse.column], cause) from None


def with_cuts(translation: Translation, master: Master) -> Translation:
    """For naming a conflict."""
    program = master.program
    rows = translation.rows + [_CLIENTS] * (program.shape[0] - len(translation.rows))
    return replace(translation, program=program, rows=rows)


def _refusal(service: Name, cause: str) -> NotApplicableError:
    return NotApplicableError(
        f"the model gains from a worse {service}, through {cause}, but cuts can only keep that "
        "from looking better than it is; use the full model"
    )
