"""The ``deltagraph`` command: parse, call, print."""

from deltagraph.cli.app import main

__all__ = ["main"]
