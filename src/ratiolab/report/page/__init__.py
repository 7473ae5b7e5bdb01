"""A sweep's results as one HTML page that needs no other file and no network."""

import io
import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any, cast

import pandas as pd
from matplotlib.figure import Figure

from ratiolab.basics.labels import counted
from ratiolab.errors import InputError, RatiolabError
from ratiolab.harness.judging import FIGURES, for_people
from ratiolab.report.files import check_target, write_text
from ratiolab.report.page.charts import charts
from ratiolab.report.page.elements import Html, data_address, joined, shown, table, tag
from ratiolab.report.page.worst import pictures, worst_row
from ratiolab.report.plots import save_figure
from ratiolab.report.style import styled
from ratiolab.sweeping.statistics import EXCUSED, by_method, scored, without_idle_counts
from ratiolab.sweeping.store import Store
from ratiolab.sweeping.table import COLUMNS, judged, public

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
LARGEST_OFFERED, MOST_LISTED = 2_000_000, 20
WHERE = ["source", "parameters", "size", "seed"]


def write_report(
    database: str | PathLike[str],
    path: str | PathLike[str] | None = None,
    *,
    figures: str | PathLike[str] | None = None,
) -> pd.DataFrame:
    """Write the page for all that has been swept into a file, and return the table that it shows.

    Args:
        path: by default the database's name, ending in .html.
        figures: a folder in which to save each figure as PDF and SVG too.
    """
    with closing(Store(database)) as store, styled({"svg.hashsalt": "ratiolab"}):
        path = Path(Path(database).with_suffix(".html") if path is None else path).expanduser()
        check_target(path, (".html", ".htm"))
        if not (cells := store.cells()):
            raise InputError(f"{database} holds no runs yet")
        inner = judged(cells, store)
        runs = public(inner)
        rows = scored(runs[COLUMNS]).join(inner[["run", "proved"]])
        rows["settings"], rows["choices"] = (
            inner[column].map(json.loads) for column in ("parameters", "options")
        )
        folder = _folder(figures)
        sections = [
            tag("section", *_section(str(problem), own, store, folder), id=f"problem-{number}")
            for number, (problem, own) in enumerate(rows.groupby("problem", sort=False))
        ]
        title = f"ratiolab: {Path(database).name}"
        write_text(_document(title, _top(title, rows), *sections, _runs(rows), _end(store)), path)
    return runs


def _folder(figures: str | PathLike[str] | None) -> Path | None:
    if figures is None:
        return None
    try:
        (folder := Path(figures).expanduser()).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {figures}: {error.strerror}") from None
    return folder


def _document(title: str, *body: Html) -> str:
    style, script = (
        Html((files(__name__) / name).read_text("utf-8")) for name in ("page.css", "page.js")
    )
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", style),
    )
    return "<!DOCTYPE html>\n" + tag(
        "html", head, tag("body", *body, tag("script", script)), lang="en-GB"
    )


def _top(title: str, rows: pd.DataFrame) -> Html:
    counts = {
        "violated": (rows["verdict"] == "violated").sum(),
        "undecided": (rows["verdict"] == "undecided").sum(),
        "without an answer": rows["unanswered"].sum(),
        **{status: (rows["status"] == status).sum() for status in EXCUSED},
        "not run yet": (rows["status"] == "pending").sum(),
    }
    told = ", ".join(f"{n:,} {what}" for what, n in counts.items() if n or what == "violated")
    scope = f"{counted(len(rows), 'run')} on {counted(rows['instance'].nunique(), 'instance')}"
    links = [tag("a", p, href=f"#problem-{i}") for i, p in enumerate(rows["problem"].unique())]
    return tag(
        "header",
        tag("h1", title),
        tag("p", f"{scope}: {told}.", class_="lead violated" if counts["violated"] else "lead"),
        tag(
            "p",
            "A ratio is an objective ÷ the best one known, which is the optimum where that was "
            "proved; it is the other way up where the problem maximises. "
            "A run that failed, overran or gave no valid answer counts as infinite in "
            "medians and profiles.",
        ),
        tag("nav", *links, tag("a", "all runs", href="#all")),
    )


def _section(problem: str, rows: pd.DataFrame, store: Store, folder: Path | None) -> Iterator[Html]:
    stem = _file_name(problem)

    def embedded(figure: Figure, name: str, caption: str) -> Html:
        for suffix in (".pdf", ".svg") if folder else ():
            save_figure(figure, cast(Path, folder) / f"{stem}-{_file_name(name)}{suffix}")
        figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None}, dpi=150)
        image = tag("img", src=data_address("image/svg+xml", svg.getvalue()), alt=caption)
        return tag("figure", image, tag("figcaption", caption))

    yield tag("h2", problem)
    yield table(without_idle_counts(by_method(rows)).drop(columns="problem"))
    if drawn := [embedded(cast(Figure, ax.figure), n, text) for ax, n, text in charts(rows)]:
        yield tag("div", *drawn, class_="figures")
    if (worst := worst_row(rows)) is not None:
        yield from _worst(worst, store, f"{stem}-worst.json")
        captions = {"worst": "The method's solution.", "best": "The best of the other solutions."}
        try:
            drawn = [embedded(f, n, captions[n]) for n, f in pictures(worst, rows, store).items()]
            yield tag("div", *drawn, class_="figures")
        except RatiolabError as error:
            yield tag("p", f"It is not drawn: {error}.")
    yield from _undecided(rows)


def _file_name(text: str) -> str:
    return re.sub(r"[^\w-]+", "_", text)


def _worst(worst: Any, store: Store, file: str) -> Iterator[Html]:
    yield tag("h3", "The worst instance")
    columns = ["name", *WHERE, "objective", "ratio", "bound", "refuted", "verdict", "note"]
    yield table(pd.DataFrame([worst[columns].to_dict()]).rename(columns={"name": "method"}))
    if len(data := store.instance(worst["instance"])) <= LARGEST_OFFERED:
        address = data_address("application/json", data.encode())
        link = tag("a", file, href=address, download=file)
        yield tag("p", "Save ", link, " to run ", tag("code", f"ratiolab compare {file}"), ".")


def _undecided(rows: pd.DataFrame) -> Iterator[Html]:
    yield tag("h3", "What stayed undecided")
    unproved = ~rows["proved"] & (rows["method"] == "exact") & (rows["status"] != "infeasible")
    unfinished = rows["unanswered"] & (rows["verdict"] != "violated")
    waiting = rows["status"] == "pending"
    left = rows[unproved | unfinished | waiting | (rows["verdict"] == "undecided")]
    if left.empty:
        yield tag("p", "Nothing: every optimum was proved, and every run finished.")
        return
    optima = counted(rows["instance"][unproved].nunique(), "instance")
    more = f" The first {MOST_LISTED} are listed here." * (len(left) > MOST_LISTED)
    yield tag("p", f"{counted(len(left), 'run')}; the optimum is unknown on {optima}.{more}")
    figures = ["ratio", "ratio_at_most", "bound", "refuted"]
    columns = ["name", *WHERE, "status", *figures, "verdict", "note"]
    yield table(left[columns].head(MOST_LISTED).rename(columns={"name": "method"}))


def _runs(rows: pd.DataFrame) -> Html:
    """page.js builds this table a screenful at a time, so that a large sweep opens at once."""

    def plain(value: Any) -> Any:
        return None if pd.isna(value) else shown(value) if value == math.inf else value

    columns = [name for name in COLUMNS if name not in ("instance", "version", "refuted")]
    bounds = for_people(rows)["bound"].astype(object)
    rows = rows.assign(bound=bounds.where(rows["refuted"], rows["bound"]))
    data = {
        "columns": columns,
        "numeric": [name in (*FIGURES, "size", "seed") for name in columns],
        "rows": [list(map(plain, row.values())) for row in rows[columns].to_dict("records")],
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    hint = "Filter by words, or as in ratio>1.2 size<=40 method=exact"
    return tag(
        "section",
        tag("h2", "All runs"),
        tag("input", id="filter", type="search", placeholder=hint, aria_label=hint),
        tag("span", id="count", role="status"),
        tag("div", tag("table", id="runs"), class_="scroll"),
        tag("button", "Show more", id="more", type="button"),
        tag("script", Html(text), id="data", type="application/json"),
        id="all",
    )


def _end(store: Store) -> Html:
    versions = defaultdict(set)
    for used in store.libraries():
        for name, version in json.loads(used).items():
            versions[name].add(version)
    listed = ", ".join(f"{name} {' and '.join(sorted(v))}" for name, v in versions.items())
    return tag("footer", f"Run with {listed}.") if listed else joined([])
