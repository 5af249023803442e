"""What kinds of rows the table has: a card for each segment."""

from collections.abc import Iterator

import numpy as np

from deltagraph.analysis.reporting.excerpt import Excerpt
from deltagraph.analysis.reporting.markup import bar, bullets, chips, hint, question, text, verdict
from deltagraph.analysis.reporting.segment_classes import Closest, SegmentClasses
from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.wording import counted, percent
from deltagraph.discovery.study import Flags, Segment, Trait, medians_sentence
from deltagraph.wording import number

_MOST_TRAITS = 4
"""The most traits on a card."""
_MOST_TARGETS = 4
"""The most targets whose rate or average a card gives."""
_NAME_WIDTH = 80
"""A name on a card is cut after this many letters."""


def segment_list(study: Study, held: Excerpt) -> str:
    segments = study.segments
    heading = f"What kinds of {study.noun}s it has"
    if len(segments) == 1:
        return question("segments", heading, verdict(text(segments.sentence)))
    places = segments.places_in(study.table)
    classes = SegmentClasses(study.lattice, held, study.table.cases)
    members = [places == place for place in range(len(segments))]
    closest = [classes.closest(rows) for rows in members]
    cards = []
    for place, segment in enumerate(segments):
        rank = place + 1
        # If no segment has a class, the explorer says so once.
        link = _link(study, rank, segment, closest[place], held) if any(closest) else ""
        cards.append(_card(study, rank, segment, members[place], link))
    legend = "A bar is the share within the segment, and the line on it the share overall."
    return question("segments", heading, hint(f"{text(segments.sentence)} {legend}"), bullets(cards, "cards"))


def _card(study: Study, rank: int, segment: Segment, rows: Flags, link: str) -> str:
    definition = "The rest: " * segment.is_rest + chips(segment.attributes)
    medians = medians_sentence(segment)
    return (
        f'<h3><span class="mark">{rank}</span><span class="pattern">{definition}</span></h3>'
        f'<p class="size"><b>{percent(segment.share)}</b> {counted(segment.support, study.noun)}</p>'
        f"{''.join(_target_lines(study, rows))}"
        f"{bullets(map(_trait, segment.traits[:_MOST_TRAITS]), 'traits')}"
        f"{hint(text(medians)) if medians else ''}{link}"
    )


def _trait(trait: Trait) -> str:
    overall = f"{percent(trait.overall_share)} overall"
    return (
        f"<span>{text(trait.attribute, _NAME_WIDTH)}</span>"
        f'<span class="track" role="img" title="{text(overall)}">{bar(trait.share, "seen")}'
        f'<i class="overall" style="left:{trait.overall_share:.1%}"></i></span><b>{text(percent(trait.share))}</b>'
    )


def _target_lines(study: Study, rows: Flags) -> Iterator[str]:
    cases = study.table.cases
    for target, values in list(study.outcomes.values())[:_MOST_TARGETS]:
        known = ~np.isnan(values)
        if not (rows & known).any():
            continue
        own = cases.mean(values, rows & known)
        overall = cases.mean(values, known)
        spell = number if target.kind == "number" else percent
        name = "average " * (target.kind == "number") + text(target.name, _NAME_WIDTH)
        side = "above" if own > overall else "below"
        yield f'<p class="outcome {side}">{name}: <b>{text(spell(own))}</b> against {text(spell(overall))} overall</p>'


def _link(study: Study, rank: int, segment: Segment, closest: Closest | None, held: Excerpt) -> str:
    """The script shows the link, and opens the explorer at the lowest Δ of these links."""
    if closest is None or held.lowest is None:
        return '<p class="no-class hint">No stable pattern in this page is close to it.</p>'
    delta = max(held.lowest, min(held.start, int(study.lattice.delta[closest.concept])))
    if closest.shared == closest.support == segment.support:
        label = "Its class"
        fit = ""
    else:
        label = "The closest class"
        inside = "all" if closest.shared == closest.support else f"{closest.shared:,}"
        fit = f": {counted(closest.support, study.noun)}, {inside} of them here"
    return (
        f'<p class="its-class hint" data-segment="{rank}" data-concept="{held.place_of(closest.concept)}" '
        f'data-delta="{delta}" hidden><button class="link">{label}</button>{fit}</p>'
    )
