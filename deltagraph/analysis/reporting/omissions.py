"""The last section of the page: what was left out, and how to get it."""

from collections.abc import Iterator

from deltagraph.analysis.baselines import Baseline
from deltagraph.analysis.reporting.excerpt import NAME_WIDTH, Excerpt
from deltagraph.analysis.reporting.finding_list import MOST_EXCLUSIONS
from deltagraph.analysis.reporting.notable_list import NotableList
from deltagraph.analysis.reporting.study import Study
from deltagraph.discovery.study import settings
from deltagraph.wording import counted, some

MOST_FACTS = 40
"""The most facts in a page."""


def omitted_answers(study: Study, notable: NotableList) -> Iterator[str]:
    found = study.found
    unread = [name for name, scale in study.table.scales.items() if scale.kind == "ignore"]
    if unread:
        yield f"Columns that were not used: {some(unread)}. The command “deltagraph inspect” says why."
    if study.changes is not None and study.changes.more:
        yield _rest("changes", len(study.changes), "changes --limit all")
    if notable.more:
        yield _rest("notable patterns", len(notable.entries), "query notable-patterns")
    if len(study.facts) > MOST_FACTS:
        yield _rest("facts", MOST_FACTS, "findings")
    if found.more:
        yield _rest("findings", len(found), "findings --limit all")
    if len(found.exclusions) > MOST_EXCLUSIONS:
        yield _rest("pairs that are rarely together", MOST_EXCLUSIONS, "findings --limit all")
    if not study.table.baskets and len(study.table.columns) > settings.SUSPECT_MAX_COLUMNS:
        yield f"Cells to check were looked for only in the first {settings.SUSPECT_MAX_COLUMNS} columns that vary."
    if study.with_rows and study.suspects.more:
        yield _rest("cells to check", len(study.suspects), "suspects --limit all")


def _rest(what: str, shown: int, command: str) -> str:
    return f"The {what} after the first {shown:,}. The command “deltagraph {command}” lists them."


def omitted_baseline(compared: Baseline | None) -> str:
    if compared is None:
        return "The comparison with shuffled copies: counted rows cannot be shuffled."
    return (
        f"The comparison with shuffled copies: a fixed amount of work reaches only Δ = {compared.delta:,}, where "
        "there are too few patterns to compare. The command “deltagraph baseline --delta” goes lower."
    )


def omitted_patterns(study: Study, held: Excerpt) -> Iterator[str]:
    lattice = study.lattice
    min_delta, min_support, max_level = lattice.options
    if min_delta > 1:
        why = (
            " That is as low as the report's fixed amount of work reaches on this data. To go lower, make a store with "
            "“deltagraph build --min-delta”, and report on that."
        )
        yield f"Only patterns with a Δ of {min_delta:,} or more were mined.{why * study.within_budget}"
    if min_support:
        yield f"Only patterns with at least {counted(min_support, study.noun)} were mined."
    if lattice.shape.exact_up_to is not None:
        yield (
            f"Only levels up to {max_level} were mined. The classes are known up to Δ = {lattice.shape.exact_up_to:,}, "
            "so the slider and the figure end there."
        )
    if not study.with_rows:
        yield "Single rows and cells, and the patterns at Δ = 1: this page was made without rows."
    limits = "To stay under 5 MB" if study.with_rows else "To leave out single rows and stay under 5 MB"
    if held.lowest is None:
        yield f"The patterns themselves. {limits}, this file holds no classes."
    elif held.concepts < len(lattice):
        yield (
            f"{limits}, this file holds {held.concepts:,} of the {len(lattice):,} concepts. "
            f"Every class at Δ = {held.lowest:,} and above is here, with its exact size, but not all of its members."
        )
        if held.lowest > min_delta:
            yield f"The classes below Δ = {held.lowest:,}: the slider starts there."
    if held.concepts < len(lattice):
        yield "The figures count all concepts that were mined. In a store, “deltagraph query” reaches every one."
    if held.shortened_names:
        yield f"Attribute names are cut off after {NAME_WIDTH} characters."
