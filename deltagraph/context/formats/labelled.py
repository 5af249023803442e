"""SPSS, Stata and SAS files, through pyreadstat. A value that has a label is read as that label."""

import io
import math
import re
from pathlib import Path
from typing import Any, Literal

from deltagraph.context.data import ContextData
from deltagraph.context.files.unpacking import BYTES_PER_CELL, check_size
from deltagraph.context.formats.declared import as_declared
from deltagraph.context.names import shown, some
from deltagraph.context.reading import Reading
from deltagraph.context.tables.counted_rows import counted_table, option_naming
from deltagraph.context.tables.frames import table_of
from deltagraph.context.tables.layout.frame_rows import frame_context
from deltagraph.context.tables.long_rows import asks_for_long_rows
from deltagraph.context.tables.shapes import table_context
from deltagraph.context.tables.values.cells import label
from deltagraph.context.tables.values.table import Table

_PROGRAMS = {"spss": "SPSS", "stata": "Stata", "sas": "SAS"}
# If a file does not state its number of rows, pyreadstat sets memory aside for 100,000, at 8 bytes for a cell. That
# is as much as so many rows count toward the limit.
_ROWS_IF_UNKNOWN = 25_000
# pyreadstat takes the limit on rows as a 32-bit integer.
_LARGEST_ROW_LIMIT = 2**31 - 1
# The names of SAS's own formats start with these. They have no value labels.
_SAS_FORMATS = ("BEST", "DOLLAR", "COMMA", "PERCENT", "DATE", "TIME", "YYMM", "MMDD", "DDMM", "CHAR", "E8601", "IS8601")
# Fields in the header of a .sav file. The layout code is 2 or 3, and so shows the byte order.
_LAYOUT_CODE = slice(64, 68)
_WEIGHT_INDEX = slice(76, 80)
# A case of a .sav file is stored in slots. A text beyond the longest width is cut into segments of so many slots.
_SLOT_BYTES = 8
_LONGEST_WHOLE_TEXT = 255
_SEGMENT_BYTES = 252
_SLOTS_PER_SEGMENT = 32


def read(data: bytes, reading: Reading) -> ContextData:
    program = _PROGRAMS[reading.found["format"]]
    try:
        import pyreadstat
    except ImportError as error:
        raise reading.error(
            f"Reading a file of {program} needs the stats extra: run `pip install pyreadstat`, or export it as CSV."
        ) from error
    try:
        cells, about = _load(pyreadstat, data, reading)
        labels = about.variable_value_labels or {}
        if program == "SAS" and not labels:
            labels = _catalog(pyreadstat, about, reading)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, LookupError, OverflowError) as error:
        raise reading.error(
            f"The {program} file is damaged or cut short, or its text has another encoding ({error}). "
            "Copy it again, name the encoding, or export it as CSV."
        ) from error
    table = table_of(cells, reading)
    variables = dict(zip(table.names, cells, strict=True))
    count = reading.options.count or _count_from_weight(_weight_variable(data, about), table, reading)
    if count is not None and table.n_rows:
        table = counted_table(table, count, reading)
    for place, column in enumerate(table.columns):
        variable = variables[column.name]
        measure = about.variable_measure.get(variable, "unknown")
        table.columns[place] = as_declared(column, labels.get(variable, {}), measure, reading)
        # A database would hold the labels, and not their codes.
        table.columns[place].raw = None
    return frame_context(table, reading) if table.weights is None else table_context(table, reading)


def _count_from_weight(weight: str | None, table: Table, reading: Reading) -> str | None:
    """The declared `weight`, if its values are counts and the user has given it no other use. A note says which."""
    if weight is None or weight not in table.names:
        return None
    column = table.columns[table.names.index(weight)]
    declared = f"The file declares {shown(weight)} as its weight"
    leave_out = f"{reading.flag('ignore', weight)} leaves the column out"
    if option_naming(column, reading) or reading.stored_scale(weight) or asks_for_long_rows(reading.options):
        reading.note(f"{declared}, but each row counts once.")
        return None
    if not all(label(cell).isdecimal() for cell in column.present) or column.n_present < column.n_rows:
        reading.note(f"{declared}, but each row counts once: not all weights are whole numbers from 0 up. {leave_out}.")
        return None
    reading.note(f"{declared}, so each row stands for that many cases. {leave_out}, and counts each row once.")
    return weight


def _load(pyreadstat: Any, data: bytes, reading: Reading) -> tuple[dict[str, list[Any]], Any]:
    """The columns and the metadata. The size that the file claims is checked before memory is set aside for it."""
    match reading.found["format"]:
        case "spss":
            parse = pyreadstat.read_sav if data.startswith(b"$FL") else pyreadstat.read_por
        case "sas":
            parse = pyreadstat.read_xport if data.startswith(b"HEADER") else pyreadstat.read_sas7bdat
        case _:
            parse = pyreadstat.read_dta
    options = {"output_format": "dict"}
    if reading.options.encoding and parse is not pyreadstat.read_por:
        options["encoding"] = reading.options.encoding
    _, about = parse(io.BytesIO(data), metadataonly=True, **options)
    row_bytes = max(1, about.number_columns or 0) * BYTES_PER_CELL
    check_size((about.number_rows or _ROWS_IF_UNKNOWN) * row_bytes, reading)
    row_limit = 0  # No limit.
    if not about.number_rows:
        # One row more than fits is enough to show that the file is too large.
        most_rows = reading.options.max_bytes // row_bytes
        row_limit = min(most_rows + 1, _LARGEST_ROW_LIMIT)
    cells, about = parse(io.BytesIO(data), row_limit=row_limit, **options)
    n_rows = max(map(len, cells.values()), default=0)
    check_size(n_rows * row_bytes, reading)
    return cells, about


def _catalog(pyreadstat: Any, about: Any, reading: Reading) -> dict[str, dict[Any, str]]:
    """The value labels of a SAS file. SAS keeps them in a catalog, which is looked for beside the file."""
    path = Path(reading.source).expanduser()
    catalogs = [path.parent / name for name in (f"{path.stem}.sas7bcat", "formats.sas7bcat")] if path.is_file() else []
    if catalog := next(filter(Path.is_file, catalogs), None):
        check_size(catalog.stat().st_size, reading)
        formats = pyreadstat.read_sas7bcat(str(catalog), output_format="dict")[1].value_labels
        reading.found["value labels"] = catalog.name
        return {name: formats[own] for name, own in about.variable_to_label.items() if own in formats}
    used = {name: own.strip("$.0123456789").upper() for name, own in about.variable_to_label.items()}
    own_formats = [name for name, own in used.items() if len(own) > 1 and not own.startswith(_SAS_FORMATS)]
    if own_formats:
        reading.note(
            f"If {some(own_formats)} have value labels, put their catalog beside the file as formats.sas7bcat."
        )
    return {}


def _weight_variable(data: bytes, about: Any) -> str | None:
    """The variable that the header of a .sav file names as the weight. pyreadstat does not report it.

    The header gives its place, from 1, among the 8-byte slots of a case (PSPP's manual, "System File Format").
    """
    if not data.startswith(b"$FL"):
        return None
    order: Literal["little", "big"] = "little" if data[_LAYOUT_CODE.start] else "big"
    place = int.from_bytes(data[_WEIGHT_INDEX], order)
    slot = 1
    for name in about.column_names:
        if slot == place:
            return str(name)
        text = re.fullmatch("A([0-9]+)", about.original_variable_types[name] or "")
        slot += _slots(int(text[1])) if text else 1
    return None


def _slots(width: int) -> int:
    """The slots that a text variable of so many bytes takes."""
    n_full_segments = (width - 1) // _SEGMENT_BYTES if width > _LONGEST_WHOLE_TEXT else 0
    rest = width - n_full_segments * _SEGMENT_BYTES
    return n_full_segments * _SLOTS_PER_SEGMENT + math.ceil(rest / _SLOT_BYTES)
