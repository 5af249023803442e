"""What ``build`` says of a lattice, within one screen: its levels, its top findings, and some stable patterns."""

from collections.abc import Iterator
from typing import NamedTuple

from deltagraph.cli import terminal
from deltagraph.discovery.study import Findings, findings
from deltagraph.lattice import Lattice
from deltagraph.lattice.results import Pattern
from deltagraph.lattice.summary import headline, one_line
from deltagraph.wording import amount, listing

_FINDINGS = 3
_PATTERNS = 3
_PATTERNS_TRIED = 200
"""The patterns that are shown are chosen among this many of the most stable."""
_MOST_OVERLAP = 0.5
"""Two patterns look alike if they have more than this share of their rows, or of their attributes, in common."""
_MOST_NAMES = 5
"""The most attributes to spell out for a finding or a pattern, so that it takes a line or two."""


def show_summary(lattice: Lattice, threads: int | None) -> tuple[int, int]:
    """Print the summary. Returns the Δ and the level of its stable patterns."""
    with terminal.progress() as progress:
        found = findings(lattice, _FINDINGS, threads=threads, progress=progress)
    terminal.paragraph(f"{one_line(lattice)}.")
    by_level = " · ".join(f"{count:,}" for count in lattice.shape.concepts_by_level)
    terminal.paragraph(f"By level from 0: {by_level}", "  ", first="")
    terminal.say()
    _show_findings(found)
    terminal.say()
    delta, level = headline(lattice)
    patterns = list(_varied(lattice, delta, level))
    if patterns:
        terminal.paragraph(f"Stable at Δ = {delta} from level {level} up (stable is not the same as more than chance):")
        for row in patterns:
            _show_pattern(row)
    else:
        terminal.say(f"No pattern is stable at Δ = {delta}.")
    terminal.say()
    return delta, level


def _show_findings(found: Findings) -> None:
    terminal.say("Top findings:" if found else "No pattern is more than chance.")
    for rank, row in enumerate(found, 1):
        verb = " interact" if row.kind == "interaction" else ""
        text = f"{listing(row.attributes, _MOST_NAMES)}{verb}: {row.support:,} rows, {amount(row.expected)} by chance"
        terminal.paragraph(text, "    ", first=f"{rank:>2}. ")


def _show_pattern(row: Pattern) -> None:
    """A long pattern is shown by its passkey, which selects nearly the same rows."""
    names = row.intent if row.passkey is None or len(row.intent) <= _MOST_NAMES else row.passkey
    more = f" (+{len(row.intent) - len(names)} implied)" if len(names) < len(row.intent) else ""
    terminal.paragraph(f"{', '.join(names)}{more}: {row.support:,} rows, Δ={row.delta:,}", "    ", first="  - ")


class _Footprint(NamedTuple):
    """A pattern's rows, as bits, and its attributes."""

    extent: int
    names: set[str]


def _varied(lattice: Lattice, delta: int, level: int) -> Iterator[Pattern]:
    """The most stable patterns, leaving out each that looks like one before it."""
    shown: list[_Footprint] = []
    for row in lattice.stable_patterns(delta, level, _PATTERNS_TRIED):
        ids = lattice.context.attribute_ids(row.intent).tolist()
        footprint = _Footprint(lattice.bitsets.extent(ids), set(row.intent))
        if not any(_look_alike(lattice, footprint, earlier) for earlier in shown):
            shown.append(footprint)
            yield row
        if len(shown) == _PATTERNS:
            return


def _look_alike(lattice: Lattice, one: _Footprint, other: _Footprint) -> bool:
    cases = lattice.bitsets.cases
    share_rows = cases(one.extent & other.extent) > _MOST_OVERLAP * cases(one.extent | other.extent)
    share_names = len(one.names & other.names) > _MOST_OVERLAP * len(one.names | other.names)
    return share_rows or share_names
