"""The folder ``plugins``: the user's jars, and the part of APOC that Neo4j's own tools read a schema with."""

import string
import zipfile
from pathlib import Path

from deltagraph.errors import GraphError

APOC_CALLS = (
    # The MCP server
    "apoc.meta.schema",
    # neo4j-graphrag
    "apoc.meta.data",
    "apoc.meta.graph",
    "apoc.schema.nodes",
    "apoc.schema.properties.distinct",
    "apoc.any.property",
)
"""All that is loaded of our APOC. Each only reads the database."""

ALLOWED = "dbms.security.procedures.allowlist"
UNRESTRICTED = "dbms.security.procedures.unrestricted"

_OURS = "deltagraph-apoc-"
_NAMESPACE = "apoc."
_IN_APOC_CORE = "apoc/meta/Meta.class"


class Plugins:
    """The jars in the folder ``plugins`` of one server."""

    def __init__(self, home: Path) -> None:
        self.folder = home / "plugins"

    def users_jars(self) -> list[Path]:
        return sorted(jar for jar in self.folder.glob("*.jar") if not jar.name.startswith(_OURS))

    def our_apoc(self, runtime: str) -> Path:
        """Where our copy of APOC belongs. Each runtime has its own build."""
        return self.folder / f"{_OURS}{runtime}.jar"

    def remove_our_apoc(self, but: Path | None) -> None:
        """Neo4j does not start with two copies."""
        for jar in self.folder.glob(f"{_OURS}*"):
            if jar != but:
                jar.unlink()

    def user_has_apoc(self) -> bool:
        return self._user_brings(_IN_APOC_CORE)

    def users_procedures(self) -> list[str]:
        """Patterns for Neo4j's allowlist that let the user's jars load in full."""
        if not self.users_jars():
            return []
        return ["*"] if self._user_brings("apoc/") else _outside(_NAMESPACE)

    def _user_brings(self, prefix: str) -> bool:
        """Whether a jar of the user's holds a file whose path begins so."""
        return any(entry.startswith(prefix) for jar in self.users_jars() for entry in _entries(jar))


def _outside(namespace: str) -> list[str]:
    """Patterns that match the names which do not begin with `namespace`. Neo4j's allowlist has no negation."""
    characters = string.ascii_letters + string.digits + "_."
    starts = [namespace[:n] + other for n, own in enumerate(namespace) for other in characters if other != own]
    return [f"{start}*" for start in starts]


def _entries(jar: Path) -> list[str]:
    try:
        with zipfile.ZipFile(jar) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, OSError) as error:
        raise GraphError(f"{jar} cannot be read as a jar ({error}). Download it again, or remove it.") from error
