"""What ``build`` says of a lattice, within one screen: its levels, its notable patterns and its top findings."""

from collections.abc import Sequence
from typing import Any

from deltagraph.cli import terminal
from deltagraph.display import passkey_first
from deltagraph.lattice import Lattice
from deltagraph.lattice.results import Pattern
from deltagraph.lattice.summary import one_line, suggested_delta
from deltagraph.wording import amount, listing

FINDINGS = 3
_PATTERNS = 5
_MOST_NAMES = 5
"""The most attributes to spell out for a finding, or beside a passkey, so that it takes a line or two."""


def show_summary(lattice: Lattice, found: Sequence[Any]) -> str:
    """Print the summary, with these findings. Returns the query that lists more of its patterns."""
    terminal.paragraph(f"{one_line(lattice)}.")
    by_level = " · ".join(f"{count:,}" for count in lattice.shape.concepts_by_level)
    terminal.paragraph(f"By level from 0: {by_level}", "  ", first="")
    terminal.say()
    query = _show_patterns(lattice)
    terminal.say()
    terminal.say("Top findings:" if found else "There are no findings.")
    for rank, row in enumerate(found[:FINDINGS], 1):
        verb = " interact" if row.kind == "interaction" else ""
        text = f"{listing(row.attributes, _MOST_NAMES)}{verb}: {row.support:,} rows"
        terminal.paragraph(text, "    ", first=f"{rank:>2}. ")
    terminal.say()
    return query


def _show_patterns(lattice: Lattice) -> str:
    patterns = lattice.notable_patterns(limit=_PATTERNS)
    if patterns:
        terminal.say("Notable patterns, which are stable and beyond chance:")
        query = "notable-patterns"
    elif patterns := lattice.notable_patterns(min_level=1, limit=_PATTERNS):
        terminal.paragraph("Notable patterns, each of one attribute and what comes with it:")
        query = "notable-patterns --min-level 1"
    else:
        delta = suggested_delta(lattice)
        patterns = lattice.stable_patterns(delta, limit=FINDINGS, by="bits")
        others = f"These are stable at Δ = {delta}, but may be chance:"
        terminal.paragraph(f"No pattern is notable. {others if patterns else f'None is stable at Δ = {delta}.'}")
        query = f"stable-patterns --delta {delta} --by bits"
    for rank, pattern in enumerate(patterns, 1):
        terminal.paragraph(_line(pattern), "    ", first=f"{rank:>2}. ")
    return query


def _line(pattern: Pattern) -> str:
    passkey = pattern.passkey or []
    n_more = len(pattern.intent) - len(passkey)
    names = ", ".join(passkey_first(pattern.intent, passkey))
    if passkey and n_more > _MOST_NAMES:
        names = f"{', '.join(passkey)} (with {n_more} more)"
    return f"{names}: {pattern.support:,} rows, {amount(pattern.expected)} by chance, Δ={pattern.delta:,}"
