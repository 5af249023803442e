"""Results as text: their layout in a terminal or a notebook, and the sentences that need only a result's fields.

A sentence says what goes with what, and never what causes what.
"""

import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from deltagraph.context.tables.conditions import OR_MISSING
from deltagraph.context.tables.values.notation import is_year
from deltagraph.discovery.results import Median, Recheck, Segment, TargetRecheck, Trait
from deltagraph.display import printable
from deltagraph.wording import amount, counted, listing, number, share

Entries = list[tuple[str, str]]
"""Each entry is a mark, such as its number, and a text."""
Sections = list[tuple[str, Entries]]
"""Headings, each with its entries."""
_BULLET = "  - "
"""The mark of an entry without a number. `as_html` tells the two kinds of list by it."""
_WIDEST = 100
"""Text is wrapped at this many characters, even in a wider terminal."""
MOST_OF_A_HEAD = 4
"""A sentence about a finding or a segment spells out this many conditions of its head."""
_MOST_TRAITS = 4
"""The most traits that a sentence names beside the head. `Segment.traits` can have more."""
_MOST_MEDIANS = 3
"""The most medians that a sentence names."""
_MOST_DIGITS = 15
"""A float has no more digits than this by which to tell two figures apart."""
_VAGUE_WITHIN = 0.01
"""Two shares that are closer than this are not told by words such as "under 0.1%"."""


def bullets(texts: Iterable[str]) -> Entries:
    return [(_BULLET, text) for text in texts]


def numbered(texts: Iterable[str]) -> Entries:
    return [(f"{rank:>2}. ", text) for rank, text in enumerate(texts, 1)]


def as_text(sections: Sections) -> str:
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    lines = []
    for title, entries in sections:
        lines += ["", *textwrap.wrap(printable(title), width)]
        for mark, text in entries:
            lines += textwrap.wrap(printable(text), width, initial_indent=mark, subsequent_indent=" " * len(mark))
    return "\n".join(lines[1:])


def as_html(sections: Sections) -> str:
    parts = []
    for title, entries in sections:
        parts.append(f"<p>{escape(title)}</p>")
        if entries:
            first_mark = entries[0][0]
            tag = "ul" if first_mark == _BULLET else "ol"
            items = "".join(f"<li>{escape(text)}</li>" for _, text in entries)
            parts.append(f"<{tag}>{items}</{tag}>")
    # The classes keep MathJax from reading "$" in a name as the start of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def segment_title(segment: Segment, noun: str) -> str:
    """The definition and the size, without a full stop. `noun` is what a row is called."""
    size = counted(segment.support, noun)
    names = segment.attributes
    if not names:
        return f"All {size}"
    if len(names) > 1:
        names = [f"({name})" if name.endswith(OR_MISSING) else name for name in names]
    definition = f"The rest ({', '.join(names)})" if segment.is_rest else listing(names)
    return f"{definition}: {size} ({share(segment.share)})"


def profile_sentences(segment: Segment) -> list[str]:
    """A sentence each for the head, the other traits and the medians, where there are any."""
    head = [trait for trait in segment.traits if trait.in_head]
    others = [trait for trait in segment.traits if not trait.in_head]
    sentences = []
    if head:
        sentences.append(f"Nearly all have {listing(_shares(head), MOST_OF_A_HEAD)}.")
    if others:
        sentences.append(f"More often {listing(_shares(others[:_MOST_TRAITS]))}.")
    if segment.medians:
        sentences.append(medians_sentence(segment))
    return sentences


def medians_sentence(segment: Segment) -> str:
    """Empty if no number sets the segment apart."""
    return f"Median {listing(_medians(segment.medians[:_MOST_MEDIANS]))}." if segment.medians else ""


def segment_sentence(segment: Segment, noun: str) -> str:
    return " ".join([f"{segment_title(segment, noun)}.", *profile_sentences(segment)])


def segments_summary(n_segments: int, more: bool, noun: str) -> str:
    """What the list as a whole says. `more` is whether a further split would pay."""
    if n_segments > 1:
        ending = "They can be split further." if more else "No further split tells enough."
        return f"{n_segments} kinds of {noun}s, the largest first. Each {noun} is in just one. {ending}"
    if more:
        return f"The {noun}s are of several kinds, but the limit allows only one segment."
    return f"The {noun}s are not of several kinds: no split tells enough about the rest of a {noun}."


def _against(figure: str, place: int) -> str:
    """The words for an overall figure. Only the first one of a sentence says that it is overall."""
    return f"against {figure} overall" if place == 0 else f"against {figure}"


def _shares(traits: Sequence[Trait]) -> list[str]:
    parts = []
    for place, trait in enumerate(traits):
        own, overall = shares_apart(trait.share, trait.overall_share)
        among = ", where known" if trait.has_gaps else ""
        parts.append(f"{trait.attribute} ({own} {_against(overall, place)}{among})")
    return parts


def _medians(medians: Sequence[Median]) -> list[str]:
    parts = []
    for place, one in enumerate(medians):
        grouped = not (is_year(one.median) and is_year(one.overall_median))
        own, overall = numbers_apart(one.median, one.overall_median, grouped=grouped)
        parts.append(f"{one.column} {own} ({_against(overall, place)})")
    return parts


def recheck_sentence(check: Recheck) -> str:
    verdict = f"{listing(check.attributes)}: {'holds' if check.holds else 'does not hold'}."
    if not isinstance(check, TargetRecheck):
        return (
            f"{verdict} Now {check.new_support:,} rows against {amount(check.new_expected)} by chance; "
            f"before, {check.support:,} against {amount(check.expected)}."
        )
    if check.median is not None and check.overall_median is not None and check.new_overall_median is not None:
        now = "no rows" if check.new_median is None else f"{number(check.new_median)} in {check.new_support:,} rows"
        return (
            f"{verdict} The median of {check.target}: now {now} against {number(check.new_overall_median)} overall; "
            f"before, {number(check.median)} in {check.support:,} against {number(check.overall_median)}."
        )
    spell = share if all(0 <= value <= 1 for value in (check.rate, check.overall_rate)) else number
    now = "no rows" if check.new_rate is None else f"{spell(check.new_rate)} in {check.new_support:,} rows"
    return (
        f"{verdict} {check.target}: now {now} against {spell(check.new_overall_rate)} overall; "
        f"before, {spell(check.rate)} in {check.support:,} against {spell(check.overall_rate)}."
    )


def nearly_all(shares: Mapping[str, float], who: str = "of them") -> str:
    """The sentence for the rest of a head, with a space before it. Empty if there is no rest."""
    if not shares:
        return ""
    names = [f"{name} ({share(value)})" for name, value in shares.items()]
    return f" Nearly all {who} also have {listing(names, MOST_OF_A_HEAD)}."


def shares_apart(*values: float) -> list[str]:
    """Shares in percent, with as many digits as set the first apart from the second."""
    texts = list(map(share, values))
    # "under 0.1%" against "0.1%" hides how far apart two shares are.
    is_vague = any(text[0].isalpha() for text in texts[:2]) and abs(values[0] - values[1]) < _VAGUE_WITHIN
    if values[0] == values[1] or (texts[0] != texts[1] and not is_vague):
        return texts
    for digits in range(1, _MOST_DIGITS):
        texts = [f"{value:.{digits}%}" for value in values]
        reaches_an_end = any(
            float(text[:-1]) in (0, 100) and 0 < value < 1 for text, value in zip(texts, values, strict=True)
        )
        if texts[0] != texts[1] and not reaches_an_end:
            break
    return texts


def numbers_apart(*values: float, grouped: bool = True) -> list[str]:
    """Numbers with as many digits as set the first apart from the second."""
    texts = [number(value, grouped) for value in values]
    for digits in range(4, _MOST_DIGITS):
        if texts[0] != texts[1] or values[0] == values[1]:
            break
        texts = [f"{float(f'{value:.{digits}g}'):{',' if grouped else ''}.{_MOST_DIGITS}g}" for value in values]
    return texts
