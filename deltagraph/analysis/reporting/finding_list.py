"""What goes together. Each finding is a ``details`` element, so it opens by keyboard and without a script."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from deltagraph.analysis.reporting.evidence import Evidence, evidence, its_class
from deltagraph.analysis.reporting.excerpt import Excerpt
from deltagraph.analysis.reporting.markup import bar, bullets, chips, folded, hint, pieces, text, verdict
from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.wording import counted, percent
from deltagraph.discovery.study import Finding, TargetFinding
from deltagraph.wording import amount, listing, number

_IN_VIEW = 10
"""The findings after this many are folded."""
_MOST_EXCLUSIONS = 10
"""The most pairs that are listed as rarely together."""
_END_OF_CLAIM = re.compile(r"[:.] ")


class Entry(NamedTuple):
    """A finding in the page. `mark` is its number, or for an exclusion its letter."""

    mark: str
    finding: Finding
    evidence: Evidence


def entries_of(study: Study) -> list[Entry]:
    found = study.found
    marked = [
        *((str(rank), finding) for rank, finding in enumerate(found, 1)),
        *((chr(ord("a") + place), finding) for place, finding in enumerate(found.exclusions[:_MOST_EXCLUSIONS])),
    ]
    return [Entry(mark, finding, evidence(study, finding)) for mark, finding in marked]


def target_name(study: Study) -> str:
    """The one target, or the column of several."""
    first, *others = study.found.recipe.targets
    return first.column if others else first.name


def findings_heading(study: Study) -> str:
    return f"What goes with {text(target_name(study), 80)}" if study.outcomes else "What goes together"


def finding_list(study: Study, entries: Sequence[Entry], held: Excerpt, places: Mapping[str, int]) -> str:
    """`places` has the number of each column in the map of ties."""
    listed = [_entry(study, entry, held, places) for entry in entries]
    found = listed[: len(study.found)]
    avoiding = listed[len(study.found) :]
    parts = []
    if found:
        strongest = f"The {len(found)} strongest patterns that are more than chance. There are more."
        every = "The patterns that are more than chance, each said once, the strongest first."
        parts += [
            hint(f"{strongest if study.found.more else every} Click one for the evidence."),
            *found[:_IN_VIEW],
            folded("".join(found[_IN_VIEW:]), len(found) - _IN_VIEW, "finding"),
        ]
    else:
        parts.append(_nothing(study))
    if avoiding:
        parts += ['<h3 class="part">Rarely together</h3>', *avoiding]
    if study.outcomes:
        parts.append(bullets((text(fact.sentence) for fact in study.found.facts), "notes"))
    caution = " A finding says what goes with what, and not what causes what." if listed else ""
    parts.append(f'<p class="hint" id="searched">{text(study.found.searched.sentence)}{caution}</p>')
    return "".join(parts)


def omitted_findings(study: Study) -> Iterator[str]:
    found = study.found
    command = "The command “deltagraph findings --limit all” lists them."
    if found.more:
        yield f"The findings after the first {len(found)}. {command}"
    if len(found.exclusions) > _MOST_EXCLUSIONS:
        yield f"The values that are rarely together, after the first {_MOST_EXCLUSIONS} pairs. {command}"


def _nothing(study: Study) -> str:
    if study.found.exclusions:
        answer = "No values go together more than chance would give."
    elif study.outcomes:
        answer = f"No pattern goes with {text(target_name(study), 80)} more than chance would give."
    else:
        answer = f"Nothing {'else ' if study.facts else ''}here is more than chance."
    rows = counted(study.found.searched.objects, study.noun)
    return verdict(answer, f"A tie may still exist that is too weak to show in {rows}, or that lies beyond the search.")


def _entry(study: Study, entry: Entry, held: Excerpt, places: Mapping[str, int]) -> str:
    mark, finding, (objects, opened) = entry
    claim, details = _for_target(finding) if study.outcomes else _claim_and_details(finding)
    columns = " ".join(str(places[name]) for name in finding.columns if name in places)
    return (
        f'<details class="finding {finding.kind}" id="finding-{mark}" data-columns="{columns}">'
        f'<summary><span class="mark">{mark}</span><span class="claim"><span class="pattern">{claim}</span> '
        f'<span class="sentence">{text(details)}</span></span>{_at_a_glance(study, finding)}</summary>'
        f'<div class="evidence">{opened}{its_class(study, finding, objects, held)}</div></details>'
    )


def _for_target(finding: Finding) -> tuple[str, str]:
    """The attributes stand on a line of their own, so the sentence goes without them where it opens with its rows."""
    opens_with_rows = re.compile(rf"^((?:Of|In) the [\d,]+ \w+) with {re.escape(listing(finding.attributes))}(?=,)")
    return chips(finding.attributes), opens_with_rows.sub(r"\1", finding.sentence)


def _claim_and_details(finding: Finding) -> tuple[str, str]:
    """The sentence's first clause as HTML, such as "weight rises with height", and its rest as plain text."""
    cut = pieces(finding.sentence, [*finding.attributes, *finding.columns])
    claim = []
    for place, piece in enumerate(cut):
        end = _END_OF_CLAIM.search(piece)
        if place % 2:
            claim.append(chips([piece]))
        elif end:
            details = piece[end.end() :] + "".join(cut[place + 1 :])
            return "".join([*claim, text(piece[: end.start()])]), details[:1].upper() + details[1:]
        else:
            claim.append(text(piece))
    return "".join(claim), ""


def _at_a_glance(study: Study, finding: Finding) -> str:
    """The two numbers that the sentence compares. The sentence has them too, so a screen reader skips this."""
    if isinstance(finding, TargetFinding):
        spell = number if study.outcomes[finding.target].target.kind == "number" else percent
        side = "above" if finding.rate > finding.overall_rate else "below"
        return f'<span class="rate {side}" aria-hidden="true">{text(spell(finding.rate))}</span>'
    if listing(finding.attributes) not in finding.sentence:
        # A trend or a difference is told by its medians, and the counts of its clearest cell would only confuse.
        return ""
    longest = max(finding.support, finding.expected) / 0.55
    seen = f"<span>{bar(finding.support / longest, 'seen')}<b>{finding.support:,}</b></span>"
    expected = "&lt;0.1" if finding.expected < 0.1 else amount(finding.expected)
    chance = f"<span>{bar(finding.expected / longest, 'chance')}{expected}</span>"
    return f'<span class="pair-of-bars" aria-hidden="true">{seen}{chance}</span>'
