"""A cell of a sheet that is merged over several rows holds for all of them."""

import inspect
import io
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from deltagraph.context.files.unpacking import ZIP

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Merge(NamedTuple):
    """The top left cell of a merged range, and its last row. All count from the sheet's first row or column, as 0."""

    row: int
    place: int
    last_row: int


def sheet_with_merges(workbook: Any, name: str, data: bytes) -> Any:
    """A sheet of a calamine workbook. Newer versions of calamine load the merged cells only if they are asked to."""
    if "load_merged_cells" not in inspect.signature(workbook.get_sheet_by_name).parameters:
        return workbook.get_sheet_by_name(name)
    return workbook.get_sheet_by_name(name, load_merged_cells=not _is_open_document(data))


def _is_open_document(data: bytes) -> bool:
    if not data.startswith(ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "content.xml" in archive.namelist()


def filled_rows(sheet: Any, data: bytes) -> list[list[Any]]:
    """The rows of a calamine sheet, with the value of each merged cell in all of its rows. `data` is the workbook.

    A cell is not repeated to its right, since that would copy a column, or turn a title into a header. A row that is
    otherwise empty stays empty: there, cells were merged only to make them taller.
    """
    top, left = sheet.start
    rows: list[list[Any]] = [[]] * top + sheet.to_python()
    for merge in _merges(sheet, data):
        place = merge.place - left
        if merge.row >= len(rows) or not 0 <= place < len(rows[merge.row]):
            continue
        for row in rows[merge.row + 1 : merge.last_row + 1]:
            if any(cell != "" for cell in row):
                row[place] = rows[merge.row][place]
    return rows


def _merges(sheet: Any, data: bytes) -> Iterable[Merge]:
    if not _is_open_document(data):
        return [Merge(row, place, last_row) for (row, place), (last_row, _) in sheet.merged_cell_ranges or ()]
    # Calamine does not know the merged cells of an OpenDocument file.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = archive.read("content.xml")
    return _open_document_merges(content, sheet.name) if b"number-rows-spanned" in content else []


def _open_document_merges(content: bytes, name: str) -> Iterator[Merge]:
    from defusedxml.ElementTree import iterparse

    row = place = 0
    is_wanted = False
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        tag = element.tag.removeprefix(_TABLE)
        if event == "end":
            if tag == "table-row":
                row += _count(element, "number-rows-repeated")
                place = 0
            element.clear()
        elif tag == "table":
            is_wanted = element.get(f"{_TABLE}name") == name
            row = 0
        elif tag in ("table-cell", "covered-table-cell"):
            height = _count(element, "number-rows-spanned") if is_wanted else 1
            if height > 1:
                yield Merge(row, place, row + height - 1)
            place += _count(element, "number-columns-repeated")


def _count(element: Any, attribute: str) -> int:
    return int(element.get(_TABLE + attribute, 1))
