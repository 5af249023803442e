"""Lists, counts, shares and p-values as the sentences of the answers write them."""

from collections.abc import Sequence
from typing import SupportsInt

_MOST_NAMES = 8
"""`some` spells out this many names, and counts the rest."""
_VANISHING_EXPONENT = -15
"""A p-value below this power of ten is shown only as being below it."""
_LONGEST_TEXT = 60
"""A longer value is shortened in a sentence."""
_CONTEXT = 20
"""A long text is shown from this many characters before the place where it differs."""


def listing(names: Sequence[str], most: int | None = None) -> str:
    """As in "a, b and c", or with `most` in "a, b and 5 more"."""
    shown = list(names)
    # "1 more" would be no shorter than the name itself.
    if most is not None and len(names) > most + 1:
        shown = [*names[:most], f"{len(names) - most:,} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def some(names: Sequence[str]) -> str:
    """A list that may be long, cut after a few names."""
    return listing(names, _MOST_NAMES)


def with_verb(names: Sequence[str], singular: str, plural: str) -> str:
    """Some names and the verb that agrees with them, as in "a is" or "a and b are"."""
    return f"{some(names)} {singular if len(names) == 1 else plural}"


def counted(count: SupportsInt, noun: str = "row") -> str:
    """As in "1 row", "1,200 rows" and "2 classes"."""
    if int(count) == 1:
        return f"1 {noun}"
    plural = "es" if noun.endswith("s") else "s"
    return f"{int(count):,} {noun}{plural}"


def amount(value: float) -> str:
    """An expected count or an average, with no more digits than a reader needs."""
    # The limits are where the next shorter form would round up to 10 and to 1.
    if abs(value) >= 9.95:
        return f"{value:,.0f}"
    return f"{value:.1f}" if abs(value) >= 0.95 else f"{value:.2g}"


def rows_have(count: int, noun: str = "row") -> str:
    if count == 0:
        return f"no {noun} has"
    return f"{counted(count, noun)} {'has' if count == 1 else 'have'}"


def all_of(count: int) -> str:
    return {2: "both", 3: "all three", 4: "all four", 5: "all five", 6: "all six"}.get(count, f"all {count}")


def by_chance(expected: float) -> str:
    return "under 0.1" if expected < 0.1 else amount(expected)


def p_text(log10_p: float) -> str:
    """A p-value with its sign, as in "=0.003". The digits of a vanishingly small one are left out."""
    if log10_p > -3:
        return f"={10**log10_p:.2g}"
    if log10_p < _VANISHING_EXPONENT:
        return f"<1e{_VANISHING_EXPONENT}"
    exponent = int(log10_p // 1)
    digit = round(10 ** (log10_p - exponent))
    return f"=1e{exponent + 1}" if digit == 10 else f"={digit}e{exponent}"


def share(value: float) -> str:
    """A share in percent. One that is not 0 or 1 never reads as 0% or 100%."""
    if 0 < value < 0.001:
        return "under 0.1%"
    if 0.999 < value < 1:
        return "over 99.9%"
    is_near_an_end = 0 < value < 0.1 or 0.99 < value < 1
    return f"{value:.1%}" if is_near_an_end else f"{value:.0%}"


def number(value: float, grouped: bool = True) -> str:
    """A figure with three digits, or all of its whole part. A year is not `grouped` into thousands."""
    # From 999.5, three digits would need an exponent. From 1e15, a float no longer has all its digits.
    if not 999.5 <= abs(value) < 1e15:
        return f"{value:.3g}"
    return f"{value:,.0f}" if grouped else f"{value:.0f}"


def part_of(part: int, whole: int) -> str:
    """As in "3 of the 40", "all 40" or "both"."""
    if part == whole:
        return "both" if whole == 2 else f"all {whole:,}"
    return f"{part:,} of the {whole:,}"


def first_difference(text: str, other: str) -> int:
    """The number of characters that two texts share at their start."""
    differences = (at for at, (one, two) in enumerate(zip(text, other, strict=False)) if one != two)
    return next(differences, min(len(text), len(other)))


def quoted(text: str, other: str = "") -> str:
    """A value in a sentence. Of a long one, the part where it differs from `other`."""
    if not text:
        return "blank"
    start = first_difference(text, other) - _CONTEXT
    if start > 0 and max(len(text), len(other)) > _LONGEST_TEXT:
        text = f"...{text[start:]}"
    return f'"{clipped(text)}"'


def clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..."
