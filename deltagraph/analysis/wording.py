"""Formats numbers and users' names for sentences and pictures."""

from collections.abc import Sequence

from deltagraph.wording import counted as counted


def itemset(names: Sequence[str]) -> str:
    return "{" + ", ".join(names) + "}" if names else "∅"


def percent(share: float) -> str:
    """Format a share as a percentage. Only exactly 0 and 1 are shown as 0% and 100%."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:.0%}"


def legible(name: str, width: int = 48) -> str:
    """`name` on one line of at most `width` characters, with control characters spelt out."""
    text = name[: width + 1]
    if not text.isprintable():
        text = "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
    return text if len(text) <= width else text[: width - 1] + "…"
