"""The lattice as columns: its queries and its files."""

from deltagraph.lattice.lattice import Lattice, datasets, open

__all__ = ["Lattice", "datasets", "open"]
