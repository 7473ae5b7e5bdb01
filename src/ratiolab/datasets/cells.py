"""Columns of raw cells as labels or as numbers.

Each distinct cell is looked at once, which is what keeps a forgiving reader fast.
"""

import math
import re
from typing import Any, NoReturn, Protocol
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ratiolab.datasets.distinct import Codes, distinct
from ratiolab.datasets.options import option
from ratiolab.problems.arrays import Bools, Floats

Cells = NDArray[Any]
"""UTF-8 bytes of a fixed width, floats with NaN for empty, or Python objects."""

FORMULA = re.compile(r"'*(?![+-]\d+(\.\d+)?$)[=+\-@\t\r]")
"""Text that a spreadsheet would run, with any apostrophes before it. We write it after one more."""


class Fail(Protocol):
    """Raises the error for the cell at a position."""

    def __call__(self, position: int, cause: str) -> NoReturn: ...


def as_text(value: Any) -> str:
    """A cell as a person sees it: 7.0 in a workbook is the label 7."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value) if value.is_integer() else value)
    return "" if value is None else str(value).strip()


def unescaped(text: str) -> str:
    """Without the apostrophe that kept a spreadsheet from running it."""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def is_empty(cells: Cells) -> Bools:
    """Which cells hold nothing but space."""
    if cells.dtype.kind == "f":
        return np.asarray(np.isnan(cells))
    codes, values = distinct(cells)
    return np.array([not as_text(value) for value in values], dtype=bool)[codes]


def as_labels(columns: list[Cells], escaped: bool) -> tuple[Codes, Cells]:
    """A code for each cell, row by row, and the distinct labels in order of appearance."""
    codes, values = distinct(*columns)
    if values.dtype.kind == "S":
        raw = values.view(np.uint8)
        if not ((raw > 127) | (raw == ord("'")) | ((raw <= 32) & (raw > 0))).any():
            return codes, np.array(b"\n".join(values.tolist()).decode().split("\n"), dtype=object)
    # An accent typed as one character or as two is the same letter.
    texts = [normalize("NFC", as_text(value)) for value in values.tolist()]
    merged, labels = pd.factorize(np.array(list(map(unescaped, texts)) if escaped else texts, "O"))
    return merged[codes], labels


def _pattern(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    number = rf"(?:(?:{grouped}|\d+)(?:[{point}]\d*)?|[{point}]\d+)(?:e[+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{number}|inf|infinity)", re.I)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_SIGNS = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "∞": "inf"})


def _number(value: Any, point: str) -> float:
    """The cell's value with this decimal mark, or NaN."""
    if isinstance(value, float | int) and not isinstance(value, bool):
        return float(value) if abs(value) < 1e308 or isinstance(value, float) else math.nan
    text = as_text(value).translate(_SIGNS)
    return float(text.translate(_PLAIN[point])) if _PATTERNS[point].fullmatch(text) else math.nan


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return not all(math.isnan(_number(text, point)) for point in _PATTERNS)


def as_numbers(cells: Cells, delimiter: str, fail: Fail, notes: list[str]) -> Floats:
    """The cells as floats, with one decimal mark for all. An empty cell is an error, never 0."""
    if cells.dtype.kind == "f":
        if (empty := np.isnan(cells)).any():
            fail(int(empty.argmax()), "the cell is empty or NaN, where a number is needed")
        return cells
    codes, found = distinct(cells)
    values = found.tolist()

    def refuse(wrong: Bools, cause: str) -> None:
        if wrong.any():
            text = as_text(values[wrong.argmax()])
            cause = (
                f"{text[:40]!r} {cause}" if text else "the cell is empty, where a number is needed"
            )
            fail(int((codes == wrong.argmax()).argmax()), cause)

    read = {point: np.array([_number(value, point) for value in values]) for point in _PATTERNS}
    not_point, not_comma = np.isnan(read["."]), np.isnan(read[","])
    refuse(not_point & not_comma, "is not a number")
    point = option("decimal")
    if point is None and (not_point | not_comma).any():
        point = "," if not_point.sum() > not_comma.sum() else "."
    elif point is None:
        # Only cells such as 1,234 and 1.234 can differ now. The delimiter tells the convention.
        point = "," if delimiter == ";" else "."
        unusual = {";": ".", ",": "\0"}.get(delimiter, ",")
        doubtful = np.array([unusual in as_text(value) for value in values], dtype=bool)
        refuse(
            doubtful & (read["."] != read[","]),
            "may have decimals or thousands; name the decimal mark with --decimal . or --decimal ,",
        )
    mark = "comma" if point == "," else "point"
    refuse(np.isnan(read[point]), f"is not a number with a decimal {mark}, as this table's are")
    if (read["."] != read[","]).any():
        notes.append(f"decimal {mark}")
    return np.asarray(read[point][codes], dtype=np.float64)
