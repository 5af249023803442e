"""The embedded store: a structure that answers queries and saves itself."""

import os
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Self

from deltagraph.errors import StoreError, unknown_name
from deltagraph.lattice.chance import Chance
from deltagraph.lattice.concepts import Concepts
from deltagraph.lattice.queries.asking import T
from deltagraph.lattice.queries.checked import CheckedStore
from deltagraph.lattice.queries.interface import Queries
from deltagraph.lattice.queries.protocol import Backend, P, Query, Record
from deltagraph.lattice.results import Dataset, Summary
from deltagraph.lattice.rows import Rows
from deltagraph.lattice.structure import Structure
from deltagraph.lattice.summary import as_html, figures, one_line
from deltagraph.progress import Progress, log, silent
from deltagraph.thresholds import Threshold


class Lattice(Structure, Queries):
    """A Δ-closure structure. `dg.mine` computes one, and `dg.open` opens a saved one.

    It answers the queries, and holds a numpy column for each measure, indexed by concept id. It can be pickled.

    >>> lattice = dg.mine("examples/toy.cxt")
    >>> lattice
    <Lattice: 16 concepts and 25 covers, from 10 objects and 9 attributes>
    >>> lattice.intent(3), int(lattice.support[3]), int(lattice.delta[3])
    (['a', 'b', 'c'], 6, 3)
    """

    def save(self, path: str | os.PathLike[str], progress: Progress = silent) -> None:
        """Write a store. A crash leaves the old store or the new one, and no other folder is ever replaced.

        Args:
            path: A folder or an fsspec address. It must be new, empty, or a store.
            progress: Is called with a line of text as the work goes on.

        >>> toy.save("copy.dg")
        """
        from deltagraph.lattice.store.writer import write_store

        write_store(self, path, progress)

    @property
    def concepts(self) -> Concepts:
        """The concepts as a sequence of objects, each with its id, intent, extent, support, level and Δ."""
        return Concepts(self)

    def stable_part(self, delta: Threshold) -> Self:
        """The lattice of the Δ-classes at one threshold, exactly as ``dg.mine(min_delta=delta)`` gives it.

        Its concepts have ids of their own. It keeps this lattice's `min_support` and `max_level`. At this lattice's own
        `min_delta`, it is this lattice.

        Args:
            delta: A count of objects, or a share such as "1%". It cannot be below this lattice's `min_delta`.

        >>> toy.stable_part(2)
        <Lattice: 5 concepts and 5 covers, from 10 objects and 9 attributes (min_delta=2)>
        """
        count = self.threshold(delta)
        if count == self.options.min_delta:
            return self
        from deltagraph.lattice.searching import stable_part

        return stable_part(self, count)

    def close(self) -> None:
        """Close the files of an opened store, as the end of a ``with`` block does. A mined lattice has none.

        >>> lattice = dg.open("toy.dg")
        >>> lattice.close()
        """
        for lists in (self.intents, self.covers):
            if hasattr(lists, "close"):
                lists.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Lattice: {one_line(self)}>"

    def _repr_html_(self) -> str:
        return as_html(self, self.notable_patterns(limit=10), lambda: self.stable_patterns(limit=10, by="bits"))

    def _ask(self, question: Callable[[CheckedStore], T]) -> T:
        return question(CheckedStore(_Embedded(self, self._summary)))

    @cached_property
    def _summary(self) -> Summary:
        return Summary(**figures(self))


def open(path: str | os.PathLike[str]) -> Lattice:
    """Open a store. Columns are read when they are first used.

    Args:
        path: The folder or the fsspec address that `Lattice.save` or ``deltagraph build`` wrote.

    >>> with dg.open("toy.dg") as lattice:
    ...     len(lattice)
    16
    """
    from deltagraph.lattice.store.reader import read_store

    return read_store(path, Lattice)


def datasets(folder: str | os.PathLike[str] = ".") -> Rows[Dataset]:
    """List the stores in a folder. A store that cannot be opened is left out, with a warning.

    Args:
        folder: A folder that holds stores, or one store.

    >>> from deltagraph.lattice import datasets
    >>> [(row.name, row.concepts) for row in datasets("toy.dg")]
    [('toy.dg', 16)]
    """
    from deltagraph.lattice.store.manifest import FILE_NAME

    root = Path(folder)
    if not root.is_dir():
        raise StoreError(f"{folder} is not a folder. Name the folder that holds your stores.")
    found = Rows(Dataset)
    for manifest in [*root.glob(FILE_NAME), *sorted(root.glob(f"*/{FILE_NAME}"))]:
        try:
            with open(manifest.parent) as lattice:
                found.append(Dataset(name=manifest.resolve().parent.name, **figures(lattice)))
        except StoreError as error:
            log.warning(str(error))
    return found


class _Embedded:
    """The `Backend` over a lattice's own columns."""

    knows_keys_and_bits = True

    def __init__(self, lattice: Structure, summary: Summary) -> None:
        self.lattice = lattice
        self.summary = summary
        self.context = lattice.context
        self.attributes = lattice.context.attributes
        self.scaling_json = lattice.context.scaling_json

    @property
    def chance(self) -> Chance:
        return self.lattice.chance

    def stored_notable(self, limit: int, offset: int) -> None:
        return None

    def run(self, query: Query[P], /, *args: P.args, **parameters: P.kwargs) -> Sequence[Record]:
        return query(self.lattice, *args, **parameters)

    def reference_to(self, other: Backend) -> Structure:
        assert isinstance(other, _Embedded)
        return other.lattice

    def check_object(self, name: str) -> None:
        if name not in self.context.objects:
            raise unknown_name("object", name, self.context.objects)
