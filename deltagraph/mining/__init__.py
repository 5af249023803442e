"""From a context to a lattice: options, budgets, and the choice of a threshold."""

from deltagraph.mining.estimate import estimate
from deltagraph.mining.mine import mine
from deltagraph.mining.refreshing import refresh

__all__ = ["estimate", "mine", "refresh"]
