"""Tables as a workbook. Formats say how a figure looks; its cell keeps every digit."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.errors import InputError
from ratiolab.harness.writing import replacing
from ratiolab.reading.cells.workbooks import MAX_SHEET_ROWS

SHARE = "0.0%"
_SAMPLE = 2_000  # rows that set a column's width
_WIDEST = 70


@dataclass(frozen=True)
class Shown:
    """A cell's value with a number format of its own."""

    value: Any
    format: str


@dataclass(frozen=True)
class Look:
    """How a sheet is shown.

    Attributes:
        formats: Excel's number formats by column. Any other shows all the digits that fit.
        remarks: by column, what follows its header on the screen, though not in the cell.
        hint: a note that appears when the sheet is opened.
        prominent: whether its tab is coloured.
    """

    formats: Mapping[str, str] = field(default_factory=dict)
    remarks: Mapping[str, str] = field(default_factory=dict)
    hint: str = ""
    prominent: bool = False


def number_format(values: Any, unit: str = "", digits: int = 4) -> str:
    """Thousands marked, and about so many digits of the largest value.

    >>> number_format([6569560.0, 3]), number_format([157.3584, 0], "km")
    ('#,##0', '#,##0.0" km"')
    """
    sizes = abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if len(sizes) and not 1e-4 <= sizes.max() < 1e15:
        return "0.000E+00" + _literal(unit)
    decimals = max(1, digits - 1 - math.floor(math.log10(sizes.max()))) if (sizes % 1).any() else 0
    if decimals:  # and a digit of the smallest, which would otherwise look like nothing
        decimals = max(decimals, min(6, -math.floor(math.log10(sizes.min()))))
    return f"#,##0.{'0' * decimals}".removesuffix(".") + _literal(unit)


def _literal(text: str) -> str:
    return '" {}"'.format(re.sub(r'["\\\x00-\x1f]', "", text)[:40]) if text else ""


def write_xlsx(
    tables: Mapping[str, pd.DataFrame], path: Path, looks: Mapping[str, Look] | None = None
) -> None:
    """Write a sheet per table. Text is stored as text, whatever it starts with."""
    from openpyxl import Workbook

    if any(len(table) >= MAX_SHEET_ROWS for table in tables.values()):
        raise InputError(f"cannot write {path}: a sheet holds {MAX_SHEET_ROWS:,} rows; use .csv")
    book = Workbook(write_only=True)
    with replacing(path) as scratch:  # each sheet is a temporary file, which can fail too
        for name, table in tables.items():
            sheet = book.create_sheet(re.sub(r"[][\\/*?:]", " ", name)[:31])
            _fill(sheet, table, (looks or {}).get(name, Look()))
            sheet.close()
        book.save(scratch)


def _fill(sheet: Any, table: pd.DataFrame, look: Look) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    sheet.freeze_panes = "A2"
    if look.prominent:
        sheet.sheet_properties.tabColor = "2A78D6"
    if look.hint:
        sheet.data_validations.append(
            DataValidation(sqref="A1", prompt=look.hint, showInputMessage=True)
        )
    headers, formats = [], []
    for number, (name, column) in enumerate(table.items(), 1):
        formats.append(form := look.formats.get(str(name), ""))
        remark = look.remarks.get(str(name), "")
        widths = [_width(value, form) for value in column.iloc[:_SAMPLE]]
        width = max(len(f"{name} {remark}") + 1, 8, *widths) + 2
        sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST)
        headers.append(
            header := _cell(sheet, name, "@" + _literal(remark) if remark else "General")
        )
        header.font, header.fill = Font(bold=True), PatternFill("solid", fgColor="E8EEF7")
        header.alignment = Alignment("right" if column.dtype.kind in "fiu" else "left")
    sheet.append(headers)
    for row in table.itertuples(index=False, name=None):
        sheet.append([_cell(sheet, value, form) for value, form in zip(row, formats, strict=True)])


def _width(value: Any, form: str) -> int:
    if isinstance(value, Shown):
        return _width(value.value, value.format)
    if form and isinstance(value, int | float):
        return len(f"{value:,.0f}") + len(form.split(";")[0].removeprefix("#,##0").replace('"', ""))
    return min(len(str(value)), 13) if isinstance(value, float) else len(str(value))


def _cell(sheet: Any, value: Any, form: str) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment

    if isinstance(value, Shown):
        cell = _cell(sheet, value.value, value.format)
        cell.alignment = Alignment("left", "top", wrap_text=True)
        return cell
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        cell = WriteOnlyCell(sheet)
    elif isinstance(value, int) and abs(value) < 1e15:
        cell = WriteOnlyCell(sheet, value)
    elif isinstance(value, float) and math.isfinite(value):
        cell = WriteOnlyCell(sheet, repr(value).removesuffix(".0"))  # openpyxl would keep 16 digits
        cell.data_type = "n"
    else:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        cell.data_type = "s"
    if form:
        cell.number_format = form
    return cell
