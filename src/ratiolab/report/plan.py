"""The sheets that a manager reads: a summary, the centres and the clients."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ratiolab.basics.figures import digits_for
from ratiolab.harness.evaluating import fixed_sites, open_sites
from ratiolab.harness.result import GIVEN, Result
from ratiolab.problems.assignment import LoadSolution
from ratiolab.problems.centers.solution import CenterSolution
from ratiolab.problems.service import Serving
from ratiolab.problems.side_constraints import in_words, rules_of
from ratiolab.report.workbook import SHARE, Look, Shown, number_format

IN_UNIT = re.compile("distance|gain$")
_SHARES = {
    "share_used": "share of the capacity used",
    "share_covered": "share of the demand covered",
}


def plan_sheets(
    solution: Serving, result: Result[Any] | None
) -> tuple[dict[str, pd.DataFrame], dict[str, Look]]:
    """The tables, and the look of these and of the solution's own."""
    totals, clients = solution.totals(), solution.by_client()
    weighted = bool((clients["demand"] != 1).any())
    rows = [*(_outcome(result) if result else ()), *_totals(totals, weighted)]
    for text in result.problem.reading_warnings if result else ():
        rows.append(("warning", _text(text)))
    tables = {
        "summary": pd.DataFrame(rows, columns=["item", "value"], dtype=object),
        "centers": solution.by_center(),
        "clients": clients,
    }
    if result is not None and result.before is not None:
        tables["before and after"] = _changes(result, totals, weighted)
    looks = {name: Look(_formats(tables[name], totals["unit"]), prominent=True) for name in tables}
    hint = f"The plan is in the sheets {', '.join(tables)}."
    looks["assignment"] = Look(
        _formats(solution.to_frame(), totals["unit"])
        | _formats(solution._context(), totals["unit"]),
        hint=hint,
    )
    if isinstance(solution, CenterSolution | LoadSolution):  # whose `loads` are no demand
        counted = {"load": '[=1]0" client";#,##0" clients"'}
        hint = "These are numbers of clients. The demand served is in the sheet centers."
        looks["loads"] = Look(counted, {"load": "(number of clients)"}, hint)
    return tables, looks


def _formats(table: pd.DataFrame, unit: str) -> dict[str, str]:
    formats = {
        str(name): number_format(column, unit if IN_UNIT.search(str(name)) else "")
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
    if result.method != GIVEN:
        yield "upper bound" if result.maximised else "lower bound", Shown(result.limit, form)
        yield "guarantee", _text(str(result.guarantee))
    if result.before is not None:
        new = [
            site for site in open_sites(result.solution) if site not in set(fixed_sites(problem))
        ]
        yield "new sites", _text("; ".join(map(str, new)) or "none")
        for fault in result.before.broken:
            yield "the existing sites alone break", _text(fault)
    if result.broken:
        yield "broken rules", _text(("; " if result.method == GIVEN else ", ").join(result.broken))
    if result.note:
        yield "note", _text(result.note)


def _totals(totals: dict[str, Any], weighted: bool) -> Iterator[tuple[str, Shown]]:
    for name, value in totals.items():
        if name == "unit":
            if "mean_distance" in totals:
                yield "unit of distance", _text(value or "as in the input, which does not name it")
        elif value is not None:
            item = _item(name, "mean_distance_of_all" in totals, weighted)
            yield item, Shown(value, _format(name, [value], totals["unit"]))


def _item(name: str, partly: bool, weighted: bool) -> str:
    """A figure's name for people. If some clients are not served, it says whom it is over."""
    item = _SHARES.get(name, name.replace("_", " ").replace("center", "centre"))
    if name.endswith("_of_all"):
        item += " clients, the others at their nearest centre"
    elif partly and name.endswith("_distance"):
        item += " of those served"
    elif name == "mean_gain":
        item += " of those who gain"
    return item + ", weighted by demand" * (weighted and name.startswith("mean_"))


def _format(name: str, values: list[float], unit: str) -> str:
    return SHARE if name in _SHARES else number_format(values, unit * bool(IN_UNIT.search(name)))


def _changes(result: Result[Any], totals: dict[str, Any], weighted: bool) -> pd.DataFrame:
    table, rows = result.before_and_after(), []
    partly = "mean_distance_of_all" in set(table["figure"])
    for name, *values in table.itertuples(index=False):
        item, form = _item(name, partly, weighted), _format(name, values[:2], totals["unit"])
        if name == "objective":
            item, form = result.objective_name, number_format(values[:2], result.unit)
        forms = form, form, f"+{form};-{form};{form}"
        rows.append([_text(item), *map(Shown, values, forms)])
    return pd.DataFrame(rows, columns=table.columns, dtype=object)


def _text(text: str) -> Shown:
    return Shown(text, "General")
