"""From a context to a lattice: options, budgets, and the choice of a threshold."""

from deltagraph.mining.ladder import estimate
from deltagraph.mining.run import mine

__all__ = ["estimate", "mine"]
