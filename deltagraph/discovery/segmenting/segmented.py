"""The result of `segments`: its rows, its file, and its use on new rows."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from deltagraph.discovery.columns import Table
from deltagraph.discovery.conditions import Condition, SavedCondition
from deltagraph.discovery.printing import Sections, as_html, as_text, bullets
from deltagraph.discovery.recipe import Recipe
from deltagraph.discovery.saving import Saved, read_saved
from deltagraph.discovery.segmenting import sentences
from deltagraph.discovery.segmenting.rows import Segment
from deltagraph.discovery.source import DataSource
from deltagraph.lattice.rows import Rows
from deltagraph.progress import log

FORMAT = "deltagraph-segments"
"""The `format` field of a file of segments, by which the command line tells it from one of findings."""

_PARTS = ("recipe", "more", "conditions", "noun", "notes")
"""What a list of segments holds beside its rows."""


class SavedSegments(Saved):
    format: Literal["deltagraph-segments"] = "deltagraph-segments"
    segments: list[Segment]
    more: bool
    conditions: dict[str, SavedCondition]
    noun: str
    notes: list[str]

    def patterns(self) -> list[list[str]]:
        return [row.attributes for row in self.segments]

    def is_whole(self) -> bool:
        return bool(self.segments) and super().is_whole()


class Segments(Rows[Segment]):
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
        return sentences.summary(len(self), self.more, self.noun)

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

    def places_in(self, table: Table) -> NDArray[np.intp]:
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
            subject = f"1 {self.noun} fits" if n_misfits == 1 else f"{n_misfits:,} {self.noun}s fit"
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
        SavedSegments(segments=list(self), **{name: getattr(self, name) for name in _PARTS}).write(path, overwrite)

    def __repr__(self) -> str:
        return as_text(sections(self))

    def _repr_html_(self) -> str:
        return as_html(sections(self))


def sections(segments: Segments) -> Sections:
    """Segments as text to read."""
    parts: Sections = [(segments.sentence, [])]
    if len(segments) > 1:
        for rank, row in enumerate(segments, 1):
            title = f"{rank}. {sentences.title(row, segments.noun)}, Δ={row.delta:,}"
            parts.append((title, bullets(sentences.profile(row))))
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
    return Segments(saved.segments, **{name: getattr(saved, name) for name in _PARTS})
