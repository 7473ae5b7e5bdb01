"""The sheets that a manager reads: a summary, the centres and the clients."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ratiolab.basics.figures import digits_for
from ratiolab.harness.result import Result
from ratiolab.problems.assignment import LoadSolution
from ratiolab.problems.centers.solution import CenterSolution
from ratiolab.problems.service import Serving
from ratiolab.problems.side_constraints import in_words, rules_of
from ratiolab.report.workbook import SHARE, Look, Shown, number_format

_IN_UNIT = ("distance", "mean_distance", "longest_distance")


def plan_sheets(
    solution: Serving, result: Result[Any] | None
) -> tuple[dict[str, pd.DataFrame], dict[str, Look]]:
    """The tables, and the look of these and of the solution's own."""
    totals, clients = solution.totals(), solution.by_client()
    rows = [*(_outcome(result) if result else ()), *_totals(totals, (clients["demand"] != 1).any())]
    for text in result.problem.reading_warnings if result else ():
        rows.append(("warning", _text(text)))
    tables = {
        "summary": pd.DataFrame(rows, columns=["item", "value"], dtype=object),
        "centers": solution.by_center(),
        "clients": clients,
    }
    looks = {name: Look(_formats(tables[name], totals["unit"]), prominent=True) for name in tables}
    hint = "The plan is in the sheets summary, centers and clients."
    looks["assignment"] = Look(_formats(solution.to_frame(), totals["unit"]), hint=hint)
    if isinstance(solution, CenterSolution | LoadSolution):  # whose `loads` are no demand
        counted = {"load": '[=1]0" client";#,##0" clients"'}
        hint = "These are numbers of clients. The demand served is in the sheet centers."
        looks["loads"] = Look(counted, {"load": "(number of clients)"}, hint)
    return tables, looks


def _formats(table: pd.DataFrame, unit: str) -> dict[str, str]:
    formats = {
        str(name): number_format(column, unit if name in _IN_UNIT else "")
        for name, column in table.items()
        if column.dtype.kind == "f" and name not in ("client", "server", "site", "center")
    }
    return formats | {"share_used": SHARE, "clients": "#,##0"}


def _outcome(result: Result[Any]) -> Iterator[tuple[str, Shown]]:
    problem = result.problem
    yield "problem", _text(f"{problem.name} ({problem.summary()})")
    if rules := rules_of(problem):
        yield "rules", _text(in_words(rules))
    yield "method", _text(result.method)
    if result.edits:
        yield "the model was edited", _text(", ".join(result.edits))
    if result.blocks:
        yield "plan shown", _text(f"that of the block {next(iter(result.blocks))}")
    yield "status", _text(result.status)
    both = [result.objective or 0.0, result.limit]
    form = number_format(both, result.unit, digits_for(*both[: 1 + (result.status != "optimal")]))
    yield result.objective_name, Shown(result.objective, form)
    yield "upper bound" if result.maximised else "lower bound", Shown(result.limit, form)
    yield "guarantee", _text(str(result.guarantee))
    if result.broken:
        yield "broken rules", _text(", ".join(result.broken))
    if result.note:
        yield "note", _text(result.note)


def _totals(totals: dict[str, Any], demands: bool) -> Iterator[tuple[str, Shown]]:
    for name, value in totals.items():
        item = name.replace("_", " ").replace("center", "centre")
        if name == "unit":
            if "mean_distance" in totals:
                yield "unit of distance", _text(value or "as in the input, which does not name it")
        elif name == "share_used" and value is not None:
            yield "share of the capacity used", Shown(value, SHARE)
        elif value is not None:
            weighted = name.startswith("mean_") and bool(demands)
            form = number_format([value], totals["unit"] if name in _IN_UNIT else "")
            yield item + ", weighted by demand" * weighted, Shown(value, form)


def _text(text: str) -> Shown:
    return Shown(text, "General")
