"""Solving a model that has parts on sites: by `exact` if that suffices, or else by Benders cuts."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.backends.checking import broken_columns, broken_rows
from ratiolab.backends.program import Name, Outcome, Program, Translation
from ratiolab.backends.solving import Solver, closing_gap, completed, solve_program
from ratiolab.basics.arrays import Floats
from ratiolab.basics.labels import some
from ratiolab.errors import InputError, InvalidSolutionError, NotApplicableError, SolverError
from ratiolab.harness.editing.knowledge import Knowledge, inherited_bound
from ratiolab.harness.editing.origin import Edited, Part
from ratiolab.harness.editing.site_rules import representatives
from ratiolab.harness.editing.solutions import encoded
from ratiolab.harness.editing.starts import Plans, fixings
from ratiolab.models.sites import best_plan
from ratiolab.problems.centers.base import RadiusProblem
from ratiolab.search.benders import Benders, WorseService
from ratiolab.search.master import Master, Service
from ratiolab.solvers.exact.clients.least_radius import least_radius
from ratiolab.solvers.exact.clients.services import Columns, service_of

_CLIENTS = Name("serving the clients")
_BISECTING = 0.9  # its share of the time
_CONTRADICTING = 5.0  # the most seconds to find that the rules alone conflict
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


def shortcut(current: Edited, known: list[Knowledge], given: Plans) -> Outcome | None:
    """The answer of `exact`, if its plan obeys the whole model and nothing is left to search."""
    part, program = current.parts[0], current.translation.program
    if len(current.parts) > 1 or (bound := inherited_bound(part, known[0])) == -math.inf:
        return None
    with clock.grace(_GRACE):
        found = [_completed(part, plan) for plan in (known[0].plan, given[0]) if plan is not None]
    if (
        values := min((x for x in found if x is not None), key=program.value, default=None)
    ) is None:
        return None
    if (value := program.value(values)) <= bound + closing_gap(program, values):
        return Outcome(values, value, optimal=True)
    return Outcome(values, bound) if known[0].complete and found[0] is not None else None


def _completed(part: Part, plan: Any) -> Floats | None:
    program = part.whole.program
    try:
        plan = best_plan(part.problem, plan.opened, getattr(plan, "counts", ()))
        service = np.r_[part.problem.check(plan)]
    except InvalidSolutionError:
        return None
    values = completed(
        program.fixing(*encoded(part, plan)).fixing(part.variable("service"), service)
    )
    if values is None or len(broken_rows(program, values)) or len(broken_columns(program, values)):
        return None
    return values


def _sharpened(part: Part, known: Knowledge) -> Knowledge:
    """If the objective is a radius, what bisection knows of it under all the constraints."""
    if not (part.on_sites and part.has_objective and isinstance(part.problem, RadiusProblem)):
        return known
    distances = part.problem.side_constraints.within_reach(part.problem.places.distances)
    with clock.within(_BISECTING * clock.remaining()):
        floor, opened = least_radius(
            part.whole.program, part.variable("open"), distances, known.limit or 0.0
        )
    return Knowledge(known.plan if opened is None else best_plan(part.problem, opened), floor)


def _bound_from_limits(current: Edited, known: list[Knowledge]) -> float:
    """That of the LP without cuts, in which no service is better than its problem allows."""
    program = current.translation.program
    lower, upper = program.lower.copy(), program.upper.copy()
    for part, limit in zip(current.parts, (x.limit for x in known), strict=True):
        if part.on_sites and limit is not None:
            (service,) = part.variable("service")
            if part.problem.sense == "max":
                upper[service] = min(upper[service], limit)
            else:
                lower[service] = max(lower[service], limit)
    with suppress(SolverError):  # without its clients it may be unbounded
        outcome = solve_program(replace(program.relaxed(), lower=lower, upper=upper), quiet=True)
        return outcome.bound - outcome.slack
    return -math.inf


def _master_of(current: Edited, known: list[Knowledge] | None) -> Master:
    """Without what is `known`, it is for the duals: no bound is built in, and no cut is shared."""
    program, services = current.translation.program, list[Service]()
    # Blocks whose sites are constrained to be the same read the same columns.
    group = np.arange(program.shape[1]) if known is None else representatives(program)
    leaders: dict[int, int] = {}
    clock.report("preparing the cuts")
    for at, part in enumerate(current.parts):
        if part.on_sites:
            service, opened, bought = map(part.variable, ("service", "open", "buy"))
            shared = np.array([leaders.setdefault(group[j], j) for j in opened])
            floor = 0.0 if known is None else known[at].limit or 0.0
            columns = Columns(int(service[0]), shared, bought)
            services.append(service_of(part.problem, columns, floor, services))
    return Master(program, services)


def _contradictory(program: Program) -> bool:
    """Whether it has no solution even without its clients, whose cuts only hide the conflict."""
    with clock.within(min(clock.remaining() / 4, _CONTRADICTING)):
        return solve_program(replace(program, cost=0 * program.cost), quiet=True).infeasible


def by_benders(
    current: Edited, known: list[Knowledge], given: Plans, gap: float, by: Solver | None
) -> tuple[Outcome, Translation]:
    """The outcome, and the model with its cuts.

    Raises:
        NotApplicableError: the model gains from a worse service.
    """
    translation, bound = current.translation, -math.inf
    if _contradictory(translation.program):
        return Outcome(infeasible=True), translation
    if by is None:
        known = list(map(_sharpened, current.parts, known))
        bound = max(inherited_bound(current.parts[0], known[0]), _bound_from_limits(current, known))
    master = _master_of(current, known)
    search = Benders(master, gap=gap, by=by, unit=-1 if translation.maximise else 1)
    for plans in [x.plan for x in known], given:
        with clock.within(clock.remaining() / 2), clock.grace(_GRACE):
            search.start_from(fixings(current, plans))
    try:
        return search.solve(bound), _with_cuts(translation, master)
    except WorseService as worse:
        rows = [str(translation.rows[row]) for row in broken_rows(master.original, worse.truth)]
        bounded = worse.column in broken_columns(master.original, worse.truth)
        cause = some(rows) or ("its own bounds or domain" if bounded else "the objective")
        raise _refusal(translation.columns[worse.column], cause) from None


def relaxation(current: Edited) -> tuple[Outcome, Translation]:
    """The outcome of the LP relaxation, and the model with its cuts."""
    if _contradictory(current.translation.program.relaxed()):
        return Outcome(infeasible=True), current.translation
    master = _master_of(current, None)
    return Benders(master).relaxation(), _with_cuts(current.translation, master)


def _with_cuts(translation: Translation, master: Master) -> Translation:
    """For naming a conflict."""
    program = master.program
    rows = translation.rows + [_CLIENTS] * (program.shape[0] - len(translation.rows))
    return replace(translation, program=program, rows=rows)


def _refusal(service: Name, cause: str) -> NotApplicableError:
    return NotApplicableError(
        f"the model gains from a worse {service}, through {cause}, but cuts can only keep that "
        "from looking better than it is; use the full model"
    )
