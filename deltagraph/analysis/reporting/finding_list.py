"""The findings as the page lists them."""

import re
from typing import NamedTuple

from deltagraph.analysis.reporting.evidence import Evidence, evidence
from deltagraph.analysis.reporting.rendering import pieces
from deltagraph.analysis.reporting.study import Study
from deltagraph.discovery.study import Finding, TargetFinding
from deltagraph.wording import listing

MOST_EXCLUSIONS = 10
"""The most pairs that are listed as rarely together."""
_END_OF_CLAIM = re.compile(r"[:.] ")


class Figure(NamedTuple):
    """The target in a finding's rows and in all rows. `measure` is "rate", "average" or "median"."""

    measure: str
    own: float
    overall: float


class Entry(NamedTuple):
    """A finding in the page.

    Attributes:
        mark: Its number, or for an exclusion its letter.
        claim: Its first line. The pieces at odd places are names, and the others are the words between.
        details: The rest of its sentence.
        names_its_values: False for a trend or a difference, whose sentence names columns and not its clearest cell.
        figure: None without a target.
    """

    mark: str
    finding: Finding
    claim: list[str]
    details: str
    names_its_values: bool
    figure: Figure | None
    evidence: Evidence


def entries_of(study: Study) -> list[Entry]:
    found = study.found
    marked = [
        *((str(rank), finding) for rank, finding in enumerate(found, 1)),
        *((chr(ord("a") + place), finding) for place, finding in enumerate(found.exclusions[:MOST_EXCLUSIONS])),
    ]
    return [_entry(study, mark, finding) for mark, finding in marked]


def _entry(study: Study, mark: str, finding: Finding) -> Entry:
    if isinstance(finding, TargetFinding):
        claim, details = _conditions_and_details(finding)
        figure = _figure(study, finding)
    else:
        claim, details = _claim_and_details(finding)
        figure = None
    names_its_values = listing(finding.attributes) in finding.sentence
    return Entry(mark, finding, claim, details, names_its_values, figure, evidence(study, finding))


def _figure(study: Study, finding: TargetFinding) -> Figure:
    """A number is told by its median, as in the sentence, unless that is the median of all rows too."""
    if finding.median is not None and finding.overall_median is not None and finding.median != finding.overall_median:
        return Figure("median", finding.median, finding.overall_median)
    is_number = study.outcomes[finding.target].target.kind == "number"
    return Figure("average" if is_number else "rate", finding.rate, finding.overall_rate)


def _conditions_and_details(finding: Finding) -> tuple[list[str], str]:
    """The attributes stand on a line of their own, so the sentence goes without them where it opens with its rows."""
    opens_with_rows = re.compile(rf"^((?:Of|In) the [\d,]+ \w+) with {re.escape(listing(finding.attributes))}(?=,)")
    claim = [piece for name in finding.attributes for piece in (" ", name)]
    return claim, opens_with_rows.sub(r"\1", finding.sentence)


def _claim_and_details(finding: Finding) -> tuple[list[str], str]:
    """The sentence's first clause, such as "weight rises with height", and its rest."""
    cut = pieces(finding.sentence, [*finding.attributes, *finding.columns])
    for place in range(0, len(cut), 2):
        end = _END_OF_CLAIM.search(cut[place])
        if end:
            details = cut[place][end.end() :] + "".join(cut[place + 1 :])
            return [*cut[:place], cut[place][: end.start()]], details[:1].upper() + details[1:]
    return cut, ""
