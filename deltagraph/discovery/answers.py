"""The lists of findings and of segments: their text, their files, and their use on new rows."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, SupportsIndex, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.discovery.io import SEGMENTS_FORMAT, SavedFindings, SavedSegments, format_of, read_saved
from deltagraph.discovery.patterns.condition import Condition
from deltagraph.discovery.patterns.recipe import Recipe
from deltagraph.discovery.recheck import recheck_targets, recheck_ties
from deltagraph.discovery.results import Fact, Finding, Recheck, Search, Segment, TargetFinding, Tie
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.discovery.text import (
    Sections,
    as_html,
    as_text,
    bullets,
    numbered,
    profile_sentences,
    segment_title,
    segments_summary,
)
from deltagraph.lattice.rows import Row, Rows
from deltagraph.progress import log
from deltagraph.wording import counted, p_text

AnyRow = TypeVar("AnyRow", bound=Row)
_FINDINGS_PARTS = ("facts", "searched", "recipe", "exclusions", "families", "ties", "notes")
"""What a list of findings holds beside its rows."""
_SEGMENTS_PARTS = ("recipe", "more", "conditions", "noun", "notes")
"""What a list of segments holds beside its rows."""


class Answer(Rows[AnyRow]):
    """A list of rows that prints as sentences."""

    def _sections(self) -> Sections:
        raise NotImplementedError

    def _shown(self) -> Sections:
        """The part that a console or a notebook shows."""
        return self._sections()

    def __repr__(self) -> str:
        return as_text(self._shown())

    def _repr_html_(self) -> str:
        return as_html(self._shown())


def sections(answer: Answer[Any]) -> Sections:
    """The whole answer as headings and entries, for a caller that lays them out itself."""
    return answer._sections()


class Findings(Answer[Finding]):
    """A list of findings, the strongest first. `dg.findings` makes one, and `dg.open_findings` opens a saved one.

    Attributes:
        facts: How the table is built: one line for each family of columns. With a target, the columns left out.
        families: The names of the columns of each family.
        ties: The direct ties between columns, those within a family too. Empty with a target.
        notes: Where the data may break what the tests assume. They are logged too.
        exclusions: Pairs of yes-or-no columns that avoid each other. "No" is not an attribute, so these are no groups.
        searched: What was searched.
        recipe: How the data was scaled, and what each condition means.
    """

    def __init__(
        self,
        rows: Iterable[Finding],
        facts: Iterable[Fact],
        searched: Search,
        recipe: Recipe,
        exclusions: Iterable[Finding] = (),
        more: bool = False,
        *,
        families: Iterable[list[str]] = (),
        ties: Iterable[Tie] = (),
        notes: Iterable[str] = (),
    ) -> None:
        super().__init__(TargetFinding if recipe.targets else Finding, rows, more)
        self.facts = Rows(Fact, facts)
        self.families = list(families)
        self.ties = Rows(Tie, ties)
        self.notes = list(notes)
        self.exclusions = Rows(Finding, exclusions)
        self.searched = searched
        self.recipe = recipe

    def match(self, data: Any, **read_options: Any) -> NDArray[np.bool_]:
        """Which findings each row has, as booleans: a row for each row of `data`, and a column for each finding.

        The rows are scaled as the original data was. A missing column is an error, and an unseen value is logged.

        Args:
            data: New rows, as a file, a frame or baskets. They need only the columns that the findings use.
            read_options: The options of `dg.read` that say how the file is laid out.

        >>> found = dg.findings("examples/orders.csv", target="returned=yes")
        >>> found.match([{"category": "shoes", "price": 120, "payment": "card"}]).tolist()
        [[True, False]]
        """
        table = self.recipe.read(DataSource.of(data, read_options))
        return self.recipe.rows_with(table, [row.attributes for row in self])

    def counted_rows(self, data: Any) -> NDArray[np.bool_]:
        """`match` for the data that the findings came from, without the rows that have no value for the target.

        Args:
            data: That data, or its context or lattice.

        >>> found = dg.findings("examples/orders.csv", target="returned=yes")
        >>> found.counted_rows("examples/orders.csv").sum(axis=0).tolist() == [row.support for row in found]
        True
        """
        table = self.recipe.read(DataSource.of(data, {}), with_target=True)
        matches = self.recipe.rows_with(table, [row.attributes for row in self])
        targets = [target for target in self.recipe.targets if target.column]
        if not (targets and self):
            return matches
        return matches & targets[0].known(table)[:, None]

    def recheck(self, data: Any, **read_options: Any) -> Rows[Recheck]:
        """Test each finding again in new data, and give the old and the new figures side by side.

        Args:
            data: New rows, as a file, a frame or baskets. Findings for a target need the target's column too.
            read_options: The options of `dg.read` that say how the file is laid out.

        >>> found = dg.findings("examples/orders.csv", limit=2)
        >>> [row.holds for row in found.recheck("examples/orders.csv")]
        [True, True]
        """
        source = DataSource.of(data, read_options)
        alpha = self.searched.alpha
        if self.recipe.targets:
            return cast(Rows[Recheck], recheck_targets(cast(list[TargetFinding], self), self.recipe, source, alpha))
        return recheck_ties(self, self.recipe, source, alpha)

    def attributes_in(self, context: Context, finding: Finding) -> list[str]:
        """The attributes of a context that a finding is about. A range is about all its bins.

        Args:
            context: The context that the findings came from, or one with the same scaling.
            finding: One of these findings.

        >>> context = dg.read("examples/orders.csv")
        >>> found = dg.findings(context)
        >>> found.attributes_in(context, found[0]) == found[0].attributes
        True
        """
        ids = self.recipe.attribute_ids(ScaledTable(context, sentinels={}), finding.attributes)
        return [context.attributes[m] for m in ids]

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the findings and their scaling as one JSON file.

        Args:
            path: The file. Findings that were saved there earlier are replaced.
            overwrite: Whether to replace any other file.

        >>> dg.findings("examples/orders.csv").save("orders.findings.json")
        """
        parts = {name: getattr(self, name) for name in _FINDINGS_PARTS}
        SavedFindings(findings=list(self), more=self.more, **parts).write(path, overwrite)

    @overload
    def __getitem__(self, index: SupportsIndex, /) -> Finding: ...
    @overload
    def __getitem__(self, index: slice, /) -> "Findings": ...
    def __getitem__(self, index: SupportsIndex | slice, /) -> "Finding | Findings":
        if isinstance(index, slice):
            return Findings(super().__getitem__(index), **{name: getattr(self, name) for name in _FINDINGS_PARTS})
        return super().__getitem__(index)

    def _sections(self) -> Sections:
        parts: Sections = []
        if self.facts:
            heading = "Facts:" if self.recipe.targets else "Facts, or how the table is built:"
            parts.append((heading, bullets(fact.sentence for fact in self.facts)))
        parts.append((_findings_title(self), numbered(map(_entry, self))))
        if self.exclusions:
            parts.append(("Rarely together:", bullets(map(_entry, self.exclusions))))
        if self and self.searched.caution:
            parts.append((self.searched.caution, []))
        parts.append((self.searched.sentence, []))
        return parts


def _findings_title(found: Findings) -> str:
    targets = found.recipe.targets
    about = ""
    if targets:
        about = f" for {targets[0].name if len(targets) == 1 else targets[0].column}"
    if found.more:
        return f"The top {len(found)} findings{about} (there are more):"
    if found:
        return f"Findings{about}, the strongest first:"
    return "No values go together." if found.exclusions else f"No pattern{about} is more than chance."


def _entry(row: Finding) -> str:
    delta = f", Δ={row.delta:,}" if row.support else ""
    return f"{row.sentence} (p{p_text(row.log10_p)}{delta})"


def open_findings(path: str | os.PathLike[str]) -> Findings:
    """Open findings that `Findings.save` or ``deltagraph findings -o`` wrote.

    Args:
        path: The JSON file.

    >>> dg.findings("examples/orders.csv", limit=3).save("orders.findings.json")
    >>> len(dg.open_findings("orders.findings.json"))
    3
    """
    saved = read_saved(path, SavedFindings, "findings")
    return Findings(saved.findings, more=saved.more, **{name: getattr(saved, name) for name in _FINDINGS_PARTS})


class Segments(Answer[Segment]):
    """The kinds of rows in a table, the largest first. `dg.segments` makes them, and `dg.open_segments` opens them.

    Attributes:
        recipe: How the data was scaled, and what each condition of a definition means.
        more: Whether a further segment would pay, but for the limit.
        conditions: What each name means, those of the heads and the traits too.
        noun: What the sentences call a row.
        notes: What was assumed of the data. They are logged too.
    """

    def __init__(
        self,
        rows: Iterable[Segment],
        recipe: Recipe,
        more: bool,
        conditions: Mapping[str, Condition],
        noun: str,
        notes: Iterable[str],
    ) -> None:
        super().__init__(Segment, rows, more)
        self.recipe = recipe
        self.conditions = dict(conditions)
        self.noun = noun
        self.notes = list(notes)

    @property
    def sentence(self) -> str:
        """How many kinds there are, or that there are none."""
        return segments_summary(len(self), self.more, self.noun)

    def assign(self, data: Any, **read_options: Any) -> NDArray[np.intp]:
        """For each row, the position of its segment, from 0.

        A new row can fit no definition, for example if it lacks a value that all original rows had. It goes to the
        segment of which it breaks the fewest conditions, and among those to the largest. That is logged.

        Args:
            data: Rows, as a file, a frame, baskets or a store. They need only the columns of the definitions.
            read_options: The options of `dg.read` that say how the file is laid out.

        >>> segments = dg.segments("examples/orders.csv")
        >>> places = segments.assign("examples/orders.csv").tolist()
        >>> [places.count(place) for place in range(len(segments))] == [row.support for row in segments]
        True
        """
        return self.places_in(self.recipe.read(DataSource.of(data, read_options)))

    def places_in(self, table: ScaledTable) -> NDArray[np.intp]:
        """`assign` for rows that have been read already.

        Args:
            table: The table that the segments came from, or one that their recipe has read.

        >>> from deltagraph.discovery.source import DataSource
        >>> source = DataSource("examples/orders.csv", {})
        >>> len(dg.segments(source).places_in(source.table))
        2000
        """
        names = list(self.recipe.conditions)
        breaks = ~self.recipe.rows_with(table, [[name] for name in names]).T
        by_segment = []
        for row in self:
            own = [names.index(name) for name in row.attributes]
            by_segment.append(breaks[own].sum(axis=0, dtype=np.uint16))
        n_broken = np.array(by_segment)
        n_misfits = table.cases.count(n_broken.min(axis=0) > 0)
        if n_misfits:
            subject = f"{counted(n_misfits, self.noun)} {'fits' if n_misfits == 1 else 'fit'}"
            log.warning(f"{subject} no segment's definition, and went to the nearest segment.")
        return n_broken.argmin(axis=0)

    def match(self, data: Any, **read_options: Any) -> NDArray[np.bool_]:
        """Which definitions each row meets, as booleans: a row for each row of `data`, and a column for each segment.

        Each original row meets just one. A new row that is unlike all of them can meet none, or several.

        Args:
            data: Rows, as a file, a frame, baskets or a store. They need only the columns of the definitions.
            read_options: The options of `dg.read` that say how the file is laid out.

        >>> set(dg.segments("examples/orders.csv").match("examples/orders.csv").sum(axis=1).tolist())
        {1}
        """
        table = self.recipe.read(DataSource.of(data, read_options))
        return self.recipe.rows_with(table, [row.attributes for row in self])

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the segments and their scaling as one JSON file.

        Args:
            path: The file. Segments that were saved there earlier are replaced.
            overwrite: Whether to replace any other file.

        >>> dg.segments("examples/orders.csv").save("orders.segments.json")
        """
        SavedSegments(segments=list(self), **{name: getattr(self, name) for name in _SEGMENTS_PARTS}).write(
            path, overwrite
        )

    def _sections(self) -> Sections:
        parts: Sections = [(self.sentence, [])]
        if len(self) > 1:
            for rank, row in enumerate(self, 1):
                title = f"{rank}. {segment_title(row, self.noun)}, Δ={row.delta:,}"
                parts.append((title, bullets(profile_sentences(row))))
        return parts


def open_segments(path: str | os.PathLike[str]) -> Segments:
    """Open segments that `Segments.save` or ``deltagraph segments -o FILE.json`` wrote.

    Args:
        path: The JSON file.

    >>> dg.segments("examples/orders.csv", limit=2).save("orders.segments.json")
    >>> len(dg.open_segments("orders.segments.json"))
    2
    """
    saved = read_saved(path, SavedSegments, "segments")
    return Segments(saved.segments, **{name: getattr(saved, name) for name in _SEGMENTS_PARTS})


def open_saved(path: str | os.PathLike[str]) -> Findings | Segments:
    """Open a file of findings or of segments, whichever it holds."""
    return open_segments(path) if format_of(path) == SEGMENTS_FORMAT else open_findings(path)
