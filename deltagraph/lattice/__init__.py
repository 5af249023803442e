"""The lattice as columns: its queries and its files."""

from deltagraph.lattice.lattice import Lattice, open

__all__ = ["Lattice", "open"]
