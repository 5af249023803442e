"""Formal contexts, and the readers that make them from files and frames."""

from deltagraph.context.context import Context

__all__ = ["Context"]
