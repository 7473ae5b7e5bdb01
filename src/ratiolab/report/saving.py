"""`save`: a problem, result, comparison or hunt, in the format that the file's name asks for."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ratiolab.errors import InputError, explaining_memory
from ratiolab.harness.alternatives import Alternatives
from ratiolab.harness.comparing import Comparison
from ratiolab.harness.curves import Tradeoff
from ratiolab.harness.instances import to_data
from ratiolab.harness.loading import VERSION, hints
from ratiolab.harness.proving import proof_of, provable
from ratiolab.harness.result import GIVEN, Result
from ratiolab.hunting import Hunt
from ratiolab.problems.base import Problem, Solution
from ratiolab.problems.layers import UNLOCATED, Mapped
from ratiolab.problems.service import Serving
from ratiolab.problems.side_constraints import rules_of
from ratiolab.reading import doubts
from ratiolab.report.files import (
    check_gis,
    check_target,
    to_json,
    write_csv,
    write_gpkg,
    write_text,
)
from ratiolab.report.markup import to_latex, to_markdown
from ratiolab.report.plan import plan_sheets
from ratiolab.report.rules import rules_sheet
from ratiolab.report.workbook import write_xlsx
from ratiolab.worst_cases import WorstCase, WorstCases

TABLE_SUFFIXES = (".csv", ".xlsx", ".json", ".md", ".tex")
MAP_SUFFIXES = (".geojson", ".gpkg")
RESULT_SUFFIXES = (*TABLE_SUFFIXES, *MAP_SUFFIXES)


@explaining_memory
def save(
    thing: Problem[Any]
    | Result[Any]
    | Solution
    | Comparison
    | Tradeoff
    | Alternatives
    | Hunt
    | WorstCase
    | WorstCases
    | pd.DataFrame,
    path: str | PathLike[str],
    **extra: Any,
) -> None:
    """Write a file, whole or not at all.

    A problem goes to .json. A result, solution, comparison, curve, alternatives or table goes to
    .csv, .xlsx, .json, .md or .tex, and a solution with coordinates also to .geojson or .gpkg.
    A hunt goes to .json as its instance, with the finding and both solutions as further keys,
    and a proof for `verify` if its problem has proofs. A worst case goes there as its witness,
    and several of them are a table.
    `extra` adds top-level keys to a .json file. `load` reads every .json file again.
    """
    path = Path(path).expanduser()
    suffix = path.suffix.lower()
    if extra and suffix != ".json":
        raise InputError(f"cannot write {path}: only .json takes extra keys ({', '.join(extra)})")
    thing = thing.to_frame() if isinstance(thing, WorstCases) else thing
    if isinstance(thing, Hunt | WorstCase):
        extra = _extended(thing.to_dict(), extra)
        if isinstance(thing, Hunt) and provable(thing.problem) and "proof" not in extra:
            extra["proof"] = proof_of(thing.optimum, thing.result, 20)[0]
        thing = thing.problem
    if isinstance(thing, Problem):
        check_target(path, (".json",))
        if thing.reading_warnings:
            extra = {doubts.KEY: thing.reading_warnings} | extra
        write_text(_compact(_extended(to_data(thing), json.loads(to_json(extra)))), path)
        return
    if not isinstance(
        thing, Result | Solution | Comparison | Tradeoff | Alternatives | pd.DataFrame
    ):
        raise InputError(
            f"save takes a problem, result, solution, comparison or DataFrame and then a path, "
            f"not a {type(thing).__name__}"
        )
    source: Any = thing.solution if isinstance(thing, Result) else thing
    maps = MAP_SUFFIXES if isinstance(source, Mapped | None) else MAP_SUFFIXES[:1]
    check_target(path, TABLE_SUFFIXES + maps * (source is None or hasattr(source, "to_geojson")))
    if suffix == ".json":
        write_text(to_json(_extended(_document(thing), extra)), path)
    elif source is None:
        raise InputError(f"cannot write {path}: the result has no solution")
    elif suffix in MAP_SUFFIXES:
        _write_map(source, path)
    else:
        _write_tables(thing, source, path)


def check_output(problem: Problem[Any], path: Path) -> None:
    """Refuse, before solving, a name under which the problem's result could not be saved."""
    check_target(path, RESULT_SUFFIXES)
    if (suffix := path.suffix.lower()) not in MAP_SUFFIXES:
        return
    if problem.whereabouts() is None and not (suffix == ".geojson" and _may_draw_itself(problem)):
        raise InputError(
            f"cannot write {path}: {UNLOCATED}; the name must end in {', '.join(TABLE_SUFFIXES)}"
        )
    if suffix == ".gpkg":
        check_gis(path)


def _may_draw_itself(problem: Problem[Any], kind: type[Solution] = Solution) -> bool:
    """Whether it is a user's problem, and some solution of theirs has its own `to_geojson`."""
    if type(problem).__module__.startswith("ratiolab."):
        return False
    own = "to_geojson" in vars(kind) and not kind.__module__.startswith("ratiolab.")
    return own or any(_may_draw_itself(problem, sub) for sub in kind.__subclasses__())


def _write_map(solution: Any, path: Path) -> None:
    if path.suffix.lower() == ".gpkg":
        layers, system = solution.layers()
        write_gpkg(layers, system, path)
    else:
        shapes = solution.to_geojson()
        write_text(shapes if isinstance(shapes, str) else to_json(shapes), path)


def _write_tables(thing: Any, source: Any, path: Path) -> None:
    tables = _tables(thing)
    main, suffix = next(iter(tables.values())), path.suffix.lower()
    if suffix == ".xlsx" and isinstance(source, Serving):
        # After the others, whose places programs rely on.
        plan, looks = plan_sheets(source, thing if isinstance(thing, Result) else None)
        tables |= {name: plan[name] for name in plan if name not in tables}
        write_xlsx(tables | rules_sheet(thing), path, looks)
    elif suffix == ".xlsx":
        write_xlsx(tables | rules_sheet(thing), path)
    elif suffix == ".csv":
        write_csv(main, path)
    else:
        write_text(to_markdown(main) if suffix == ".md" else to_latex(main), path)


def _tables(thing: Any) -> dict[str, pd.DataFrame]:
    if isinstance(thing, Result) and thing.solution is not None:
        apart = (
            "solution",
            "rules",
            "variables",
            "blocks",
            "before_and_after",
        )  # they have their own sheets
        facts = {key: value for key, value in thing.to_dict().items() if key not in apart}
        facts |= {"guarantee": str(thing.guarantee), "warnings": "\n".join(facts["warnings"])}
        facts |= {"edits": "\n".join(thing.edits)} if thing.edits else {}
        facts |= {"broken": "\n".join(thing.broken)} if thing.method == GIVEN else {}
        return {**_tables(thing.solution), "result": pd.DataFrame([facts]), **_of_model(thing)}
    if isinstance(thing, Solution):
        tables = thing.tables()
        return tables | {name: thing._with_context(tables[name]) for name in list(tables)[:1]}
    if isinstance(thing, Alternatives):
        return {"plans": thing.to_frame(), "sites": thing.frequencies()}
    if isinstance(thing, Comparison):
        return {"comparison": thing.to_frame()}
    if isinstance(thing, Tradeoff):
        return {"tradeoff": thing.to_frame()}
    labelled = any(thing.index.names) or not pd.api.types.is_integer_dtype(thing.index)
    return {"table": thing.reset_index(allow_duplicates=True) if labelled else thing}


def _of_model(result: Result[Any]) -> dict[str, pd.DataFrame]:
    """The user's variables, a row for each block, and the blocks' main tables as one."""
    tables = {} if result.variables is None else {"variables": result.variables}
    plans = {name: x.solution for name, x in result.blocks.items() if x.solution is not None}
    if plans:
        rows = [
            (name, block.problem.name, block.objective, plans[name].summary())
            for name, block in result.blocks.items()
        ]
        tables["blocks"] = pd.DataFrame(rows, columns=["block", "problem", "objective", "solution"])
        frames = {name: plan.to_frame() for name, plan in plans.items()}
        tables["plans"] = pd.concat(frames, names=["block"]).reset_index("block")
    return tables


def _document(thing: Any) -> dict[str, Any]:
    if isinstance(thing, Comparison):
        kind, fields = "comparison", {"problem": thing.problem.name, "rows": thing.rows()}
        fields["warnings"] = list(thing.problem.reading_warnings)
        if rules := rules_of(thing.problem):
            fields["rules"] = list(map(str, rules))
    elif isinstance(thing, Tradeoff):
        kind, fields = "tradeoff", thing.to_dict()
    elif isinstance(thing, Alternatives):
        kind, fields = "alternatives", thing.to_dict()
    elif isinstance(thing, pd.DataFrame):
        kind, fields = "table", {"rows": _tables(thing)["table"].to_dict("records")}
    else:
        kind, fields = "result" if isinstance(thing, Result) else "solution", thing.to_dict()
    return {"format": f"ratiolab-{kind}", "version": VERSION, **fields, **hints(thing)}


def _extended(document: dict[str, Any], extra: dict[str, Any]) -> dict[str, Any]:
    if taken := document.keys() & extra.keys():
        raise InputError(f"the key {taken.pop()!r} is the file's own; choose another")
    return document | extra


def _compact(document: dict[str, Any]) -> str:
    """A line per key and per argument: an indent would give every number a line."""

    def lines(data: dict[str, Any], indent: str) -> str:
        shown = {
            key: lines(value, "  ") if key == "arguments" and not indent else json.dumps(value)
            for key, value in data.items()
        }
        entries = ",\n".join(f"{indent}  {json.dumps(key)}: {text}" for key, text in shown.items())
        return f"{{\n{entries}\n{indent}}}"

    return lines(document, "")
