"""For each kind of node: what deltagraph writes on it, and what makes two nodes stand for the same thing.

Any other property or label on one of our nodes is the user's.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from deltagraph.lattice.columns import measure_columns
from deltagraph.lattice.pattern_keys import pattern_key

SCORES = ("key", "expected", "bits")
"""The properties that format 5 added to concepts and classes."""
NEW_ON_CONCEPTS = (*SCORES, "since", "deltaAtLevel", "rank", "displayName")
ON_EVERY_NODE = ("lattice", "draft", "formerLattice", "retiredFrom")

_ITEMSETS = ("intent", "passkey", "caption", "level")
_LOOK_UP = ("classFrom", "classSize", "classFirst", "entry")
_ANSWER = ("rank", "attributes", "head", "support", "delta", "sentence", "caption")
_COUNTS = ("objects", "concepts")


class Kind(NamedTuple):
    """One kind of node.

    Attributes:
        label: The label that says what it is.
        identity: The properties that say which thing it stands for, in any version. `identities` reads them.
        properties: The properties that deltagraph writes.
        address: Cypher that tells the node `n` from the others of its kind in one lattice, and sorts them.
        tags: A regular expression for the further labels that deltagraph gives it.
    """

    label: str
    identity: tuple[str, ...]
    properties: tuple[str, ...]
    address: str = "n.id"
    tags: str = ""

    @property
    def own(self) -> dict[str, Any]:
        """The parameters that tell our properties and labels from the user's."""
        labels = "|".join(filter(None, [self.label, "DeltaGraph.*", self.tags]))
        return {"ownProperties": [*self.properties, *ON_EVERY_NODE], "ownLabels": labels}

    def identities(self, rows: Iterable[Sequence[Any]]) -> list[Hashable]:
        """The identity of each node, given the values of `identity`. Nodes with the same values are counted off."""
        seen: Counter[Hashable] = Counter()
        identities: list[Hashable] = []
        for row in rows:
            values = tuple([pattern_key(value) if isinstance(value, list) else value for value in row])
            if "key" in self.identity:
                # The bottom stays one thing when attributes come and go, although its key changes.
                *threshold, key, support = values
                values = (*threshold, key if support else None)
            identities.append((values, seen[values]))
            seen[values] += 1
        return identities


def concept_kind() -> Kind:
    measures = tuple(str(column.neo4j_property) for column in measure_columns())
    properties = ("id", *_ITEMSETS, *measures, *_LOOK_UP, *NEW_ON_CONCEPTS)
    return Kind("Concept", ("key", "support"), properties, tags=r"Level\d+|Bottom|Notable")


def lattice_kinds() -> dict[str, Kind]:
    """The kinds of node that a lattice has, by label."""
    kinds = [
        Kind("Attribute", ("name",), ("id", "name", "nameKey", "support")),
        Kind("Object", ("name",), ("id", "name", "nameKey", "count")),
        concept_kind(),
        Kind(
            "DeltaClass",
            ("delta", "key", "support"),
            ("head", "delta", "size", "support", *_ITEMSETS, *SCORES),
            "n.delta * 4294967296 + n.head",
            r"Delta\d+|Bottom",
        ),
        Kind(
            "Finding",
            ("target", "kind", "attributes"),
            (*_ANSWER, "kind", "expected", "pValue", "log10P", "level", "target", "rate", "overallRate", "effect"),
            "coalesce(n.target, '') + ' ' + toString(n.rank)",
        ),
        Kind("Column", ("name",), ("id", "name", "caption", "family")),
        Kind("Segment", ("attributes",), (*_ANSWER, "share"), "n.rank"),
    ]
    return {kind.label: kind for kind in kinds}


DATASET = Kind(
    "Dataset",
    ("name",),
    (
        *("name", "formatVersion", "revision", "loadedAt", "switching", "origin", "scaling"),
        *(*_COUNTS, "rows", "attributes", "nonemptyConcepts", "covers", "conceptsByLevel", "bottom"),
        *("exactUpTo", "minDelta", "minSupport", "maxLevel", "deltas", "orderedDeltas"),
        *("findings", "targets", "columns", "segments", "suspects", "notable"),
    ),
    "n.name",
)
VERSION = Kind("DeltaGraphVersion", (), ("number", "at", *_COUNTS, "appeared", "gone", "changed"))
CHANGE = Kind(
    "PatternChange", (), ("rank", "key", "intent", "kind", "supportBefore", "supportAfter", "deltaBefore", "deltaAfter")
)
