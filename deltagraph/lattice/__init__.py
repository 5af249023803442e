"""The lattice as columns: its queries and its files."""

from deltagraph.lattice.lattice import Lattice, datasets, open
from deltagraph.lattice.pattern_keys import pattern_key

__all__ = ["Lattice", "datasets", "open", "pattern_key"]
