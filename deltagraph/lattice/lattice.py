"""The embedded store: a structure that answers queries and saves itself."""

import os
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from deltagraph.context import Context
from deltagraph.errors import StoreError, unknown_name
from deltagraph.lattice import lookups, rankings
from deltagraph.lattice.queries import Queries, T
from deltagraph.lattice.results import Dataset, Summary
from deltagraph.lattice.rows import Rows
from deltagraph.lattice.source import Record, Source
from deltagraph.lattice.structure import Structure
from deltagraph.lattice.summary import as_html, figures, one_line
from deltagraph.progress import Progress, log, silent


class Lattice(Structure, Queries):
    """A Δ-closure structure, mined or opened from a folder."""

    def save(self, path: str | os.PathLike[str], progress: Progress = silent) -> None:
        """Write a store. A crash leaves the old store or the new one, and no other folder is ever replaced."""
        from deltagraph.lattice.writing import write_store

        write_store(self, path, progress)

    def __repr__(self) -> str:
        return f"<Lattice: {one_line(self)}>"

    def _repr_html_(self) -> str:
        return as_html(self)

    def _ask(self, question: Callable[[Source], T]) -> T:
        return question(_Columns(self, self._summary))

    @cached_property
    def _summary(self) -> Summary:
        return Summary(**figures(self))


def open(path: str | os.PathLike[str]) -> Lattice:
    """Open a store. Columns are read when they are first used."""
    from deltagraph.lattice.reading import read_store

    return read_store(path, Lattice)


def datasets(folder: str | os.PathLike[str] = ".") -> Rows[Dataset]:
    """The stores in a folder, or the store that it is. One that cannot be opened is left out, with a warning."""
    from deltagraph.lattice.manifest import FILE_NAME

    root = Path(folder)
    if not root.is_dir():
        raise StoreError(f"{folder} is not a folder. Name the folder that holds your stores.")
    found = Rows(Dataset)
    for manifest in [*root.glob(FILE_NAME), *sorted(root.glob(f"*/{FILE_NAME}"))]:
        try:
            found.append(Dataset(name=manifest.resolve().parent.name, **figures(open(manifest.parent))))
        except StoreError as error:
            log.warning(str(error))
    return found


class _Columns(Source):
    def __init__(self, lattice: Structure, summary: Summary) -> None:
        super().__init__(summary)
        self.lattice = lattice

    @property
    def attributes(self) -> Sequence[str]:
        return self.lattice.context.attributes

    @property
    def context(self) -> Context:
        return self.lattice.context

    def run(self, query: str, **parameters: Any) -> Sequence[Record]:
        if "other" in parameters:
            parameters["other"] = parameters["other"].lattice
        answer = getattr(lookups if "items" in parameters else rankings, query)
        return answer(self.lattice, **parameters)

    def check_object(self, name: str) -> None:
        if name not in self.context.objects:
            raise unknown_name("object", name, self.context.objects)
