"""JSON and JSON Lines: records, columns, rows or baskets. Nested records become columns such as address.city."""

import json
import re
from collections import Counter
from typing import Any

from deltagraph.context.data import ContextData
from deltagraph.context.formats.json_orientation import as_records
from deltagraph.context.in_memory.baskets import from_transactions
from deltagraph.context.names import shown, some
from deltagraph.context.reading import Reading
from deltagraph.context.tables.frames import table_of
from deltagraph.context.tables.layout.frame_rows import frame_context
from deltagraph.context.tables.layout.grid import Grid
from deltagraph.context.tables.layout.table_or_baskets import TABLE_OPTIONS, grid_context
from deltagraph.context.tables.values.cells import to_cell

# Deeper nesting is refused long before it could exhaust Python's stack.
_DEEPEST = 32
_VALUES_BETWEEN_REPORTS = 10_000
_BETWEEN_VALUES = re.compile(r"[\s\x1e]*")
_SURROGATE = re.compile(r"\\\\|\\u[dD][89abAB]..\\u[dD][c-fC-F]..|(\\u[dD][89a-fA-F]..)")


def read(text: str, reading: Reading) -> ContextData:
    values = _parse(text, reading)
    data = values[0] if len(values) == 1 else values
    if isinstance(data, dict):
        data = _content(data, reading)
    entries = _entries(data)
    if not entries:
        raise reading.error("The JSON holds no records. Check the export or download that made it.")
    if all(isinstance(entry, dict) for entry in entries):
        records = [_flat(entry, "", 1, reading) for entry in entries]
        return frame_context(table_of(_with_keys_of(data, records), reading), reading)
    if all(isinstance(entry, list) for entry in entries):
        rows = [[_value(cell, 2, reading) for cell in entry] for entry in entries]
        return _lists_context(data, rows, reading)
    odd = next(i for i, entry in enumerate(entries) if type(entry) is not type(entries[0]) or _is_scalar(entry))
    raise reading.error(
        f"Entry {odd + 1:,} of the JSON is {shown(_brief(entries[odd]))}. Give a list of records or of lists, an "
        "object that holds those, or one of them on each line."
    )


def _entries(data: Any) -> list[Any]:
    if isinstance(data, dict):
        return list(data.values())
    return data if isinstance(data, list) else []


def _with_keys_of(data: Any, entries: list[Any]) -> list[Any] | dict[str, Any]:
    """The `entries` under the keys of `data` if that is an object, or else as they are."""
    return dict(zip(data, entries, strict=True)) if isinstance(data, dict) else entries


def _lists_context(data: Any, lists: list[list[Any]], reading: Reading) -> ContextData:
    """The context of the `lists` in `data`, which may be rows, columns or baskets."""
    if reading.options.shape != "baskets":
        have_one_length = len(set(map(len, lists))) == 1
        if isinstance(data, list) and (have_one_length or reading.options.given(TABLE_OPTIONS)):
            rows = (list(map(to_cell, row)) for row in lists)
            return grid_context(Grid.of(enumerate(rows, 1), reading), reading)
        if have_one_length:
            reading.note(f"Read each list as a column. If each is a basket, pass {reading.flag('shape', 'baskets')}.")
            return frame_context(table_of(_with_keys_of(data, lists), reading), reading)
    reading.refuse(["key", "item", "objects", "drop_class", "header_rows"], "baskets in JSON")
    reading.found["shape"] = "baskets"
    baskets = [set(map(to_cell, items)).difference(reading.options.missing) for items in lists]
    return from_transactions(_with_keys_of(data, baskets), None)


def _parse(text: str, reading: Reading) -> list[Any]:
    """The JSON values that follow each other in `text`."""
    repeated: list[str] = []

    def record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs) and not repeated:
            counts = Counter(key for key, _ in pairs)
            repeated.append(max(counts, key=counts.__getitem__))
        return fields

    if "\\ud" in text or "\\uD" in text:  # Half of a surrogate pair is no character, and could not be stored.
        text = _SURROGATE.sub(lambda found: "\\ufffd" if found[1] else found[0], text)
    decoder = json.JSONDecoder(object_pairs_hook=record, strict=False)
    values = []
    place = _next_value(text, 0)
    try:
        while place < len(text):
            value, place = decoder.raw_decode(text, place)
            values.append(value)
            place = _next_value(text, place)
            if len(values) % _VALUES_BETWEEN_REPORTS == 0:
                reading.progress(f"Parsing the JSON: {place / len(text):.0%}")
    except json.JSONDecodeError as error:
        raise reading.error(_syntax_fault(error), error.lineno) from error
    except RecursionError as error:
        raise _too_deep(reading) from error
    except ValueError as error:
        raise reading.error("A number in the JSON has thousands of digits. Write it as text.") from error
    if repeated:
        reading.note(f"A record has the key {shown(repeated[0])} twice. Only the last value is read.")
    return values


def _syntax_fault(error: json.JSONDecodeError) -> str:
    """The cause of a syntax error, and its remedy. Comments and trailing commas are usual in JSON that was typed."""
    text = error.doc
    if text.startswith(("//", "/*", "#"), error.pos):
        return f"A comment starts at character {error.colno}, but JSON allows none. Remove it."
    # Up to Python 3.12, the error points at the bracket. Later, it points at the comma.
    closes_after_comma = text.startswith(("]", "}"), error.pos) and text[: error.pos].rstrip().endswith(",")
    if closes_after_comma or "trailing comma" in error.msg:
        return "A list or a record ends in a comma, which JSON does not allow. Remove the comma."
    return (
        f"The JSON is damaged or cut short at character {error.colno}: {error.msg.removesuffix(' at')}. "
        "Mend it, or export it again."
    )


def _next_value(text: str, place: int) -> int:
    """Where the next value starts, at or after `place`."""
    return next(_BETWEEN_VALUES.finditer(text, place)).end()


def _content(data: dict[str, Any], reading: Reading) -> Any:
    """The data in a file that is one JSON object, which may be a wrapper or one of the forms that pandas writes."""
    # pandas writes these two keys with orient="split".
    names = data.get("columns")
    rows = data.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        rows_fit_names = all(isinstance(row, list) and len(row) == len(names) for row in rows)
        if rows_fit_names:
            return [dict(zip(map(str, names), row, strict=True)) for row in rows]
    tables = [key for key, value in data.items() if _is_table(value)]
    # Several lists of one length are columns, even if they hold lists or records.
    lengths = {len(value) if isinstance(value, list) else None for value in data.values()}
    are_columns = len(data) > 1 and len(lengths) == 1
    if tables and not are_columns:
        key = max(tables, key=lambda key: len(data[key]))
        if others := [other for other in data if other != key]:
            reading.note(f"Read the list {shown(key)}, and not {some(others)}.")
        return data[key]
    inner = next(iter(data.values())) if len(data) == 1 else None
    if isinstance(inner, dict) and any(isinstance(value, list) for value in inner.values()):
        return _content(inner, reading)
    if all(isinstance(value, dict) for value in data.values()):
        return as_records(data, reading)
    is_one_record = any(map(_is_scalar, data.values()))
    return [data] if is_one_record else data


def _is_table(value: Any) -> bool:
    """Whether `value` is a list of records or of lists, and not empty."""
    return isinstance(value, list) and len(value) > 0 and not any(map(_is_scalar, value))


def _flat(record: dict[str, Any], prefix: str, depth: int, reading: Reading) -> dict[str, Any]:
    if depth > _DEEPEST:
        raise _too_deep(reading)
    fields: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            fields |= _flat(value, f"{prefix}{key}.", depth + 1, reading)
        else:
            fields[prefix + key] = _value(value, depth + 1, reading)
    return fields


def _value(value: Any, depth: int, reading: Reading) -> Any:
    """A value as a cell or an item. A record in a list counts by its name, or else by all its fields."""
    if _is_scalar(value):
        return value
    if depth > _DEEPEST:
        raise _too_deep(reading)
    if isinstance(value, list):
        return [_value(entry, depth + 1, reading) for entry in value]
    fields = _flat(value, "", depth, reading)
    return fields["name"] if "name" in fields else ", ".join(f"{key}: {field}" for key, field in fields.items())


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _brief(value: Any) -> str:
    if _is_scalar(value):
        return json.dumps(value, ensure_ascii=False)
    return "[...]" if isinstance(value, list) else "{...}"


def _too_deep(reading: Reading) -> Exception:
    return reading.error(f"The JSON is nested more than {_DEEPEST} levels deep. Flatten it to a list of records.")
