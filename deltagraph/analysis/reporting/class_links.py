"""The links into the explorer: from a notable pattern, a segment or a finding to its class."""

from collections.abc import Sequence
from typing import NamedTuple

from deltagraph.analysis.reporting.closest_classes import closest_class
from deltagraph.analysis.reporting.excerpt import Excerpt
from deltagraph.analysis.reporting.sampled_heads import SampledHeads
from deltagraph.analysis.reporting.study import Study
from deltagraph.discovery.study import Flags


class Link(NamedTuple):
    """A class of the page at some threshold.

    Attributes:
        place: The index by which the script knows its head.
        support: The cases of the head.
        shared: How many of those belong to the answer that links to it.
    """

    place: int
    delta: int
    head: list[str]
    support: int
    shared: int


class FindingClass(NamedTuple):
    """The class of a finding. If it has none in the page, `why_not` says so, and `link` is to the closest, if any."""

    link: Link | None
    why_not: str = ""


class ClassLinks:
    """`linked` collects the heads that were linked to."""

    def __init__(self, study: Study, held: Excerpt) -> None:
        self._study = study
        self._lattice = study.lattice
        self._held = held
        self.heads = SampledHeads(study.lattice, held, study.table.cases)
        self.linked: list[int] = []

    def to_head(self, intent: Sequence[str]) -> Link | None:
        """The class with this head, at the page's lowest Δ."""
        head = self._lattice.concept_of(self._lattice.context.attribute_ids(intent))
        if head is None or self._held.lowest is None:
            return None
        return self._link(head, self._held.lowest)

    def to_closest(self, rows: Flags) -> Link | None:
        closest = closest_class(self.heads, rows)
        if closest is None:
            return None
        delta = self._threshold(int(self._lattice.delta[closest.concept]))
        return self._link(closest.concept, delta)._replace(shared=closest.shared)

    def of_finding(self, attributes: Sequence[str], rows: Flags) -> FindingClass:
        lattice = self._lattice
        noun = self._study.noun
        absent = "Its class is not in this page"
        if not rows.any():
            return FindingClass(None, f"It has no class of its own, since no {noun} has these values.")
        if self._held.lowest is None:
            return FindingClass(None, f"{absent}, which had no room for the classes.")
        if not all(name in self._study.table.attribute_ids for name in attributes):
            why_not = f"{absent}: it uses a range or a negation that is not an attribute of the lattice."
            return FindingClass(self.to_closest(rows), why_not)
        ids = lattice.context.attribute_ids(attributes)
        closure = lattice.bitsets.closed_ids(ids, 1)
        if len(closure) == lattice.context.n_attributes:
            return FindingClass(None, f"It has no class of its own, since these {noun}s have every attribute.")
        delta = self._threshold(lattice.bitsets.delta_of(closure))
        concept = lattice.concept_of(ids)
        head = None if concept is None else lattice.head_of(concept, delta)
        if head is None:
            why_not = f"{absent}: it lies beyond the support or the level that was mined."
        elif head == lattice.shape.bottom:
            why_not = f"{absent}, which starts at Δ = {delta:,}. The pattern is stable only at a lower threshold."
        else:
            return FindingClass(self._link(head, delta))
        return FindingClass(self.to_closest(rows), why_not)

    def _threshold(self, own_delta: int) -> int:
        """The explorer's usual threshold, unless a concept with this Δ has merged into another by then."""
        return max(self._held.lowest or 1, min(self._held.start, own_delta))

    def _link(self, head: int, delta: int) -> Link:
        self.linked.append(head)
        support = int(self._lattice.support[head])
        return Link(self._held.place_of(head), delta, self._lattice.intent(head), support, support)
