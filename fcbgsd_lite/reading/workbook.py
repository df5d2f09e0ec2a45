"""From the bytes of an xlsx workbook to rows of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .header import fit
from .table import BLANK, MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, Cell, Row, too_many

_DATE = "is stored as a date or time. Format the cell as a number and type the value again"
_PERCENT = "is a percentage. Format the cell as a number, and give events as a count"
_FORMULA = "is a formula with no stored value. Open the workbook in a spreadsheet and save it"


def read_workbook(data: bytes, sheet: str | None) -> list[Row]:
    """The rows of the sheet that is named, or else of the only sheet with data."""
    try:
        import openpyxl
    except ImportError:
        raise ImportError(
            "Reading xlsx needs openpyxl. Run 'pip install openpyxl', or save the sheet as CSV."
        ) from None

    with _parsing(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"The workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
            "Save the studies alone in a new file."
        )
    with _parsing():  # openpyxl gives either a formula or its stored value, and both are needed
        values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    names = [worksheet.title for worksheet in values.worksheets]
    if sheet is not None:
        if sheet not in names:
            raise ValueError(f"sheet must be one of {names}, got {sheet!r}.")
        names = [sheet]

    sheets = {name: _rows(values[name], formulas[name]) for name in names}
    with_data = [name for name, rows in sheets.items() if any(map(_is_data, rows))]
    if len(with_data) > 1:
        raise ValueError(
            f"Several sheets have data: {', '.join(map(repr, with_data))}. Save the studies alone "
            f"in a new file, or choose a sheet, as in sheet={with_data[0]!r}."
        )
    return sheets[with_data[0]] if with_data else max(sheets.values(), key=len, default=[])


@contextmanager
def _parsing() -> Iterator[None]:
    """Turn the many ways in which a damaged workbook fails into one message."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except Exception as error:
        raise ValueError(
            "The file is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from error


def _is_data(row: Row) -> bool:
    return sum(cell.number is not None for cell in row.cells) > 1 or fit(row)[0]


def _rows(values: Any, formulas: Any) -> list[Row]:
    values.reset_dimensions()  # some programs declare too few rows, and the rest would be lost
    formulas.reset_dimensions()
    rows: list[Row] = []
    seen = 0
    with _parsing():
        for number, pair in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
            cells = list(map(_cell, *pair))
            seen += len(cells)
            if any(cell.text for cell in cells):
                rows.append(Row(number, cells, values.title))
            if seen > MAX_CELLS or len(rows) > MAX_ROWS:
                break
        else:
            return rows
    raise too_many(Row(number, [], values.title))


def _cell(stored: Any, written: Any) -> Cell:
    value = stored.value
    if value is None:
        if written.data_type == "f" and stored.data_type != "str":  # "str": its value is ""
            return Cell(str(getattr(written.value, "text", written.value)), fault=_FORMULA)
        return BLANK
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Cell(str(value).removesuffix(" 00:00:00"), fault=_DATE)
    if isinstance(value, bool | str):
        return Cell(str(value).strip())
    shown = re.sub(r'"[^"]*"|\\.', "", stored.number_format)  # without its literal text
    if "%" in shown:
        return Cell(f"{100 * value:g}%", fault=_PERCENT)
    return Cell(str(value).zfill(len(shown) if set(shown) == {"0"} else 0), number=value)
