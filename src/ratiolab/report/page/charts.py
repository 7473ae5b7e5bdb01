"""The figures of one problem in a sweep. They take that problem's rows of `scored`, with its
parameters as dicts in `settings` and its options in `choices`."""

import math
from collections.abc import Iterable, Iterator
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D

from ratiolab.basics.figures import figure
from ratiolab.harness.varying import is_number
from ratiolab.report.plots import label_false_bounds
from ratiolab.report.style import BLUE, COLOURS, INK, RED, SKY, new_axes
from ratiolab.sweeping.statistics import profile
from ratiolab.sweeping.table import written

MARKERS, DASHES = "osD^vP", ("-", "--", "-.", ":")
MOST_VECTOR_POINTS = 2000  # beyond this, points are embedded as an image
MOST_SOURCES = 12
RATIO = "ratio to the best known"


def charts(rows: pd.DataFrame) -> Iterator[tuple[Axes, str, str]]:
    """Those that have something to show, each with its name and its caption."""
    looks = _looks(rows["name"])
    if _differ(rows["ratio_at_most"]) or _differ(rows["ratio"]) or _differ(rows["bound"]):
        caption = "Each run's ratio, beside the bound proved or claimed for its instance."
        yield _ratios(rows), "ratios", caption
    for varied, own in _varied(rows):
        if len(own.dropna(subset="cost")["x"].unique()) < 2:
            continue
        shown = {"ratio": ("score", RATIO)} if _differ(own["score"]) else {}
        if varied != "size" and _one_instance_each(own) and own["objective"].nunique() > 1:
            shown = {"objective": ("objective", "objective")} | shown
        for what, (score, label) in (shown | {"time": ("cost", "seconds")}).items():
            caption = f"The {what} against {varied}: each run as a dot, and the median as a line."
            ax = _against(own, varied, score, label, _looks([*looks, *own["name"]]))
            yield ax, f"{what}-by-{varied}", caption
    # A method that declined every instance has no curve, and one curve alone compares nothing.
    rows = rows[rows["cost"].notna().groupby(rows["name"]).transform("any")]
    if rows["name"].nunique() > 1 and _differ(rows["score"]):
        caption = "Performance profile: how often a method is within a factor of the best."
        yield _profile(rows, "score", f"{RATIO}, at most", looks), "ratio-profile", caption
    if rows["name"].nunique() > 1:
        caption = "Performance profile of the time. A curve ends at the share answered."
        label = "time ÷ the fastest method's, at most"
        yield _profile(rows, "cost", label, looks), "time-profile", caption


def _differ(ratios: pd.Series) -> bool:
    """Whether any is above 1 by more than a solver's tolerance."""
    return bool((ratios > 1 + 1e-6).any())


def _varied(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The size, each parameter and each option, with the rows that have it as their column `x`.

    Datasets that are all of one size are told apart by their names.
    """
    sized = rows.dropna(subset="size")
    if sized["size"].nunique() > 1:
        yield "size", sized.assign(x=sized["size"].astype(int))
    elif 1 < rows["source"].nunique() <= MOST_SOURCES:
        yield "source", rows.assign(x=rows["source"])
    for column in ("settings", "choices"):
        for name in dict.fromkeys(name for given in rows[column] for name in given):
            own = rows[[name in given for given in rows[column]]]
            values = [given[name] for given in own[column]]
            own = own.assign(
                x=pd.Series([x if is_number(x) else str(x) for x in values], own.index, object)
            )
            if column == "choices":  # one line runs through the values of the option
                rest = [written({k: x for k, x in c.items() if k != name}) for c in own[column]]
                own["name"] = own["method"] + [text and f" ({text})" for text in rest]
                name = f"option {name}" if any(name in c for c in rows["settings"]) else name
            yield name, own


def _one_instance_each(rows: pd.DataFrame) -> bool:
    """Whether objectives can be compared: only `x` tells the instances apart, and the seed."""
    kinds = rows.groupby(["x", "seed"], dropna=False, sort=False)["instance"].nunique()
    return bool(kinds.max() == 1 and rows["source"].nunique() == 1)


def _ratios(rows: pd.DataFrame) -> Axes:
    names = list(rows["name"].unique())
    ax = new_axes(7, max(4.4, 1.6 + 0.45 * len(names)))
    figures = rows[["ratio", "ratio_at_most", "bound"]].to_numpy()
    right = 1.25 * figures[np.isfinite(figures)].max(initial=1.6)
    line = rows["name"].map(names.index).to_numpy()
    y = line + np.random.default_rng(0).uniform(-0.22, 0.22, len(rows))
    x, at_most = (rows[c].clip(upper=right).to_numpy() for c in ("ratio", "ratio_at_most"))
    bad, bound = (rows["verdict"] == "violated").to_numpy(), rows["bound"].to_numpy()
    shared: Any = {"rasterized": len(rows) > MOST_VECTOR_POINTS, "clip_on": False}

    if (loose := ~rows["proved"].to_numpy() & (at_most > x)).any():
        ends = y[loose], x[loose], at_most[loose]
        ax.hlines(*ends, color=SKY, linewidth=1, label="optimum not proved", **shared)
    for chosen, tint, label in ((~bad, BLUE, "measured ratio"), (bad, RED, "violated")):
        if (chosen := chosen & ~np.isnan(x)).any():
            ax.scatter(x[chosen], y[chosen], 24, tint, alpha=0.6, label=label, zorder=3, **shared)
    if (bounded := np.isfinite(bound)).any():
        marks = np.unique(np.c_[bound, line][bounded], axis=0)
        ax.vlines(marks[:, 0], marks[:, 1] - 0.36, marks[:, 1] + 0.36, INK, label="bound")
        label_false_bounds(ax, rows.assign(line=line))

    ax.set_yticks(range(len(names)), [_labelled(name, rows) for name in names])
    ax.set(xscale="log", xlim=(right**-0.04, right), ylim=(len(names) - 0.5, -0.5))
    ax.set_xlabel(RATIO)
    ax.grid(axis="y", color="#EEEEEE")
    _plain_ticks(ax.xaxis)
    if ax.get_legend_handles_labels()[0]:
        ax.figure.legend(loc="outside lower center", ncols=4, fontsize=10, columnspacing=1)
    return ax


def _labelled(name: str, rows: pd.DataFrame) -> str:
    """A method's name, with the number of its runs that have no dot."""
    own = rows[rows["name"] == name]
    counts = {"unanswered": own["unanswered"].sum(), "declined": own["status"].eq("declined").sum()}
    missing = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    return f"{name}\n({missing})" if missing else name


def _named_ticks(ax: Axes, texts: list[str], *, in_words: bool) -> None:
    """A long path keeps its end, and words keep their start."""
    if in_words:
        names = [fill(text, 22, max_lines=4, placeholder=" …") for text in texts]
    else:
        names = [text if len(text) <= 30 else f"…{text[-29:]}" for text in texts]
    width = sum(max(map(len, name.split("\n"))) for name in names)
    tilt: Any = {"rotation": 25, "ha": "right"} if width > 50 else {}
    ax.set_xticks(range(len(names)), names, **tilt)


def _against(
    rows: pd.DataFrame, varied: str, score: str, label: str, looks: dict[str, Any]
) -> Axes:
    """A score against the column `x`. Values that are not all finite numbers stand evenly apart."""
    ax, lines, values = new_axes(7, 4.4), {}, list(rows["x"].unique())
    numeric = all(is_number(value) and math.isfinite(value) for value in values)
    if not numeric and all(map(is_number, values)):
        values.sort()
    known = rows.assign(x=rows["x"].map(float if numeric else values.index))
    spots, known = known["x"].unique(), known.dropna(subset=score)
    for name, own in known.groupby("name", sort=False):
        look, finite = looks[name], own[score] < math.inf
        dots: Any = {"color": look["color"], "rasterized": len(rows) > MOST_VECTOR_POINTS}
        ax.plot(own["x"][finite], own[score][finite], ".", alpha=0.3, **dots)
        lost = own["x"][~finite].unique()
        top: Any = {"transform": ax.get_xaxis_transform(), "clip_on": False, "markeredgewidth": 2}
        if len(lost):
            ax.plot(lost, np.ones(len(lost)), "x", markersize=9, **top, **dots)
        medians = own.groupby("x")[score].median().replace(math.inf, math.nan)
        (lines[name],) = ax.plot(medians.index, medians, **look)
    if (known[score] == math.inf).any():
        cross = Line2D([], [], color=INK, marker="x", linestyle="", markeredgewidth=2)
        lines["no answer" if score == "cost" else "no answer, or infinite"] = cross
    ax.set(xlabel=varied, ylabel=label)
    if not numeric:
        _named_ticks(ax, list(map(str, values)), in_words=varied == "rules")
    elif spots.max() >= 8 * spots.min() > 0:
        ax.set_xscale("log")
        _plain_ticks(ax.xaxis)
    else:
        whole = bool((spots % 1 == 0).all())
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=whole, min_n_ticks=1))
        ax.xaxis.set_major_formatter(_number)
    if score == "cost" and known[score].between(0, math.inf, inclusive="neither").any():
        ax.set_yscale("log")
        _plain_ticks(ax.yaxis)
    elif score == "objective":
        ax.yaxis.set_major_formatter(_number)
    elif ax.get_ylim()[1] < 1.06:  # else rounding errors would fill the figure
        ax.set_ylim(0.99, 1.06)
    _legend(ax, lines)
    return ax


def _number(value: float, _: object) -> str:
    return figure(round(value, 12), digits=10)


def _profile(rows: pd.DataFrame, score: str, label: str, looks: dict[str, Any]) -> Axes:
    ax, lines = new_axes(7, 4.4), {}
    curves = profile(rows, score)
    right = max([1.05, *(curve.index[-1] for curve in curves.values() if len(curve))]) ** 1.08
    for name, curve in curves.items():
        shares = np.r_[0, curve.to_numpy()]
        x, y = np.r_[1, curve.index, right], np.r_[shares, shares[-1]]
        (lines[name],) = ax.step(x, y, where="post", **looks[name] | {"marker": ""})
    ax.set(xscale="log", xlim=(right**-0.02, right), ylim=(-0.02, 1.03))
    ax.set(xlabel=label, ylabel="share of instances")
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    _plain_ticks(ax.xaxis)
    _legend(ax, lines)
    return ax


def _looks(names: Iterable[str]) -> dict[str, Any]:
    """A method looks the same in every figure, and can be told apart where lines coincide."""
    tints = COLOURS[:-1]  # a thin yellow line cannot be seen
    return {
        name: {
            "color": tints[i % len(tints)],
            "marker": MARKERS[(i + i // len(tints)) % len(MARKERS)],
            "linestyle": DASHES[i % len(DASHES)],
            "linewidth": 2,
        }
        for i, name in enumerate(dict.fromkeys(names))
    }


def _legend(ax: Axes, lines: dict[str, Any]) -> None:
    if lines:
        columns = max(1, min(4, 80 // (max(map(len, lines)) + 8)))
        ax.figure.set_figheight(4 + 0.25 * math.ceil(len(lines) / columns))  # type: ignore[union-attr]
        ax.figure.legend(
            lines.values(), lines, loc="outside lower center", ncols=columns, fontsize=10
        )


def _plain_ticks(axis: Axis) -> None:
    """Ordinary numbers on a logarithmic axis, and a fitting number of them."""
    low, high = sorted(axis.get_view_interval())
    if high / low < 4:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
    axis.set_major_formatter(_number)
    axis.set_minor_locator(ticker.NullLocator())
