"""Cypher for the user's nodes of one label."""

import re

from deltagraph.errors import DeltaGraphError, unknown_name
from deltagraph.graph.connection import Connection
from deltagraph.graph.model.schema import OURS

NAME = "CASE WHEN $key IS NULL THEN elementId(n) ELSE n[$key] END"
"""What names the node `n` as an object."""


def match_nodes(connection: Connection, label: str, key: str | None) -> str:
    """A MATCH that binds `n` to each of the user's nodes with the label ``$label``. It ends in a WHERE.

    Raises an error if there is no such node, or if none has the property `key`.
    """
    if not isinstance(label, str) or not isinstance(key, str | None):
        raise DeltaGraphError('Give a label and a property as text, such as "Customer" and "id".')
    # Only a label in the query's text is looked up quickly. Any label that would need escaping stays a parameter.
    plain = re.fullmatch(r"\w+", label)
    match = f"MATCH (n:`{label}`) WHERE" if plain else "MATCH (n) WHERE $label IN labels(n) AND"
    match += f" NOT n:{OURS}"
    if not connection.read(f"{match} AND {NAME} IS NOT NULL RETURN 1 LIMIT 1", label=label, key=key):
        some = connection.read(f"{match} RETURN keys(n) LIMIT 100", label=label)
        if some:
            raise unknown_name(f"property of {label}", str(key), sorted({name for (names,) in some for name in names}))
        labels = [name for (name,) in connection.read("CALL db.labels()") if name != label]
        raise unknown_name("label of your own nodes", label, labels)
    return match
