"""The answers: what a table's owner wants to know of it. docs/architecture.md has the map of this package."""

from deltagraph.discovery.answers import Findings, Segments, open_findings, open_segments
from deltagraph.discovery.change_detection.answer import Change, Changes
from deltagraph.discovery.error_detection.answer import Suspect, Suspects
from deltagraph.discovery.results import (
    Fact,
    Finding,
    Median,
    Recheck,
    RuleException,
    Search,
    Segment,
    TargetFinding,
    TargetRecheck,
    Tie,
    Trait,
)
from deltagraph.discovery.study import changes, exceptions, findings, segments, suspects

__all__ = [
    "Change",
    "Changes",
    "Fact",
    "Finding",
    "Findings",
    "Median",
    "Recheck",
    "RuleException",
    "Search",
    "Segment",
    "Segments",
    "Suspect",
    "Suspects",
    "TargetFinding",
    "TargetRecheck",
    "Tie",
    "Trait",
    "changes",
    "exceptions",
    "findings",
    "open_findings",
    "open_segments",
    "segments",
    "suspects",
]
