"""Excel and OpenDocument workbooks. A sheet is read as a CSV file is, but its numbers and dates are typed."""

import io
import re
import zipfile
from string import ascii_uppercase
from typing import Any

from deltagraph.context.data import ContextData
from deltagraph.context.files.unpacking import BYTES_PER_CELL, ZIP, check_size
from deltagraph.context.formats.merged_cells import filled_rows, sheet_with_merges
from deltagraph.context.names import shown, some
from deltagraph.context.reading import Reading, position
from deltagraph.context.tables.layout.grid import Grid
from deltagraph.context.tables.layout.table_or_baskets import grid_context
from deltagraph.context.tables.values.cells import label, to_cell
from deltagraph.errors import DeltaGraphError

# A sheet of at most so many rows gives way to a later one that is so many times larger.
_LONGEST_SUMMARY = 50
_SUMMARY_RATIO = 5
# A cell that has content. One that only has a style takes no memory.
_CELL_PLACE = re.compile(
    rb"""<(?:\w{1,20}:)?c\s(?=[^<>]*+>(?<!/>)\s*+<[^/])(?:[^<>]*?\s)?r=["']([A-Za-z]{1,7})([0-9]{1,10})["']"""
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*+)?>")
_ODS_REPEAT = re.compile(rb"""number-(?:rows|columns)-repeated=["']([0-9]{1,18})""")


def read(data: bytes, reading: Reading) -> ContextData:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError as error:
        raise reading.error(
            "Reading a workbook needs the excel extra: run `pip install python-calamine`, or save the sheet as CSV."
        ) from error
    try:
        if data.startswith(ZIP):
            _check_archive(data, reading)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        rows = filled_rows(_sheet(workbook, data, reading), data)
    except (DeltaGraphError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise reading.error(
            f"The workbook is damaged, cut short or has a password ({error}). Save it again, or save the sheet as CSV."
        ) from error
    cells = (list(map(to_cell, row)) for row in rows)
    return grid_context(Grid.of(enumerate(cells, 1), reading), reading)


def _check_archive(data: bytes, reading: Reading) -> None:
    """Refuse a workbook that is too large unpacked. All sheets of an OpenDocument file are loaded when it is opened."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), reading)
        if "content.xml" in archive.namelist():
            _check_open_document(archive.read("content.xml"), reading)


def _check_open_document(content: bytes, reading: Reading) -> None:
    """Refuse sheets whose filled rectangles have too many cells together. One tag may stand for many rows or cells."""
    earlier_cells = 0
    width = height = 0
    row = place = 0
    for tag in _ODS_TAG.finditer(content):
        name, attributes = tag.groups(b"")
        repeated = _ODS_REPEAT.search(attributes)
        count = int(repeated[1]) if repeated else 1
        if name == b"table":
            earlier_cells += width * height
            width = height = row = 0
        elif name == b"table-row":
            row += count
            place = 0
        else:
            place += count
            if b"value" in attributes:
                width = max(width, place)
                height = row
                _check_cells(earlier_cells + width * height, f"row {height:,} and column {width:,}", reading)


def _check_sheet(data: bytes, name: str, reading: Reading) -> None:
    """Refuse a sheet of an .xlsx file that is too large. Calamine allocates up to its farthest cell."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.namelist() if "worksheets/" in part and part.endswith(".xml")]
        own = _file_of_sheet(archive, name) if parts else None
        own_parts = [part for part in parts if part.rpartition("/")[2] == own]
        # If the sheet's own file is not known, all are checked.
        for part in own_parts or parts:
            letters, height = _farthest_cell(archive.read(part))
            _check_cells(_column_number(letters) * height, f"the cell {letters}{height}", reading)


def _farthest_cell(content: bytes) -> tuple[str, int]:
    """The letters of the last column and the number of the last row that have content."""
    columns = {b"A"}
    height = 0
    for place in _CELL_PLACE.finditer(content):
        columns.add(place[1])
        height = max(height, int(place[2]))
    last = max(columns, key=lambda letters: (len(letters), letters))
    return last.decode(), height


def _column_number(letters: str) -> int:
    """1 for A, 26 for Z, 27 for AA and so on."""
    number = 0
    for letter in letters.upper():
        number = number * len(ascii_uppercase) + ascii_uppercase.index(letter) + 1
    return number


def _file_of_sheet(archive: zipfile.ZipFile, name: str) -> str | None:
    """The name of the file that holds a sheet, such as "sheet2.xml", or None if the workbook does not tell."""
    from defusedxml.ElementTree import fromstring

    try:
        book = fromstring(archive.read("xl/workbook.xml"))
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    except (KeyError, ValueError, SyntaxError):
        return None
    sheets = [sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == name]
    ids = [value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")]
    targets = [link.get("Target", "") for link in links if link.get("Id") in ids]
    return targets[0].rpartition("/")[2] if len(targets) == 1 else None


def _check_cells(count: int, corner: str, reading: Reading) -> None:
    if count * BYTES_PER_CELL > reading.options.max_bytes:
        raise reading.error(
            f"A sheet reaches to {corner}, too far for the limit of {reading.options.max_mib:,} MiB. "
            f"Delete the stray cells, or raise {reading.flag('max_mib', 'N')}."
        )


def _sheet(workbook: Any, data: bytes, reading: Reading) -> Any:
    """The sheet that the user names, or else the visible one that holds the data."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if reading.options.sheet is not None:
        names = [sheet.name for sheet in sheets]
        names = [names[position(reading.options.sheet, names, "sheet")]]
    else:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    candidates = _candidates(workbook, names, data, reading)
    if not candidates:
        raise reading.error(f"There is nothing on the sheets {some(names)}.")
    tables = list(filter(_holds_table, candidates)) or candidates[:1]
    tables = [table for table in tables if _has_scaled_columns(table, reading)] or tables
    sheet = next(table for table in tables if not _is_summary(table, tables))
    reading.found["sheet"] = sheet.name
    if others := [name for name in names if name != sheet.name]:
        reading.note(
            f"Read the sheet {shown(sheet.name)}, not {some(others)}. {reading.flag('sheet', others[0])} reads another."
        )
    return sheet


def _candidates(workbook: Any, names: list[str], data: bytes, reading: Reading) -> list[Any]:
    """The sheets that are not empty, up to the first table that is too long to be a summary."""
    sheets: list[Any] = []
    for name in names:
        try:
            if data.startswith(ZIP):
                _check_sheet(data, name, reading)
        except DeltaGraphError:
            if any(map(_holds_table, sheets)):
                continue
            raise
        sheet = sheet_with_merges(workbook, name, data)
        if sheet.height:
            sheets.append(sheet)
        if _holds_table(sheet) and sheet.height > _LONGEST_SUMMARY:
            break
    return sheets


def _holds_table(sheet: Any) -> bool:
    return bool(sheet.height > 1 and sheet.width > 1)


def _is_summary(sheet: Any, tables: list[Any]) -> bool:
    """Whether another table has many times the rows and the cells of this one."""
    return any(
        other.height > _SUMMARY_RATIO * sheet.height
        and other.height * other.width > _SUMMARY_RATIO * sheet.height * sheet.width
        for other in tables
    )


def _has_scaled_columns(sheet: Any, reading: Reading) -> bool:
    """Whether the top of the sheet names every column of a stored scaling."""
    if reading.options.scaling is None:
        return False
    cells = {label(to_cell(cell)) for row in sheet.to_python(nrows=_LONGEST_SUMMARY) for cell in row}
    return all(scale.column in cells for scale in reading.options.scaling.scales)
