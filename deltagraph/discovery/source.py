"""The data that answers come from or are applied to: a file, a frame, a context, a lattice or a store."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from deltagraph.context import Context, as_context
from deltagraph.context.context import context_from
from deltagraph.context.dialects import checked_dialect
from deltagraph.context.option_checks import checked_options
from deltagraph.context.reading import Reading
from deltagraph.context.sources import read_source
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.lattice import Lattice
from deltagraph.lattice import open as open_store

if TYPE_CHECKING:
    from deltagraph.context.tables.scaling import Scaling


def is_store(data: Any) -> bool:
    """Whether `data` names a store, as opposed to a file of data."""
    return isinstance(data, str | os.PathLike) and ("://" in os.fspath(data) or Path(data).is_dir())


class DataSource:
    """The data with the user's options for reading it. It is read once.

    Attributes:
        lattice: The lattice, if that is what was given.
        context: The context, if the data has been read already and so cannot be read in another way.
        dialect: The database for which SQL conditions are written, if the option "dialect" names one.
    """

    def __init__(self, data: Any, options: dict[str, Any]) -> None:
        self.options = {name: value for name, value in options.items() if value is not None}
        dialect = self.options.pop("dialect", None)
        self.dialect = None if dialect is None else checked_dialect(dialect)
        data = open_store(data) if is_store(data) else data
        self.lattice = data if isinstance(data, Lattice) else None
        self._data: Any = data if self.lattice is None else self.lattice.context
        self.context = as_context(self._data, **self.options) if isinstance(self._data, Context) else None

    @classmethod
    def of(cls, data: Any, options: dict[str, Any]) -> "DataSource":
        return data if isinstance(data, DataSource) else cls(data, options)

    @cached_property
    def table(self) -> ScaledTable:
        """The columns, as the user's options and the reader's guesses make them."""
        return self.scaled(None, None)

    def scaled(self, scaling: "Scaling | None", sentinels: Mapping[str, float] | None) -> ScaledTable:
        """The columns, read as earlier data was."""
        if self.context is not None:
            return ScaledTable(self.context, None, sentinels, self.dialect)
        context, reading = self._read(scaling) if scaling else self._as_given
        values = reading.values if context.scaling_json else None
        filters = [test for test in reading.filters.values() if test is not None]
        return ScaledTable(context, values, sentinels, self.dialect or reading.dialect, filters)

    @cached_property
    def _as_given(self) -> tuple[Context, Reading]:
        return self._read(None)

    def _read(self, scaling: "Scaling | None") -> tuple[Context, Reading]:
        options: dict[str, Any] = {**self.options, "scaling": scaling} if scaling else self.options
        reading = Reading(checked_options(**options))
        context = context_from(read_source(self._data, reading))
        reading.log_notes()
        return context, reading
