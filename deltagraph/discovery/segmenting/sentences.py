"""Segments in plain words."""

from collections.abc import Sequence

from deltagraph.discovery.segmenting.definitions import OR_MISSING
from deltagraph.discovery.segmenting.rows import Median, Segment, Trait
from deltagraph.discovery.wording import MOST_OF_A_HEAD, counted, listing, number, share

_MOST_TRAITS = 4
"""The most traits that a sentence names beside the head. `Segment.traits` can have more."""
_MOST_MEDIANS = 3
"""The most medians that a sentence names."""
_YEARS = range(1800, 2200)
"""Medians in this range are probably years, and get no thousands separator."""


def title(segment: Segment, noun: str) -> str:
    """The definition and the size, without a full stop. `noun` is what a row is called."""
    size = counted(segment.support, noun)
    names = segment.attributes
    if not names:
        return f"All {size}"
    if len(names) > 1:
        names = [f"({name})" if name.endswith(OR_MISSING) else name for name in names]
    definition = f"The rest ({', '.join(names)})" if segment.is_rest else listing(names)
    return f"{definition}: {size} ({share(segment.share)})"


def profile(segment: Segment) -> list[str]:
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


def sentence(segment: Segment, noun: str) -> str:
    return " ".join([f"{title(segment, noun)}.", *profile(segment)])


def summary(n_segments: int, more: bool, noun: str) -> str:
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
    return [
        f"{trait.attribute} ({share(trait.share)} {_against(share(trait.overall_share), place)})"
        for place, trait in enumerate(traits)
    ]


def _medians(medians: Sequence[Median]) -> list[str]:
    parts = []
    for place, one in enumerate(medians):
        grouped = not (int(one.median) in _YEARS and int(one.overall_median) in _YEARS)
        own = number(one.median, grouped)
        overall = number(one.overall_median, grouped)
        if own == overall:
            own = f"{one.median:.8g}"
            overall = f"{one.overall_median:.8g}"
        parts.append(f"{one.column} {own} ({_against(overall, place)})")
    return parts
