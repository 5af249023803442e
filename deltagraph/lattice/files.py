"""The two doors of the embedded store."""

from deltagraph.lattice.reading import read_store
from deltagraph.lattice.writing import write_store

__all__ = ["read_store", "write_store"]
