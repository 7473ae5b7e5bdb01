"""Columns of raw cells as labels or as numbers.

Each distinct cell is looked at once, which is what keeps a forgiving reader fast.
"""

import math
import re
from collections.abc import Iterable
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ratiolab.basics.arrays import Bools
from ratiolab.reading.cells.distinct import Codes, distinct

Cells = NDArray[Any]
"""UTF-8 bytes of a fixed width, floats with NaN for empty, or Python objects."""

UNCALCULATED = "#UNCALCULATED!"
ERRORS = frozenset({
    "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!",
    "#FIELD!", "#ERROR!", "#NV", "#BEZUG!", "#WERT!", "#N/D", "#VALEUR!", "#N/B", UNCALCULATED,
})  # fmt: skip
"""What a spreadsheet shows, and exports, for a formula that failed."""

FORMULA = re.compile(
    rf"'*((?![+-]\d+(\.\d+)?$)[=+\-@\t\r]|({'|'.join(map(re.escape, sorted(ERRORS)))})$)"
)
"""Text that a spreadsheet would not take as text, with any apostrophes before it. We add one."""

BLANKS = frozenset({"", "nan", "na", "n/a", "null", "<null>", "none", "-", "–", "—", "x"})

TOTALS = frozenset({
    "total", "totals", "total:", "grand total", "sum", "summe", "gesamt", "insgesamt", "ergebnis",
    "gesamtergebnis", "totale", "totaal", "total général", "total general", "total geral",
})  # fmt: skip

CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
"""A duration, as in 0:12:30. Python and pandas put any days before it."""


_WORDS = BLANKS | TOTALS


def as_text(value: Any) -> str:
    """A cell as a person sees it: 7.0 in a workbook is the label 7."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value) if value.is_integer() else value)
    return "" if value is None else str(value).strip()


def unescaped(text: str, delimited: bool = True) -> str:
    """Without the apostrophe that marked it as text. A workbook has one only before an error."""
    marked = text.startswith("'") and (FORMULA.match(text) if delimited else text[1:] in ERRORS)
    return text[1:] if marked else text


def failed(error: str) -> str:
    """What to say of a cell that holds one of the `ERRORS`."""
    if error == UNCALCULATED:
        return (
            "its formula was never calculated; open and save the workbook in a spreadsheet program"
        )
    return f"the cell holds the spreadsheet error {error}; mend its formula"


def is_empty(cells: Cells) -> Bools:
    """Which cells hold nothing but space."""
    if cells.dtype.kind == "f":
        return np.asarray(np.isnan(cells))
    codes, values = distinct(cells)
    return np.array([not as_text(value) for value in values], dtype=bool)[codes]


def has_empty(cells: Cells) -> bool:
    """Whether any cell is empty, in a column that pandas has parsed."""
    return bool((cells == b"" if cells.dtype.kind == "S" else is_empty(cells)).any())


def as_labels(columns: list[Cells], escaped: bool, typed: bool = False) -> tuple[Codes, Cells]:
    """A code for each cell, row by row, and the distinct labels in order of appearance.

    They are text, unless they are `typed`: then a number or a tuple stays one.
    """
    if len({column.dtype for column in columns}) > 1 and columns[0].dtype.kind != "S":
        columns = [column.astype(object) for column in columns]
    codes, values = distinct(*columns)
    if values.dtype.kind == "S":
        raw = values.view(np.uint8)
        if not ((raw > 127) | (raw == ord("'")) | ((raw <= 32) & (raw > 0))).any():
            lines = raw.reshape(len(values), -1).copy()
            lines[:, -1] = ord("\n")  # always padding, since a cell that fills its width is reread
            return codes, np.array(lines[lines > 0].tobytes().decode().split("\n")[:-1], object)
    # An accent typed as one character or as two is the same letter.
    texts = [normalize("NFC", as_text(value)) for value in values.tolist()]
    texts = [unescaped(text, escaped) for text in texts]
    merged, labels = pd.factorize(np.array(texts, dtype=object))
    if typed:
        for code, value in zip(merged.tolist(), values.tolist(), strict=True):
            if labels[code] and not isinstance(value, str):
                labels[code] = value
    return merged[codes], labels


def lookalikes(text: str) -> tuple[str, str] | None:
    """Two labels that differ only in case, width or a final stop, or as 7 and 7.0 do.

    Single letters are symbols. The labels come as one text with a NUL around each, which is
    far quicker to look through.

    >>> lookalikes(chr(0).join(["", "a", "A", "Box", "Ash", "ＢＯＸ.", ""]))
    ('Box', 'ＢＯＸ.')
    """
    folded = normalize("NFKC", text).casefold().replace("。\0", "\0").replace(".\0", "\0")
    folded = folded.replace(".0\0", "\0")
    if folded == text or len(set(forms := folded.split("\0"))) == len(forms) - 1:
        return None
    first: dict[str, str] = {}
    for form, label in zip(forms, text.split("\0"), strict=True):
        symbols = len(label) == 1 and (label + first.get(form, "")).isascii()
        if first.setdefault(form, label) != label and not (symbols and len(first[form]) == 1):
            return first[form], label
    return None


def _pattern(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    number = rf"(?:(?:{grouped}|\d+)(?:[{point}]\d*)?|[{point}]\d+)(?:e[+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{number}|inf|infinity)", re.I)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_SIGNS = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "∞": "inf"})


def number_in(value: Any, point: str) -> float:
    """The cell's value with this decimal mark, or NaN."""
    if isinstance(value, float | int) and not isinstance(value, bool):
        return float(value) if abs(value) < 1e308 or isinstance(value, float) else math.nan
    text = as_text(value).translate(_SIGNS)
    return float(text.translate(_PLAIN[point])) if _PATTERNS[point].fullmatch(text) else math.nan


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return not all(math.isnan(number_in(text, point)) for point in _PATTERNS)


def mark_shown(values: Iterable[Any], most: float = math.inf) -> str:
    """The only decimal mark that makes all of a column's texts numbers up to `most`, or "".

    >>> [mark_shown(column) for column in (["7", "12,5"], ["12.400"], ["1.5", "St. Ives"])]
    [',', '', '']
    """
    marks = set(_PATTERNS)
    for text in (as_text(value) for value in values if isinstance(value, str | bytes)):
        if not text.isdigit() and text.casefold() not in _WORDS:
            parts = re.split(r"; *|, +", text.strip("%€$£()[] "))  # as in 90,8 % or a position
            marks = {x for x in marks if all(abs(number_in(part, x)) <= most for part in parts)}
            if not marks:
                break
    return marks.pop() if len(marks) == 1 else ""


def is_figure(text: str) -> bool:
    """Whether the text is a number or a duration, or what is left of a formula for one."""
    return is_number(text) or text in ERRORS or bool(CLOCK.fullmatch(text))


def folded(label: Any) -> str:
    """A label as it is compared between a matrix's rows and its columns."""
    return normalize("NFC", unescaped(str(label))).casefold()
