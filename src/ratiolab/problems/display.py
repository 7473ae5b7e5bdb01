"""HTML for notebooks, in which text stays text."""

import html
import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ratiolab.basics.figures import figure

MOST_ROWS = 12


def heading(name: str, remark: str) -> str:
    """A name in bold, and a remark."""
    return f"<p><b>{_text(name)}</b>: {_text(remark)}</p>"


def fields(lines: Mapping[str, str]) -> str:
    """A table with a row for each name and its value."""
    rows = (_cell(name, "th") + _cell(value) for name, value in lines.items())
    return _table(rows)


def table(frame: pd.DataFrame, most: int | None = MOST_ROWS) -> str:
    """The first rows, without the index, and how many are left out."""
    sides = ["right" if pd.api.types.is_numeric_dtype(t) else "left" for t in frame.dtypes]

    def row(values: Iterable[Any], tag: str) -> str:
        return "".join(_cell(value, tag, side) for value, side in zip(values, sides, strict=True))

    shown = frame.iloc[:most]
    body = [row(values, "td") for values in shown.itertuples(index=False, name=None)]
    rest = f"<p>{len(shown)} of {len(frame):,} rows</p>" if len(shown) < len(frame) else ""
    return _table([row(frame.columns, "th"), *body]) + rest


def number(value: float) -> str:
    """A figure in a table, where rows are compared and so keep more digits than in a sentence."""
    return figure(value, digits=7)


def _table(rows: Iterable[str]) -> str:
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _cell(value: Any, tag: str = "td", side: str = "left") -> str:
    return f'<{tag} style="text-align: {side}; padding: 0.3em 0.6em">{_text(value)}</{tag}>'


def _text(value: Any) -> str:
    """Escaped. Each dollar sign stands alone, or a notebook would typeset what lies between two.

    >>> _text("<b>"), _text(float("nan")), _text(4 / 3)
    ('&lt;b&gt;', '', '1.333333')
    """
    if isinstance(value, float):
        return "" if math.isnan(value) else number(value)
    escaped = "" if value is None else html.escape(str(value))
    return escaped.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
