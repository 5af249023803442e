"""The notable patterns, each with the way to its class."""

from typing import NamedTuple

from deltagraph.analysis.reporting.class_links import ClassLinks, Link
from deltagraph.lattice import Lattice
from deltagraph.lattice.results import Pattern

_MOST_PATTERNS = 20


class Notable(NamedTuple):
    """`further` is what comes with the pattern's passkey, the rarest first."""

    pattern: Pattern
    passkey: list[str]
    further: list[str]
    link: Link | None


class NotableList(NamedTuple):
    delta: int
    entries: list[Notable]
    more: bool


def notable_list(lattice: Lattice, delta: int, links: ClassLinks) -> NotableList:
    """`delta` is the page's lowest threshold, so the page holds the class of each."""
    last_known = lattice.shape.exact_up_to or delta
    patterns = list(lattice.notable_patterns(delta, limit=_MOST_PATTERNS + 1)) if delta <= last_known else []
    supports = lattice.context.attribute_supports()
    entries = []
    for pattern in patterns[:_MOST_PATTERNS]:
        passkey = pattern.passkey or []
        further = lattice.context.attribute_ids([name for name in pattern.intent if name not in passkey])
        names = [lattice.context.attributes[m] for m in sorted(further.tolist(), key=supports.__getitem__)]
        entries.append(Notable(pattern, passkey, names, links.to_head(pattern.intent)))
    return NotableList(delta, entries, len(patterns) > _MOST_PATTERNS)
