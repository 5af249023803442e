"""The embedded store: a structure that answers queries and saves itself."""

import os

from deltagraph.lattice.structure import Structure
from deltagraph.progress import Progress, silent


class Lattice(Structure):
    """A Δ-closure structure, mined or opened from a folder."""

    def save(self, path: str | os.PathLike[str], progress: Progress = silent) -> None:
        """Write a store. A crash leaves the old store or the new one, and no other folder is ever replaced."""
        from deltagraph.lattice.files import write_store

        write_store(self, path, progress)


def open(path: str | os.PathLike[str]) -> Lattice:
    """Open a store. Columns are read when they are first used."""
    from deltagraph.lattice.files import read_store

    return read_store(path, Lattice)
