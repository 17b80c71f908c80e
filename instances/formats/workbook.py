"""Excel workbooks (.xlsx), through openpyxl. A sheet is read by the rules for a CSV file."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from typing import Any

from dominotsp.common import files
from dominotsp.common.errors import InputError
from dominotsp.instances import limits
from dominotsp.instances.checks import warn
from dominotsp.instances.formats.costs import choose_cost, cost_kind, with_cost
from dominotsp.instances.formats.guess import NUMPY_ADVICE
from dominotsp.instances.formats.numerals import shown
from dominotsp.instances.formats.request import Request
from dominotsp.instances.formats.safe_xml import SafeParser
from dominotsp.instances.formats.tables.layout import from_rows, parse_table
from dominotsp.instances.formats.tables.matrices import check_width
from dominotsp.instances.formats.tables.rows import Row, rows_of
from dominotsp.instances.instance import Instance

MAX_ROWS = 2**20  # as in Excel
# Blank ones count too, since one far cell in each row would take memory but no room in the file.
MAX_CELLS = 2**24


def parse_workbook(data: bytes, request: Request) -> Instance:
    """From the sheet that is named for the cost, or else from the first that holds an instance."""
    with _damage_reported():
        _check_archive(data)
        sheets = _visible_sheets(data)
    titles = [sheet.title for sheet in sheets]
    costs = [sheet for sheet in sheets if cost_kind(sheet.title)]
    named = request.cost is not None and request.cost.casefold() in map(str.casefold, titles)
    if not request.metric and (named or len(costs) > 1):
        sheets = sheets if named else costs
        sheet = sheets[choose_cost([sheet.title for sheet in sheets], request.cost)]
        instance = _from_sheet(sheet, request._replace(cost=None))
        return instance if instance.cost_name else with_cost(instance, sheet.title)
    faults = []
    for sheet in sheets:
        try:
            instance = _from_sheet(sheet, request)
        except InputError as error:
            faults.append(error)
            continue
        if len(sheets) > 1:
            warn(
                f"of the sheets {', '.join(map(shown, titles[:8]))}, only {shown(sheet.title)} is "
                "read" + (f" ({faults[0]})" if faults else "") + "; --cost SHEET chooses another"
            )
        return instance
    raise faults[0] if faults else InputError("the workbook is empty")


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile and openpyxl raise a dozen kinds
        raise InputError(f"the zip archive or spreadsheet is damaged ({error})") from None


def _check_archive(data: bytes) -> None:
    """Apply our limits before openpyxl builds anything. zipfile holds parts to their sizes."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if any(part.filename.endswith(".npy") for part in parts):
            raise InputError(NUMPY_ADVICE)
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(
                "this zip archive is no .xlsx spreadsheet; unpack it, or save it as CSV"
            )
        if sum(part.file_size for part in parts) > files.MAX_FILE_BYTES:
            limit = files.MAX_FILE_BYTES >> 20
            raise InputError(f"the workbook, unpacked, is past the limit of {limit} MiB")
        for part in parts:
            if part.filename.lower().endswith((".xml", ".rels")):
                _check_part(archive, part)


def _check_part(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
    try:
        with archive.open(part) as stream:
            SafeParser().parse(iter(partial(stream.read, 2**20), b""))
    except InputError as error:
        raise InputError(f"the spreadsheet's part {shown(part.filename)}, {error}") from None


def _visible_sheets(data: bytes) -> list[Any]:
    """Those that are not empty."""
    if not (find_spec("openpyxl") and find_spec("defusedxml")):
        raise InputError("a spreadsheet needs pip install 'dominotsp[xlsx]'; or save it as CSV")
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [sheet for sheet in sheets if any(map(any, _values(sheet)))]


def _values(sheet: Any) -> Iterator[tuple[object, ...]]:
    sheet.reset_dimensions()  # the size that a sheet states may be false
    cells = 0
    for count, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells += len(row)
        if count > MAX_ROWS or cells > MAX_CELLS:
            raise InputError(
                f"a sheet is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
            )
        if len(row) > limits.MAX_MATRIX_CITIES:
            check_width(rows_of([row]))
        yield row


def _from_sheet(sheet: Any, request: Request) -> Instance:
    try:
        with _damage_reported():
            rows: list[Row] = rows_of(_values(sheet))
        if all(len(row.cells) == 1 for row in rows):  # text that was pasted into one column
            lines = {row.line: row.cells[0] for row in rows}
            text = "\n".join(lines.get(k + 1, "") for k in range(max(lines, default=0)))
            return parse_table(text, request)
        return from_rows(rows, request)
    except InputError as error:
        raise InputError(f"sheet {shown(sheet.title)}: {error}") from None
