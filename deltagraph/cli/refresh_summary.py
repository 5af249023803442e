"""What ``refresh`` says has changed, in a few lines, the notable patterns first."""

from collections.abc import Sequence

from deltagraph.cli import terminal
from deltagraph.display import abridged
from deltagraph.lattice.queries.interface import Queries
from deltagraph.lattice.results import Pattern, PatternChange

_LINES = 3
"""The most patterns under one heading."""


def show_changes(store: Queries, notable_before: Sequence[Pattern], command: str) -> None:
    """Print the latest version. `command` is the one that lists all its changes."""
    *_, before, version = store.versions()
    terminal.paragraph(
        f"Version {version.number}: {version.objects:,} objects ({version.objects - before.objects:+,}) and "
        f"{version.concepts:,} concepts. Patterns: {version.appeared:,} appeared, {version.gone:,} gone, "
        f"{version.changed:,} changed."
    )
    _show_notable(notable_before, store.notable_patterns())
    changes = store.pattern_changes()
    headings = {"gone": "No longer stable", "appeared": "Now stable", "changed": "Changed most"}
    for kind, heading in headings.items():
        _section(heading, [_change_line(change) for change in changes if change.kind == kind])
    if changes:
        terminal.say(f"\nFor more:\n  {command}")


def _show_notable(before: Sequence[Pattern], after: Sequence[Pattern]) -> None:
    earlier = {pattern.key: pattern for pattern in before}
    later = {pattern.key: pattern for pattern in after}
    entered = [pattern for pattern in after if pattern.key not in earlier]
    left = [pattern for pattern in before if pattern.key not in later]
    if not earlier and not later:
        return
    terminal.say()
    if not entered and not left:
        terminal.paragraph("The notable patterns are the same.")
        return
    terminal.paragraph(
        f"Notable patterns: {len(entered)} new in the list of {len(after)}, and {len(left)} gone from it."
    )
    lines = [
        f"+ {_names(pattern.intent)}: {pattern.support:,} rows, Δ={pattern.delta:,}" for pattern in entered[:_LINES]
    ]
    lines += [f"- {_names(pattern.intent)}: has left the list" for pattern in left[:_LINES]]
    for line in lines:
        terminal.paragraph(line, "    ", first="  ")


def _section(heading: str, lines: list[str]) -> None:
    if lines:
        terminal.say(f"\n{heading}:")
    for line in lines[:_LINES]:
        terminal.paragraph(line, "    ", first="  ")


def _change_line(change: PatternChange) -> str:
    rows = f"rows {change.support_before:,} → {change.support_after:,}"
    return f"{_names(change.intent)}: {rows}, Δ {change.delta_before:,} → {change.delta_after:,}"


def _names(intent: list[str]) -> str:
    return ", ".join(abridged(intent))
