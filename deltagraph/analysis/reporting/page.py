"""Gathers the parts of a report, and fits them into one page."""

from typing import Any

from deltagraph.analysis.baselines import baseline
from deltagraph.analysis.levels import ClassCount, class_counts
from deltagraph.analysis.reporting import figures
from deltagraph.analysis.reporting.bar_charts import comparison, rate_chart
from deltagraph.analysis.reporting.change_list import change_entries
from deltagraph.analysis.reporting.class_links import ClassLinks
from deltagraph.analysis.reporting.class_rows import class_rows
from deltagraph.analysis.reporting.excerpt import Excerpt, excerpt
from deltagraph.analysis.reporting.finding_list import Entry, entries_of
from deltagraph.analysis.reporting.notable_list import notable_list
from deltagraph.analysis.reporting.omissions import MOST_FACTS, omitted_answers, omitted_baseline, omitted_patterns
from deltagraph.analysis.reporting.rendering import render
from deltagraph.analysis.reporting.segment_list import Card, cards_of
from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.reporting.suspect_list import suspect_lines
from deltagraph.analysis.reporting.tie_map import TieMap
from deltagraph.analysis.reporting.whole_lattice import whole_lattice
from deltagraph.discovery.study import arrivals
from deltagraph.progress import Progress

MAX_BYTES = 5_000_000
"""The largest page. It is small enough to send by mail."""
_FIRST_ROOM = 4_000_000
"""The bytes that the classes get at first. If the page is then too large, they get fewer."""
_LOWEST_WITHOUT_ROWS = 2
"""At Δ = 1, a pattern can be all the values of one row."""


def page_of(study: Study, title: str, progress: Progress) -> str:
    lattice = study.lattice
    shuffled = baseline(lattice, progress=progress) if lattice.context.counts is None else None
    compared = comparison(shuffled, lattice)
    progress("Counting the classes at every Δ")
    counts = class_counts(lattice)
    progress("Drawing the figures")
    entries = entries_of(study)
    cards = cards_of(study)
    parts = {
        "title": title,
        "study": study,
        "noun": study.noun,
        "column_noun": "item" if study.table.baskets else "column",
        "changes": change_entries(study),
        "arrivals": [] if study.changes is None else arrivals(study.changes),
        "facts": study.facts[:MOST_FACTS],
        "cards": cards,
        "entries": entries,
        "rates": rate_chart(study, entries),
        "ties": TieMap(study),
        "suspects": suspect_lines(study),
        "compared": compared,
        "behaviour": figures.behaviour_of(lattice),
        "profile": figures.profile_figure(lattice),
        "curve": figures.class_count_figure(counts),
        "diagram": whole_lattice(lattice) if study.with_rows else None,
    }
    notes = [] if compared else [omitted_baseline(shuffled)]
    progress("Choosing the patterns that fit")
    stops = counts if study.with_rows else _without_single_rows(counts)
    room = _FIRST_ROOM
    while True:
        held = excerpt(lattice, stops, room)
        page = render(**parts, **_parts_with_classes(study, held, entries, cards, notes))
        excess = len(page.encode(errors="backslashreplace")) - MAX_BYTES
        if excess < 0 or held.lowest is None:
            return page
        room = int(0.95 * (len(held.json) - excess))


def _parts_with_classes(
    study: Study, held: Excerpt, entries: list[Entry], cards: list[Card], notes: list[str]
) -> dict[str, Any]:
    """The parts that depend on which classes the page holds."""
    links = ClassLinks(study, held)
    lowest = held.lowest or max(study.lattice.options.min_delta, 1 if study.with_rows else _LOWEST_WITHOUT_ROWS)
    notable = notable_list(study.lattice, lowest, links)
    of_cards = [links.to_closest(card.rows) for card in cards]
    of_entries = {entry.mark: links.of_finding(entry.finding.attributes, entry.evidence.rows) for entry in entries}
    has_rows = study.with_rows and held.lowest is not None
    rows, n_rows = class_rows(study.cells, links.heads, held, links.linked) if has_rows else ("null", 0)
    return {
        "notable": notable,
        "card_links": of_cards,
        "finding_classes": of_entries,
        "classes_json": held.json,
        "rows_json": rows,
        "n_rows_held": n_rows,
        "omissions": [*omitted_answers(study, notable), *omitted_patterns(study, held), *notes],
    }


def _without_single_rows(counts: list[ClassCount]) -> list[ClassCount]:
    return [
        row.model_copy(update={"delta": max(row.delta, _LOWEST_WITHOUT_ROWS)})
        for row in counts
        if row.up_to >= _LOWEST_WITHOUT_ROWS
    ]
