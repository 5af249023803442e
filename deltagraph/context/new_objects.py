"""Objects that are not stored, in the attributes of a stored context. They come as lists of items or as raw rows."""

import os
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from deltagraph.context.context import Context, context_from
from deltagraph.context.names import clean, some
from deltagraph.errors import InputError

if TYPE_CHECKING:
    from deltagraph.context.tables.scaling.scales import Scale, Scaling

ITEM_KINDS = ("boolean", "positive", "split")
"""The scales whose attributes are items: having one says nothing of the others."""


class NewObject(NamedTuple):
    """Its `items` are stored attributes. `columns` are those for which it has a value."""

    name: str
    items: list[str]
    unknown: list[str]
    columns: set[str]


def are_many(given: Any) -> bool:
    """Whether this is several objects, and not one list of items or one row."""
    if isinstance(given, Context | os.PathLike) or _frame_columns(given) is not None:
        return True
    is_one = isinstance(given, str) or hasattr(given, "keys")
    return not is_one and any(isinstance(entry, Iterable) and not isinstance(entry, str) for entry in given)


def unknown_note(objects: Sequence[NewObject]) -> str:
    """A sentence that names what was left out, or an empty text."""
    unknown = list(dict.fromkeys(name for new in objects for name in new.unknown))
    return f"The stored data does not have {some(unknown, 20)}. The answer rests on the rest." if unknown else ""


class NewObjectReader:
    """Reads new objects for a context with these attributes and this scaling."""

    def __init__(self, attributes: Container[str], scaling_json: str | None) -> None:
        self._attributes = attributes
        self._scaling_json = scaling_json

    def read(self, given: Any) -> list[NewObject]:
        """One or several objects: see `are_many`."""
        if not are_many(given):
            return [self._one("1", given)]
        if isinstance(given, list | tuple):
            return [self._one(str(number), entry) for number, entry in enumerate(given, 1)]
        if self._scales and not isinstance(given, Context):
            return self._rows(given, _frame_columns(given) or _file_columns(given))
        from deltagraph.context.read import as_context

        context = as_context(given)
        return [self._from_items(name, _names_of(context, g)) for g, name in enumerate(context.objects)]

    @cached_property
    def scale_of(self) -> "dict[str, Scale]":
        """For each attribute of a table, the scale that makes it."""
        return {name: scale for scale in self._scales.values() for name in scale.attributes}

    @cached_property
    def _scaling(self) -> "Scaling | None":
        if self._scaling_json is None:
            return None
        from deltagraph.context.tables.scaling.scales import Scaling

        return Scaling.from_json(self._scaling_json)

    @cached_property
    def _scales(self) -> "dict[str, Scale]":
        """The scales by their columns, in lower case."""
        return {scale.column.casefold(): scale for scale in self._scaling.scales} if self._scaling else {}

    def _one(self, name: str, given: Any) -> NewObject:
        if not hasattr(given, "keys"):
            return self._from_items(name, [given] if isinstance(given, str) else list(map(str, given)))
        if not self._scales:
            raise InputError('This data has items, and no columns. Give a list of items, such as ["tea", "jam"].')
        return self._from_row(name, {str(column): given[column] for column in given.keys()})  # noqa: SIM118

    def _from_items(self, name: str, words: list[str]) -> NewObject:
        """In a table, an item such as "age=34" that is no attribute is a raw value."""
        items = []
        unknown = []
        cells = {}
        for word in (word if word in self._attributes else clean(word) for word in words):
            column, equals, value = word.partition("=")
            scale = self._scales.get(column.strip().casefold())
            if word in self._attributes:
                items.append(word)
            elif equals and scale is not None:
                cells[scale.column] = value
            else:
                unknown.append(word)
        scales = [self.scale_of[item] for item in items if item in self.scale_of]
        columns = {scale.column for scale in scales if scale.kind not in ITEM_KINDS}
        raw = self._from_row(name, cells)
        return NewObject(name, [*items, *raw.items], [*unknown, *raw.unknown], columns | raw.columns)

    def _from_row(self, name: str, cells: Mapping[str, Any]) -> NewObject:
        if not cells:
            return NewObject(name, [], [], set())
        (row,) = self._rows({column: [value] for column, value in cells.items()}, list(cells))
        return row._replace(name=name)

    def _rows(self, table: Any, columns: Sequence[str]) -> list[NewObject]:
        """The rows of a table with raw values, under the stored scales of the columns that it has."""
        from deltagraph.context.options import ReadOptions
        from deltagraph.context.reading import Reading
        from deltagraph.context.sources import read_frame, read_source

        assert self._scaling is not None
        given = {clean(column).casefold() for column in columns}
        scales = tuple(scale for key, scale in self._scales.items() if key in given)
        known = {*self._scales, (self._scaling.objects or "").casefold()}
        other_columns = [column for column in columns if clean(column).casefold() not in known]
        reading = Reading(ReadOptions(shape="table", scaling=self._scaling.model_copy(update={"scales": scales})))
        read = read_source if isinstance(table, os.PathLike) else read_frame
        context = context_from(read(table, reading))
        used = [scale for scale in scales if scale.kind != "ignore"]
        blanks = {scale.column: reading.values.blanks(scale) for scale in used}
        objects = []
        for g, name in enumerate(context.objects):
            items = [item for item in _names_of(context, g) if item in self._attributes]
            filled = {column for column, blank in blanks.items() if not blank[g]}
            matched = {self.scale_of[item].column for item in items if item in self.scale_of}
            unseen = [scale.column for scale in used if scale.kind in ("nominal", "split", "bins")]
            unseen = [column for column in unseen if column in filled - matched]
            unknown = [f"{column}={reading.values.text(column, g)}" for column in unseen]
            objects.append(NewObject(name, items, [*other_columns, *unknown], filled))
        return objects


def _names_of(context: Context, g: int) -> list[str]:
    return [context.attributes[m] for m in context.row(g).tolist()]


def _frame_columns(given: Any) -> list[str] | None:
    """The names of the columns of a pandas, Polars or Arrow frame. None for anything else."""
    for attribute in ("column_names", "columns"):
        if hasattr(type(given), attribute):
            return list(map(str, getattr(given, attribute)))
    return None


def _file_columns(path: os.PathLike[str]) -> list[str]:
    from deltagraph.context.options import ReadOptions
    from deltagraph.context.reading import Reading
    from deltagraph.context.sources import read_source

    reading = Reading(ReadOptions(shape="table", objects=False, scale={"*": "nominal"}))
    read_source(path, reading)
    return reading.values.names
