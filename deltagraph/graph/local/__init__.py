"""The ``local`` Neo4j: a real server that deltagraph starts, in Docker or from the Maven jars."""

from deltagraph.graph.local.server import LocalServer

__all__ = ["LocalServer"]
