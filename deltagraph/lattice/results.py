"""The rows that queries return. None stands for a value that the lattice, as it was mined, leaves undetermined."""

import math
from datetime import datetime
from typing import TYPE_CHECKING, Any

from pydantic import field_validator, model_validator

from deltagraph.display import abridged, passkey_first
from deltagraph.lattice.pattern_keys import pattern_key
from deltagraph.lattice.rows import Row

if TYPE_CHECKING:
    import networkx


class Summary(Row):
    """What a lattice holds, and how it was mined."""

    objects: int
    """A counted row is as many objects as it has cases."""
    attributes: int
    concepts: int
    nonempty_concepts: int
    covers: int
    concepts_by_level: list[int]
    closure_index: int
    """The highest level."""
    min_delta: int
    min_support: int
    max_level: int | None
    exact_up_to: int | None
    """Above this Δ, a cut by level leaves the levels of classes undetermined."""
    fingerprint: str

    @model_validator(mode="before")
    @classmethod
    def _with_closure_index(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return {"closure_index": len(fields.get("concepts_by_level", ())) - 1, **fields}


class Dataset(Row):
    """A named lattice in a database or a folder."""

    name: str
    objects: int
    attributes: int
    concepts: int
    covers: int
    min_delta: int
    min_support: int
    max_level: int | None


class Attribute(Row):
    """An attribute, its position in the context from 0, and how many objects have it."""

    id: int
    name: str
    support: int


# A row's fields come in the reverse order of its bases. These private bases put the fields of `Pattern` itself last.
class _Head(Row):
    intent: list[str]
    passkey: list[str] | None
    level: int | None
    support: int
    delta: int


class _Sized(_Head):
    size: int
    head: int


class Pattern(_Head):
    """A Δ-class. `intent`, `support` and `delta` are its head's; `passkey` and `level` are its own at the Δ asked."""

    key: str = ""
    """A lasting name, which depends only on the names in `intent`. It can stand for them in any query."""
    expected: float = math.nan
    """The support that chance would give."""
    bits: float = math.nan
    """How far the support is beyond chance. 0 if it is not."""

    @model_validator(mode="before")
    @classmethod
    def _with_key(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return fields if fields.get("key") else {**fields, "key": pattern_key(fields.get("intent", ()))}

    def _shown(self) -> dict[str, Any]:
        figures = {"level": self.level, "support": self.support, "expected": round(self.expected, 1)}
        figures |= {"delta": self.delta, "bits": round(self.bits, 1)}
        sizes = {name: value for name, value in self if name in ("size", "head")}
        return {"pattern": passkey_first(self.intent, self.passkey), **figures, **sizes, "key": self.key}


class SizedPattern(Pattern, _Sized):
    """A Δ-class with the number of its concepts, and the concept id of its head."""


class Concept(Row):
    """A member of a Δ-class."""

    id: int
    intent: list[str]
    passkey: list[str]
    level: int
    support: int
    delta: int
    delta_passkey: int | None


class _WithMembers(_Sized):
    members: list[Concept]
    covers: list[tuple[int, int]]


class DeltaClass(SizedPattern, _WithMembers):
    """A Δ-class with its members, by id, and the covers among them as pairs of ids, from general to specific."""

    def to_networkx(self) -> "networkx.DiGraph":
        """The members as a networkx graph. A node is a concept's id, and edges run from general to specific.

        >>> toy.delta_class(["d"], delta=2).to_networkx().number_of_edges()
        2
        """
        import networkx

        graph = networkx.DiGraph(head=self.head, key=self.key)
        graph.add_nodes_from((member.id, member.model_dump(exclude={"id"})) for member in self.members)
        support = {member.id: member.support for member in self.members}
        graph.add_edges_from((upper, lower, {"loss": support[upper] - support[lower]}) for upper, lower in self.covers)
        return graph


class ClassCover(Row):
    """The heads of two Δ-classes with none between them, and the objects that the more specific one loses."""

    general: list[str]
    specific: list[str]
    loss: int


class Measures(Row):
    """An itemset's own support, and the largest Δ at which it is closed, a key and a passkey: 0 if at none."""

    support: int
    delta: int
    delta_key: int
    delta_passkey: int | None


class Stage(Row):
    """From `from_delta` to `to_delta`, an itemset's Δ-closure is `intent`, which is the one before plus `added`.

    `passkey` and `level` are the class's at `from_delta`.
    """

    from_delta: int
    to_delta: int
    added: list[str]
    intent: list[str]
    passkey: list[str] | None
    level: int | None
    support: int


class Object(Row):
    """An object, and its position in the context from 0."""

    id: int
    name: str


class SimilarObject(Object):
    """A stored object, the attributes that it shares with a new one, and their similarity from 0 to 1."""

    shared: list[str]
    similarity: float


class Suggestion(Row):
    """An attribute that a new object probably has, and the `share` of the similar objects' votes that it got.

    `because` says that `support` of the `premise_support` rows with the attributes `premise` have it too.
    """

    attribute: str
    share: float
    because: str
    premise: list[str]
    premise_support: int
    support: int

    def _shown(self) -> dict[str, Any]:
        return {"attribute": self.attribute, "share": round(self.share, 2), "because": self.because}


class LevelCount(Row):
    """The number of Δ-classes on one level."""

    level: int
    classes: int


class PasskeyCount(Row):
    """The number of Δ-classes with one level and one Δ of the passkey."""

    level: int
    delta_passkey: int | None
    classes: int


class Comparison(Row):
    """A pattern's support and Δ in two data sets: None in the one where it is not stable."""

    intent: list[str]
    support: int | None
    delta: int | None
    other_support: int | None
    other_delta: int | None


class Rule(Row):
    """A class's passkey → the rest of its head. `exceptions` objects have the premise but not the whole conclusion."""

    premise: list[str]
    conclusion: list[str]
    support: int
    exceptions: int
    confidence: float
    lift: float
    delta: int


class RuleWithImprovement(Rule):
    """A rule, and its confidence less the highest that a shorter part of its premise has for the same conclusion."""

    improvement: float


class Version(Row):
    """One version of a store or a data set, and how many patterns differ from those of the version before."""

    number: int
    at: datetime | None
    """When it was made. None for a store of an earlier release."""
    objects: int
    concepts: int
    appeared: int
    gone: int
    changed: int
    """The patterns that stay, with another support or Δ."""

    @field_validator("at", mode="before")
    @classmethod
    def _from_neo4j(cls, at: Any) -> Any:
        return at.to_native().replace(microsecond=0) if hasattr(at, "to_native") else at

    def _shown(self) -> dict[str, Any]:
        return dict(self) | {"at": self.at and f"{self.at.astimezone():%Y-%m-%d %H:%M}"}


class PatternChange(Row):
    """A pattern that "appeared", is "gone" or "changed". Its figures are exact, also where it is not stable."""

    key: str
    intent: list[str]
    kind: str
    support_before: int
    support_after: int
    delta_before: int
    delta_after: int

    def _shown(self) -> dict[str, Any]:
        support = f"{self.support_before} → {self.support_after}"
        delta = f"{self.delta_before} → {self.delta_after}"
        return {
            "pattern": abridged(self.intent),
            "kind": self.kind,
            "support": support,
            "delta": delta,
            "key": self.key,
        }


class StoredFinding(Row):
    """A finding in Neo4j, with its place among those of its target. `target` to `effect` are None without one."""

    rank: int
    kind: str
    attributes: list[str]
    support: int
    expected: float
    p_value: float
    delta: int
    level: int
    sentence: str
    target: str | None
    rate: float | None
    overall_rate: float | None
    effect: float | None
    head: list[str] | None = None
    """None in a graph of format 2."""


class StoredColumn(Row):
    """A column of the data. The columns of one family have the same number, and any other has None."""

    name: str
    family: int | None
    attributes: list[str]


class StoredTie(Row):
    """Two columns that are tied directly, with a strength from 0 to 1."""

    columns: list[str]
    strength: float


class StoredDependency(Row):
    """A column whose value fixes that of another, but for some rows."""

    column: str
    determines: str
    exceptions: int


class StoredSegment(Row):
    """A segment, with its place by size, from 1. The other fields are those of `dg.segments`."""

    rank: int
    attributes: list[str]
    head: list[str]
    support: int
    share: float
    delta: int
    sentence: str


class StoredSuspect(Row):
    """A cell to check, with its place from 1, the surest first. The other fields are those of `dg.suspects`."""

    rank: int
    id: int
    name: str
    column: str
    value: str
    expected: str
    premise: list[str]
    chance: float
    sentence: str
