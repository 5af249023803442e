"""Weka's ARFF, dense and sparse: declared columns, then one row per line."""

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from deltagraph.context.crosses import coder, owners_of
from deltagraph.context.data import ContextData
from deltagraph.context.names import clean, counted, shown
from deltagraph.context.reading import Reading
from deltagraph.context.tables.layout.frame_rows import frame_context
from deltagraph.context.tables.values.cells import Cell
from deltagraph.context.tables.values.table import Column, Table

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_BEFORE_COMMENT = re.compile(rf"(?:(?<![^\s,{{])(?:{_QUOTED})|[^%])*+")
_FIELD = re.compile(rf"\s*+((?:[0-9]++\s++)?(?:{_QUOTED})|[^,]*+)\s*+(?:,|$)")
_WORD = re.compile(rf"{_QUOTED}|[^\s,]+")
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]++)\s*(.+)", re.IGNORECASE)
_SPARSE_ENTRY = re.compile(r"\s*([0-9]{1,9})\s+(.+)")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class Declared(NamedTuple):
    name: str
    numeric: bool
    values: list[str] | None


def read(text: str, reading: Reading) -> ContextData:
    lines = _lines(text)
    declared = _header(lines, reading)
    ids = coder()
    # For each stored cell, the code of its text and the place of its column.
    codes = array("i")
    places = array("i")
    # For each row, its number of stored cells and its line.
    sizes = array("i")
    numbers = array("i")
    every_place = array("i", range(len(declared)))
    for number, line in lines:
        if line.startswith("{"):
            row_places, fields = _sparse_row(line, len(declared), number, reading)
        else:
            row_places = every_place
            fields = _dense_row(line, len(declared), number, reading)
        codes.extend(map(ids.__getitem__, fields))
        places.extend(row_places)
        sizes.append(len(fields))
        numbers.append(number)
    texts = list(map(_unquoted, ids))
    # numpy sorts short integers by counting, which is several times faster.
    short_places = np.asarray(places, np.min_scalar_type(len(declared)))
    by_column = np.argsort(short_places, kind="stable")
    all_rows = owners_of(sizes)[by_column]
    all_codes = np.asarray(codes)[by_column]
    stops = np.cumsum(np.bincount(places, minlength=len(declared))).tolist()
    columns = []
    for attribute, start, stop in zip(declared, [0, *stops], stops, strict=False):
        rows = all_rows[start:stop]
        used, first, inverse = np.unique(all_codes[start:stop], return_index=True, return_inverse=True)
        # A value that a sparse row leaves out is 0, which for a nominal column means its first value.
        known: list[Cell] = [0] if attribute.numeric else [*(attribute.values or [""])]
        cells = [_cell(texts[code], attribute, numbers[rows[i]], reading) for code, i in zip(used, first, strict=True)]
        column = Column.of(attribute.name, known + cells, inverse + len(known), rows, len(sizes))
        column.categorical = attribute.values is not None
        columns.append(column)
    return frame_context(Table(columns, len(sizes), lines=np.asarray(numbers)), reading)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold more than a comment, each with its number."""
    for number, line in enumerate(text.split("\n"), 1):
        before_comment = _BEFORE_COMMENT.match(line) if "%" in line else None
        content = (before_comment[0] if before_comment else line).strip()
        if content:
            yield number, content


def _header(lines: Iterator[tuple[int, str]], reading: Reading) -> list[Declared]:
    declared: list[Declared] = []
    number = 1
    for number, line in lines:
        if line.lower() == "@data" and declared:
            return declared
        if line.lower().startswith("@relation"):
            continue
        attribute = _ATTRIBUTE.fullmatch(line)
        if attribute is None:
            raise reading.error(
                f"{shown(line)} should be @relation, @attribute NAME TYPE or, after those, @data.", number
            )
        name = _unquoted(attribute[1])
        kind = attribute[2].split()[0].lower()
        if kind.startswith("{") and line.endswith("}"):
            declared.append(Declared(name, False, _declared_values(attribute[2][1:-1])))
        elif kind in ("numeric", "real", "integer", "string", "date"):
            declared.append(Declared(name, kind not in ("string", "date"), None))
        else:
            raise reading.error(
                f"Attribute {shown(name)} has the type {shown(attribute[2])}. Use numeric, string, date or {{a, b}}.",
                number,
            )
    raise reading.error("The file ends before @data. It is cut short.", number)


def _declared_values(text: str) -> list[str]:
    """The values in a declaration. Without commas, Weka splits at spaces, but {New York} may also mean one value."""
    fields = _fields(text)
    words = _WORD.findall(text)
    if len(fields) == 1 and len(words) > 1:
        fields = words if "'" in text or '"' in text else [*words, text]
    return list(map(_unquoted, fields))


def _fields(line: str) -> list[str]:
    if "'" not in line and '"' not in line:
        return line.split(",")
    fields = _FIELD.findall(line)
    return fields if line.rstrip().endswith(",") else fields[:-1]


def _dense_row(line: str, width: int, number: int, reading: Reading) -> list[str]:
    fields = _fields(line)
    if len(fields) == 1 and width > 1:
        fields = _WORD.findall(line)
    if len(fields) == width + 1 and not fields[-1].strip():
        return fields[:-1]
    if len(fields) != width:
        remedy = "Remove the instance weight" if line.endswith("}") else "It is cut short, or a value needs quotes"
        raise reading.error(f"The row has {counted(len(fields), 'value')}, not the {width} declared. {remedy}.", number)
    return fields


def _sparse_row(line: str, width: int, number: int, reading: Reading) -> tuple["array[int]", list[str]]:
    inner = line[1:-1]
    fields = _fields(inner) if inner.strip() else []
    entries = filter(None, map(_SPARSE_ENTRY.fullmatch, fields))
    values = {int(entry[1]): entry[2] for entry in entries}
    are_valid_and_distinct = len(values) == len(fields)
    are_in_range = max(values, default=0) < width
    if not (line.endswith("}") and are_valid_and_distinct and are_in_range):
        raise reading.error(
            f"A sparse row is {{index value, ...}}, with distinct indexes from 0 to {width - 1} and no weight.", number
        )
    return array("i", values), list(values.values())


def _unquoted(field: str) -> str:
    field = field.strip()
    if len(field) > 1 and field[0] == field[-1] and field[0] in "'\"":
        field = re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), field[1:-1])
    return clean(field)


def _cell(text: str, attribute: Declared, number: int, reading: Reading) -> Cell:
    if attribute.values is not None and text in attribute.values:
        return text
    if text in ("?", ""):
        return ""
    if attribute.numeric:
        try:
            return float(text)
        except ValueError:
            pass
    elif attribute.values is None:
        return text
    else:
        alike = [value for value in attribute.values if value.casefold() == text.casefold()]
        if len(alike) == 1:
            return alike[0]
    kind = "a number" if attribute.numeric else "a declared value"
    raise reading.error(f"{shown(text)} is not {kind} of {shown(attribute.name)}. Write ? for a missing value.", number)
