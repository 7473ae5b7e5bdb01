"""`load`: whatever `save` wrote as JSON."""

import json
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any, cast, get_args

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import TOLERANCE
from ratiolab.basics.figures import versus
from ratiolab.errors import InfeasibleError, InputError, InvalidSolutionError, explaining_memory
from ratiolab.harness import instances
from ratiolab.harness.alternatives import Alternatives
from ratiolab.harness.comparing import Comparison
from ratiolab.harness.curves import Tradeoff, title_of
from ratiolab.harness.encoding import decode, encode
from ratiolab.harness.judging import COLUMNS, NoResult
from ratiolab.harness.ratios import ratio
from ratiolab.harness.rebuilding import hashable, rebuilt
from ratiolab.harness.result import Result, Status
from ratiolab.harness.solutions import solution_from_data, solution_to_data
from ratiolab.harness.strict_json import to_json
from ratiolab.harness.varying import effects, is_number, varied
from ratiolab.problems.base import Problem, Solution
from ratiolab.problems.model_values import ModelValues
from ratiolab.problems.side_constraints import side_arguments, side_constraints
from ratiolab.reading import doubts
from ratiolab.reading.files.opening import Source, open_file
from ratiolab.solvers.method import FALSE, InstanceGuarantee, Relaxation

VERSION = 1

HINTS = "for_load"
"""The key for what `load` needs and the tables do not say. The first releases did not write it."""

AGREEMENT = 1e-6
"""How far, relatively, a saved figure may be from the one worked out again."""

Data = Mapping[str, Any]

_NOT_AN_INSTANCE = re.compile(
    rb'\s*\{\s*"format"\s*:\s*"ratiolab-(result|solution|comparison|tradeoff|alternatives|table)"'
)
_UNRECORDED = InstanceGuarantee(None, reason="the file does not record it")


class _Misfit(InputError):
    """The file is about another instance."""


@explaining_memory
def load(path: Source, problem: Problem[Any] | None = None) -> Any:
    """What `save` wrote to a JSON file, or the instance that a proof is about. It may be gzipped.

    A result, solution, comparison or curve does not hold its instance, so it needs the `problem`.
    Each solution goes through that problem's checker. Statuses and bounds are taken as saved.

    >>> import networkx as nx, ratiolab as rl, tempfile
    >>> problem = rl.BalancedCenters(nx.path_graph("abc"), k=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rl.save(rl.solve(problem), f"{folder}/plan.json")
    ...     rl.load(f"{folder}/plan.json", problem).solution
    <CenterSolution: 1 centre: 'b'>
    """
    file = open_file(path)
    if problem is None and not _NOT_AN_INSTANCE.match(file.data):
        return instances.load(cast(Source, file))
    if not isinstance(problem, Problem | None):
        raise InputError(f"load takes a path and then a problem, not a {type(problem).__name__}")
    with file.blamed():
        data = file.json
        kind = _kind(data)
        try:
            return _read(kind, data, problem)
        except _Misfit as error:
            raise InputError(f"this {kind} does not belong to the instance: {error}") from None
        except InputError:
            raise
        except Exception as error:  # edited data can upset numpy, pandas or shapely
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:200]
            raise InputError(
                f"the saved {kind} is damaged, or is of another problem: {cause}"
            ) from error


def hints(thing: object) -> dict[str, Any]:
    """What `save` writes under `HINTS`."""
    if not isinstance(thing, Result | Comparison | Tradeoff | Alternatives):
        return {}
    found: dict[str, Any] = {"numbers": _numbers(thing.problem)}
    if rules := side_constraints(thing.problem).digest():
        found["rules"] = rules
    if isinstance(thing, Result):
        found |= _exact_form(thing)
        if thing.blocks:
            found["blocks"] = {name: _block_hints(x, thing) for name, x in thing.blocks.items()}
    elif isinstance(thing, Tradeoff):
        found["rows"] = list(map(_exact_form, thing.outcomes.values()))
        with suppress(InputError):  # a function cannot be saved; the instance must then have it
            found["changes"] = encode(thing.changes)
    return {HINTS: found}


def _block_hints(block: Result[Any], whole: Result[Any]) -> dict[str, Any]:
    """`load` is given only the first block's problem, so the others come with theirs."""
    if block.problem is whole.problem:
        return _exact_form(block)
    try:
        return {"instance": instances.to_data(block.problem)} | _exact_form(block)
    except InputError:  # a user's problem may hold what cannot be saved
        return {"instance": None}


def _numbers(problem: Problem[Any]) -> dict[str, Any]:
    """The arguments that are single numbers, or unset, as JSON has them."""
    given: dict[str, Any] = {}
    with suppress(Exception):  # a user's problem need not keep its arguments, or give them
        given = problem.arguments()
    given = {name: None for name in side_arguments(type(problem)) if name != "rules"} | given
    numbers = {name: x for name, x in given.items() if x is None or is_number(x)}
    return dict(json.loads(to_json(numbers)))


def _exact_form(outcome: Result[Any] | NoResult) -> dict[str, Any]:
    """The solution of a user's problem, since only they know what its tables mean."""
    if isinstance(outcome, NoResult) or isinstance(outcome.solution, ModelValues | None):
        return {}
    if rebuilt.dispatch(type(outcome.problem)) is rebuilt.dispatch(Problem):
        with suppress(InputError):
            return {"solution": solution_to_data(outcome.solution, outcome.problem)}
    return {}


def _kind(data: Any) -> str:
    stated = data.get("format") if isinstance(data, Mapping) else None
    if stated in ("ratiolab-instance", "ratiolab-proof"):
        raise InputError("this holds its own instance; load it without a problem")
    if stated not in [f"ratiolab-{kind}" for kind in ("table", *_READERS)]:
        raise InputError("this is no result, solution, comparison or curve that ratiolab saved")
    kind = str(stated).removeprefix("ratiolab-")
    if data.get("version") != VERSION:
        raise InputError(
            f"the {kind} has format version {data.get('version')!r}, and this ratiolab reads "
            f"version {VERSION}; a newer one may read it"
        )
    return kind


def _read(kind: str, data: Data, problem: Problem[Any] | None) -> Any:
    if kind == "table":
        return _frame(data["rows"])
    if problem is None:
        raise InputError(f"a saved {kind} does not hold its instance; use load(path, problem)")
    if data.get("problem", problem.name) != problem.name:
        raise _Misfit(f"it is of {data['problem']}, and the instance of {problem.name}")
    hinted, numbers = data.get(HINTS, {}), _numbers(problem)
    for name, saved in hinted.get("numbers", {}).items():
        own = numbers.get(name, saved)
        if name != data.get("argument") and saved != own and not _agree([saved], [own]):
            raise _Misfit(f"its {name} is {saved}, and the instance's is {own}")
    if hinted and hinted.get("rules", "") != side_constraints(problem).digest():
        raise _Misfit("it was made under other rules than the instance's")
    loaded = _READERS[kind](data, problem, hinted)
    repr(loaded)  # a damaged field shows now, and not when it is first used
    for text in data.get("warnings", ()):
        if text not in problem.reading_warnings:
            doubts.warn(text)
    return loaded


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame([{name: hashable(cell) for name, cell in row.items()} for row in rows])


def _agree(saved: list[Any], own: list[Any]) -> bool:
    """Whether two lists hold the same numbers, in any order."""
    first, second = (sorted(filter(is_number, cells)) for cells in (saved, own))
    if len(first) != len(second):
        return False
    return bool(np.allclose(np.array(first, float), np.array(second, float), AGREEMENT, 0))


def _checked(
    tables: Data, problem: Problem[Any], hinted: Data, *, broken: bool = False
) -> tuple[Solution, float | None]:
    """The solution and the checker's objective, which is None if it is known to break rules."""
    if broken and tables.keys() == {"values"}:
        return ModelValues(_frame(tables["values"])), None
    try:
        if "solution" in hinted:
            solution = solution_from_data(hinted["solution"], problem)
        else:
            solution = rebuilt(problem, tables)
        objective = None if broken else float(problem.check(solution))
    except NotImplementedError:
        raise InputError(
            f"the tables of a {problem.name} solution do not say how to make it again; "
            "make its class a dataclass, and save it anew"
        ) from None
    except (InputError, InvalidSolutionError) as error:
        raise _Misfit(str(error)) from None
    _compare_tables(tables, json.loads(to_json(solution.to_dict())))
    return solution, objective


def _compare_tables(saved: Data, own: Data) -> None:
    """The distances, demands, capacities and costs that the file shows must be the instance's."""
    for name, rows in own.items():
        if name in saved and isinstance(rows, list) and rows and isinstance(rows[0], dict):
            for column in (column for column in rows[0] if all(column in r for r in saved[name])):
                then, now = ([row[column] for row in table] for table in (saved[name], rows))
                if any(isinstance(cell, float) for cell in then + now) and not _agree(then, now):
                    raise _Misfit(f"the {column} in its table {name} is not the instance's")


def _solution(data: Data, problem: Problem[Any], hinted: Data) -> Solution:
    tables = {name: table for name, table in data.items() if name not in ("format", "version")}
    return _checked(tables, problem, hinted, broken=tables.keys() == {"values"})[0]


def _figures(data: Data, problem: Problem[Any], method: str) -> Result[Any]:
    """What a result shares with a row of a table. JSON has null for an infinite bound."""
    if data["status"] not in get_args(Status):
        raise ValueError(f"{data['status']!r} is no status")
    objective, lower = data["objective"], data["lower_bound"]
    upper = data.get("upper_bound", objective)
    result = Result(
        problem,
        method,
        data["status"],
        None,
        None if objective is None else float(objective),
        -math.inf if lower is None else float(lower),
        _UNRECORDED,
        float(data["seconds"]),
        note=str(data["note"]),
        upper_bound=math.inf if upper is None else float(upper),
        loaded=True,
    )
    if "tolerance" in data:
        return replace(result, tolerance=float(data["tolerance"]))
    if result.status != "optimal":
        return result
    gap = max(ratio(result.upper_bound, result.lower_bound) - 1, TOLERANCE)
    return replace(result, tolerance=10.0 ** math.ceil(math.log10(gap)))


def _with_solution(result: Result[Any], tables: Data | None, hinted: Data) -> Result[Any]:
    if tables is None:
        return result
    solution, checked = _checked(tables, result.problem, hinted, broken=bool(result.broken))
    saved = result.base_objective if result.own_objective else result.objective
    if checked is not None and not _agree([saved], [checked]):
        stated = math.inf if saved is None else saved
        raise _Misfit(versus("its objective is {}, but the checker's is {}", stated, checked))
    if result.own_objective:
        return replace(result, solution=solution, base_objective=checked)
    priced = math.inf if result.objective is None else result.objective  # if it breaks rules
    return replace(result, solution=solution, objective=priced if checked is None else checked)


def _result(data: Data, problem: Problem[Any], hinted: Data) -> Result[Any]:
    stated = data["guarantee"]
    known = {field.name for field in fields(InstanceGuarantee)}
    guarantee = InstanceGuarantee(**{name: stated[name] for name in known & stated.keys()})
    if stated["applies"] and guarantee.bound is None:
        guarantee = replace(guarantee, bound=math.inf)
    own = data["method"] == "model" and "base_objective" in data
    result = replace(
        _figures(data, problem, str(data["method"])),
        guarantee=guarantee,
        own_objective=own,
        base_objective=data["base_objective"] if own else None,
        broken=tuple(data.get("broken", ())),
        draws=tuple(data.get("draws", ())),
        edits=tuple(data.get("edits", ())),
        variables=_variables(data["variables"]) if "variables" in data else None,
        blocks=_blocks(data.get("blocks", {}), problem, hinted.get("blocks", {})),
    )
    if result.status == "bound":  # the file has the duals, but not the fractional solution
        values = pd.DataFrame(columns=["variable", "index", "value"])
        result = replace(result, relaxation=Relaxation(math.nan, values, _frame(data["duals"])))
        vars(result)["integrality_gap"] = data["integrality_gap"]
    if result.method == "model" and "upper_bound" not in data and data["solution"] is not None:
        result = _first_release_model(result, data["solution"])
    return _with_solution(result, data["solution"], hinted)


def _variables(rows: list[dict[str, Any]]) -> pd.DataFrame:
    cells = [(row["variable"], hashable(row["index"]), row["value"]) for row in rows]
    table = pd.DataFrame(cells, columns=["variable", "index", "value"], dtype=object)
    return table.astype({"value": float})


def _blocks(saved: Data, first: Problem[Any], hinted: Data) -> dict[str, Result[Any]]:
    """Those whose problems are at hand."""
    blocks = {}
    for name, own in hinted.items():
        if "instance" not in own:
            blocks[name] = _result(saved[name], first, own)
        elif own["instance"] is not None:
            blocks[name] = _result(saved[name], instances.from_data(own["instance"]), own)
    return blocks


def _first_release_model(result: Result[Any], tables: Data) -> Result[Any]:
    """Its files do not say whether an edited model had an objective of its own."""
    checked = _checked(tables, result.problem, {})[1]
    if _agree([result.objective], [checked]):
        return result
    return replace(result, own_objective=True, base_objective=checked)


@dataclass(frozen=True, eq=False, repr=False)
class LoadedComparison(Comparison):
    """Its rows are the file's: the verdicts rest on draws and guarantees that it does not hold."""

    saved: tuple[Data, ...]

    def rows(self) -> list[dict[str, Any]]:
        return list(map(dict, self.saved))


def _comparison(data: Data, problem: Problem[Any], hinted: Data) -> Comparison:
    outcomes: dict[str, Result[Any] | NoResult] = {}
    rows = []
    for saved in data["rows"]:
        row = dict.fromkeys(COLUMNS) | {"refuted": FALSE in saved["note"]} | saved
        outcomes[row["method"]] = outcome = _outcome(row, problem, row["method"])
        if isinstance(outcome, Result):  # where a figure exists, null is infinity
            exists = ["upper_bound"] * outcome.maximised
            exists += ["ratio", "ratio_at_most"] * (outcome.objective is not None)
            row |= {name: math.inf for name in exists if row[name] is None}
        rows.append(row)
    return LoadedComparison(problem, outcomes, tuple(rows))


def _outcome(row: Data, problem: Problem[Any], method: str) -> Result[Any] | NoResult:
    if row["seconds"] is None:
        return NoResult(str(row["status"]), str(row["note"]))
    return _figures(row, problem, method)


def _tradeoff(data: Data, problem: Problem[Any], hinted: Data) -> Tradeoff:
    name, method = data["argument"], data["method"]
    changes = decode(hinted["changes"]) if "changes" in hinted else {}
    unlimited = math.inf if name in effects(problem) else None
    outcomes: dict[float, Result[Any] | NoResult] = {}
    variants = []
    for number, row in enumerate(data["rows"]):
        saved = row[f"{name}_" if f"{name}_" in row else name]
        value = math.inf if saved is None else saved
        try:
            variant = varied(problem, changes | {name: unlimited if saved is None else saved})
        except InfeasibleError as error:
            if row["status"] != "infeasible":
                raise _Misfit(f"at {name} = {value}, {error}") from None
            outcomes[value] = NoResult("infeasible", row["note"])
            continue
        variants.append(variant)
        outcome = _outcome(row, variant, method)
        if isinstance(outcome, Result):
            exact = hinted["rows"][number] if "rows" in hinted else {}
            outcome = _with_solution(outcome, row["solution"], exact)
        outcomes[value] = outcome
    return Tradeoff(problem, name, method, outcomes, title_of(problem, variants, method), changes)


def _alternatives(data: Data, problem: Problem[Any], hinted: Data) -> Alternatives:
    results = tuple(_result(plan, problem, {}) for plan in data["results"])
    return Alternatives(problem, results, int(data["proved"]), bool(data["exhausted"]))


_READERS: dict[str, Callable[[Data, Problem[Any], Data], Any]] = {
    "result": _result,
    "solution": _solution,
    "comparison": _comparison,
    "tradeoff": _tradeoff,
    "alternatives": _alternatives,
}
