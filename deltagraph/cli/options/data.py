"""A command's INPUT as findings take it: a data file with its reading flags, or a store."""

from typing import TYPE_CHECKING

from deltagraph.cli.options.input_file import InputFile
from deltagraph.cli.terminal import notice
from deltagraph.context import Context
from deltagraph.context.addresses import refuse_database_address
from deltagraph.context.reading import Reading
from deltagraph.discovery.study import DataSource, is_store
from deltagraph.errors import InputError

if TYPE_CHECKING:
    from deltagraph.context.tables.scaling import Scaling


def data_source(file: InputFile, dialect: str | None = None) -> DataSource:
    refuse_database_address(file.path)
    flags = file.given_flags()
    if not is_store(file.path):
        return _FileSource(file.path, flags | {"dialect": dialect})
    if flags:
        flag = next(iter(flags)).replace("_", "-")
        if "://" in file.path:
            raise InputError(f"An address is opened as a store, which takes no --{flag}. Download a data file first.")
        raise InputError(f"{file.path} is a store, which has been read already. Leave out --{flag}, or give the file.")
    return DataSource(file.path, {"dialect": dialect})


class _FileSource(DataSource):
    """Reads as the other commands do: it says what was read, and names options as flags."""

    def _read(self, scaling: "Scaling | None") -> tuple[Context, Reading]:
        file = InputFile(self._data, self.options | {"scaling": scaling})
        context, reading = file.examine()
        if scaling is None:
            file.announce(context, reading)
            return context, reading
        # Only the columns that the answers need were read, so a summary of the columns would mislead.
        notice(f"Read {context.n_objects:,} rows from {reading.source}.")
        for note in reading.notes:
            notice(f"Note: {note}")
        return context, reading
