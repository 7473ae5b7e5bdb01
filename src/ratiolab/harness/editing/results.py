"""The result of an edited model: its figures, its plans, and what the edits were."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.backends.program import Name, Outcome
from ratiolab.backends.solving import FEASIBILITY
from ratiolab.backends.translate import AUXILIARY
from ratiolab.basics.figures import bound_figure
from ratiolab.harness.editing.origin import Edited
from ratiolab.harness.editing.solutions import Held, Plan
from ratiolab.harness.ratios import within
from ratiolab.harness.result import TOP, Result
from ratiolab.solvers.method import EXACT, InstanceGuarantee
from ratiolab.solvers.mip import by_name, doubts, relaxation_from


def result_of(current: Edited, outcome: Outcome, found: Held | None) -> Result[Any]:
    """The figures in the problem's objective if that is still the model's, else in the model's."""
    problem, translation = current.origin.problem, current.translation
    plan = None if found is None else found.plans[0]
    value = None if found is None else translation.program.value(found.values)
    bound, proved, maximise = outcome.bound, outcome.optimal, translation.maximise
    if maximise:  # the program minimises the negative
        value, bound = None if value is None else 0.0 - value, 0.0 - bound
    notes = [doubts(translation, outcome), found.fault if found else ""]
    own = not (current.same_objective and (found is None or _agrees(value, found)))
    if not own:
        value = None if plan is None else plan.objective
        bound = current.origin.declared.bound(problem, bound) if bound > 0 else bound
        if value is not None:
            proved = proved and within(value, 1, bound, maximise, FEASIBILITY)
    elif maximise:
        notes.insert(
            0,
            f"maximised; the optimum is at most {bound_figure(bound, None, upper=True, digits=7)}",
        )
    if value is None:
        lower, upper = (-math.inf, bound) if maximise else (bound, math.inf)
    else:
        bound = value if proved else (max if maximise else min)(bound, value)
        lower, upper = sorted((value, float(bound)))
    broken = () if found is None else tuple(x for y in found.plans for x in _broken(y, found))
    return Result(
        problem,
        "model",
        "unknown" if found is None else "optimal" if proved else "feasible",
        None if plan is None else plan.solution,
        value,
        float(lower),
        EXACT.on(None, {}),
        seconds=0.0,
        tolerance=FEASIBILITY,
        note="; ".join(filter(None, notes)),
        base_objective=plan.objective if plan and (own or current.rules_the_objective) else None,
        own_objective=own,
        upper_bound=float(upper),
        broken=broken,
        edits=edits_of(current),
        variables=None if found is None else _users_variables(found),
        blocks={} if found is None else _blocks(found),
    )


def relaxation_result(current: Edited, outcome: Outcome) -> Result[Any]:
    """For a linear program: a bound with its duals, if it was solved to the end."""
    if outcome.values is None or not outcome.optimal:
        return result_of(current, Outcome(doubtful=outcome.doubtful), None)
    current.translation.store(outcome.values.tolist())
    relaxation = relaxation_from(current.translation, outcome)
    return replace(result_of(current, outcome, None), status="bound", relaxation=relaxation)


def edits_of(current: Edited) -> tuple[str, ...]:
    """Such as "added north" and "dropped served[Oak]"."""
    whole, changed, dropped, bounded = current.translation, [], [], []
    named = np.zeros(len(whole.rows), bool)
    for part in current.parts:
        changes, before = part.changes, part.origin.translation
        named |= changes.source >= 0
        rows, columns = part.named(before.rows), part.named(before.columns)
        restated = changes.source[(changes.source >= 0) & ~changes.ours]
        present = np.isin(np.arange(len(rows)), changes.source)
        changed += [rows[x] for x in np.union1d(restated, np.flatnonzero(changes.lost & present))]
        dropped += [rows[x] for x in np.flatnonzero(changes.lost & ~present)]
        bounded += [columns[x] for x in np.flatnonzero(changes.narrowed | changes.widened)]
    verbs = {
        "added": [whole.rows[row] for row in np.flatnonzero(~named)],
        "changed": changed,
        "dropped": dropped,
        "changed the domain of": bounded,
    }
    edits = [f"{verb} {name}" for verb, names in verbs.items() for name in _grouped(names)]
    return (*edits, *["changed the objective"] * (not current.same_objective))


def _grouped(names: Iterable[Name]) -> list[str]:
    """Each component once, with the index if only one member is meant."""
    members: dict[str, set[Name]] = {}
    for name in names:
        members.setdefault(name.component, set()).add(name)
    return [component if len(x) > 1 else str(*x) for component, x in members.items()]


def _broken(plan: Plan, found: Held) -> tuple[str, ...]:
    return (plan.broken(found.values) or (plan.fault,)) if plan.fault else ()


def _users_variables(found: Held) -> pd.DataFrame | None:
    names, ours = found.current.translation.columns, [x.columns for x in found.current.parts]
    others = np.setdiff1d(np.arange(len(names)), np.concatenate(ours)).tolist()
    if not (own := [j for j in others if not names[j].component.startswith(AUXILIARY)]):
        return None
    return by_name([names[j] for j in own], "variable", "value", found.values[own])


def _blocks(found: Held) -> dict[str, Result[Any]]:
    """Each plan as a result of its own problem, for which it need not be optimal."""
    if [plan.part.name for plan in found.plans] == [""]:
        return {}
    blocks = {}
    for plan in found.plans:
        problem, objective = plan.part.problem, plan.objective
        maximised = problem.sense == "max"
        blocks[plan.part.name or TOP] = Result(
            problem,
            "model",
            "feasible",
            plan.solution,
            objective,
            objective if maximised and objective else 0.0,
            InstanceGuarantee(None, reason="it is one block of a model"),
            seconds=0.0,
            broken=_broken(plan, found),
            own_objective=bool(plan.fault),
            upper_bound=math.inf if maximised or objective is None else objective,
        )
    return blocks


def _agrees(value: float | None, found: Held) -> bool:
    """Whether the model's value is the checker's. Rules can make `radius` mean something else."""
    origin, objective = found.current.origin, found.plans[0].objective
    if objective is None or value is None or found.fault:
        return False
    stated = origin.declared.bound(origin.problem, value)
    return origin.declared.discretised or math.isclose(stated, objective, rel_tol=1e-9)
