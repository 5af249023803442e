"""Fills the report's template. Users' text reaches the page only escaped, or as JSON that the script shows as text."""

import base64
import hashlib
from collections.abc import Iterator
from importlib.resources import files
from string import Template

from deltagraph.analysis.baselines import Baseline, baseline
from deltagraph.analysis.levels import ClassCount, class_counts
from deltagraph.analysis.reporting import figures
from deltagraph.analysis.reporting.bar_charts import baseline_chart, rate_chart
from deltagraph.analysis.reporting.change_list import change_list, omitted_changes
from deltagraph.analysis.reporting.contents import contents, size_figures
from deltagraph.analysis.reporting.excerpt import NAME_WIDTH, NOTHING, Excerpt, excerpt
from deltagraph.analysis.reporting.fact_list import fact_list, omitted_facts
from deltagraph.analysis.reporting.finding_list import entries_of, finding_list, findings_heading, omitted_findings
from deltagraph.analysis.reporting.markup import text
from deltagraph.analysis.reporting.segment_list import segment_list
from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.reporting.suspect_list import omitted_suspects, suspect_list
from deltagraph.analysis.reporting.tie_map import TieMap
from deltagraph.analysis.reporting.whole_lattice import whole_lattice
from deltagraph.analysis.wording import counted
from deltagraph.lattice import Lattice
from deltagraph.progress import Progress
from deltagraph.wording import some

MAX_BYTES = 5_000_000
"""The largest page. It is small enough to send by mail."""
_MARGIN = 40_000
"""Room for what depends on the patterns that fit: the links to classes, and the notes on what was left out."""
_SCRIPTS = ("classes.js", "tiles.js", "page.js", "findings.js")
_STYLES = ("page.css", "answers.css", "findings.css", "figures.css")
_FEWEST_COMPARED = 5
"""The comparison with shuffled copies needs this many patterns, in the data and a copy together."""
_LOWEST_WITHOUT_ROWS = 2
"""At Δ = 1, a pattern can be all the values of one row."""


def page_of(study: Study, title: str, progress: Progress) -> str:
    lattice = study.lattice
    compared = baseline(lattice, progress=progress) if lattice.context.counts is None else None
    progress("Counting the classes at every Δ")
    counts = class_counts(lattice)
    progress("Drawing the figures")
    entries = entries_of(study)
    ties = TieMap(study)
    script = "".join(map(_asset, _SCRIPTS))
    parts = {
        "title": text(title, NAME_WIDTH),
        "style": "".join(map(_asset, _STYLES)),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "figures": size_figures(study),
        "contents": contents(study),
        "changes": change_list(study),
        "facts": fact_list(study),
        "segments": segment_list(study, NOTHING),
        "findings_heading": findings_heading(study),
        "findings": finding_list(study, entries, NOTHING, ties.places),
        "picture": rate_chart(study, entries) if study.outcomes else ties.html(),
        "suspects": suspect_list(study),
        "baseline": baseline_chart(compared) if compared is not None and _is_telling(compared, lattice) else "",
        "behaviour": figures.behaviour_sentence(lattice),
        "profile": figures.profile_figure(lattice),
        "class_counts": figures.class_count_figure(counts),
        "diagram": whole_lattice(lattice) if study.with_rows else "",
    }
    template = Template(_asset("page.html"))
    progress("Choosing the patterns that fit")
    room = MAX_BYTES - _MARGIN - len(template.safe_substitute(parts).encode())
    held = excerpt(lattice, counts if study.with_rows else _without_single_rows(counts), room)
    notes = [
        *_unread_columns(study),
        *omitted_changes(study),
        *omitted_facts(study),
        *omitted_findings(study),
        *omitted_suspects(study),
        *_omitted_patterns(study, held),
        *_omitted_baseline(compared, lattice),
    ]
    omissions = "".join(f"<li>{text(note)}</li>" for note in notes) or "<li>Nothing: every concept is here.</li>"
    return template.substitute(
        parts,
        segments=segment_list(study, held),
        findings=finding_list(study, entries, held, ties.places),
        data=held.json,
        omissions=omissions,
    )


def _without_single_rows(counts: list[ClassCount]) -> list[ClassCount]:
    return [
        row.model_copy(update={"delta": max(row.delta, _LOWEST_WITHOUT_ROWS)})
        for row in counts
        if row.up_to >= _LOWEST_WITHOUT_ROWS
    ]


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _unread_columns(study: Study) -> Iterator[str]:
    scaling = study.lattice.context.scaling
    scales = scaling.scales if scaling else ()
    unread = [scale.column for scale in scales if scale.kind == "ignore"]
    if unread:
        yield f"Columns that were not used: {some(unread)}. The command “deltagraph inspect” says why."


def _is_telling(compared: Baseline, lattice: Lattice) -> bool:
    """False if the work ran out at a Δ so high that neither the data nor its copies have patterns to compare."""
    is_complete = compared.delta <= lattice.options.min_delta
    n_patterns = sum(row.classes + row.shuffled for row in compared)
    return is_complete or n_patterns >= _FEWEST_COMPARED


def _omitted_baseline(compared: Baseline | None, lattice: Lattice) -> Iterator[str]:
    if compared is None:
        yield "The comparison with shuffled copies: counted rows cannot be shuffled."
    elif not _is_telling(compared, lattice):
        yield (
            f"The comparison with shuffled copies: a fixed amount of work reaches only Δ = {compared.delta:,}, where "
            "there are too few patterns to compare. The command “deltagraph baseline --delta” goes lower."
        )


def _omitted_patterns(study: Study, held: Excerpt) -> Iterator[str]:
    lattice = study.lattice
    min_delta, min_support, max_level = lattice.options
    if min_delta > 1:
        why = (
            " That is as low as the report's fixed amount of work reaches on this data. To go lower, make a store with "
            "“deltagraph build --min-delta”, and report on that."
        )
        yield f"Only patterns with a Δ of {min_delta:,} or more were mined.{why * study.within_budget}"
    if min_support:
        yield f"Only patterns with at least {counted(min_support, 'object')} were mined."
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
