"""A change, and the list of them with its text."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from deltagraph.discovery.answers import Answer
from deltagraph.discovery.text import Sections, bullets, numbered
from deltagraph.lattice.rows import Row, Rows
from deltagraph.wording import p_text, some

ColumnKind = Literal["column", "new column", "gone column", "new value", "gone value"]
"""The kinds of the rows in `Changes.column_changes`."""


class Change(Row):
    """A pattern that became more or less common, or a segment that moved the target.

    Attributes:
        attributes: The names of its conditions. Empty for a change in all rows alike, apart from those of the
            segments that moved in their own way.
        kind: Without a target, "share". With one, "within" if the target changed within the segment, and "mix" if the
            segment's part of all rows changed. Where both did, the larger one gives the kind. The other kinds are those
            of `Changes.column_changes`.
        before: Without a target, the pattern's share of the rows. With one, the target's rate or average in the
            segment, or with `total` its sum. None if the segment had no rows.
        after: The same for the later rows.
        effect: How far it moved the overall rate, average or sum. Without a target, `after` minus `before`.
        share: `effect` as a share of the whole change in the target. It is negative if the segment moved the target the
            other way. None without a target, or if the target did not change.
        within: The part of `effect` that comes from a change within the segment.
        mix: The part that comes from a change in the segment's size.
        support_before: The number of earlier rows that have the pattern.
        support_after: The number of later ones.
        p_value: The chance of so large a change, corrected for all that could have been tested.
        log10_p: The logarithm of `p_value`.
        columns: The column of each attribute.
        sentence: The change in plain words, with the numbers.
        where: An SQL condition that selects its rows on either side.
        is_expected: Whether it follows from the calendar, as the mix of weekdays does on a new day.
    """

    attributes: list[str]
    kind: Literal["share", "within", "mix", ColumnKind]
    before: float | None
    after: float | None
    effect: float
    share: float | None = None
    within: float | None = None
    mix: float | None = None
    support_before: int
    support_after: int
    p_value: float
    log10_p: float
    columns: list[str]
    sentence: str
    where: str
    is_expected: bool = False


class Overview(NamedTuple):
    """What `Changes` says of the data as a whole. The fields are documented there."""

    sentence: str
    before: float | None = None
    after: float | None = None
    rest: float | None = None
    rest_sentence: str = ""
    column_changes: tuple[Change, ...] = ()
    changed: bool = False
    n_small: int = 0
    notes: tuple[str, ...] = ()


class Changes(Answer[Change]):
    """A list of changes, the largest effect first. `dg.changes` makes one.

    Attributes:
        sentence: The sizes of the two sides, and how the target moved.
        before: The target's overall rate, average or sum in the earlier rows. None without a target.
        after: The same in the later rows.
        rest: The share of the whole change that the list does not explain. With the rows' shares, it adds up to 1.
        rest_sentence: That in plain words. Empty if the rest is negligible.
        new_values: The values that only the later rows have, in more rows than chance would give.
        gone_values: The same for the earlier rows.
        new_columns: The columns that only the later data has.
        gone_columns: The columns that only the earlier data has.
        notes: The columns that were left out, and where the data may break what the tests assume.
        column_changes: A row for each column or value that is new or gone, and of the kind "column" for each column
            that differs completely: it was emptied, rescaled, respelt or changed in type. The list itself has none.
        changed: Whether anything changed, in the list or in `column_changes`, and whatever the limit.
    """

    def __init__(self, rows: Iterable[Change], overview: Overview, more: bool = False) -> None:
        super().__init__(Change, rows, more)
        self.sentence = overview.sentence
        self.before = overview.before
        self.after = overview.after
        self.rest = overview.rest
        self.rest_sentence = overview.rest_sentence
        self.column_changes = Rows(Change, overview.column_changes)
        self.changed = overview.changed
        self.new_values = self._names("new value")
        self.gone_values = self._names("gone value")
        self.new_columns = self._names("new column")
        self.gone_columns = self._names("gone column")
        self._n_small = overview.n_small
        self.notes = list(overview.notes)

    def _names(self, kind: ColumnKind) -> list[str]:
        return [(row.attributes or row.columns)[0] for row in self.column_changes if row.kind == kind]

    @property
    def verdict(self) -> str:
        """What to say in place of the list if it is empty."""
        other = "other " if self.column_changes else ""
        if self._n_small:
            return f"No {other}change is as large as the least effect that was asked for."
        return f"No {other}change is more than chance."

    def _sections(self) -> Sections:
        title = "What changed, the largest effect first:"
        if self.more:
            title = f"The {len(self)} largest changes (there are more):"
        elif not self:
            title = self.verdict
        entries = numbered(f"{row.sentence} (p{p_text(row.log10_p)})" for row in self)
        parts = [(self.sentence, bullets(arrivals(self))), (title, entries)]
        if self and self.rest_sentence:
            parts.append((self.rest_sentence, []))
        return parts


def arrivals(changes: Changes) -> list[str]:
    """A sentence for each column that differs completely, and for each kind of column or value that is new or gone."""
    kinds = {
        "New columns": changes.new_columns,
        "Columns that are gone": changes.gone_columns,
        "New values": changes.new_values,
        "Values that are gone": changes.gone_values,
    }
    whole = [row.sentence for row in changes.column_changes if row.kind == "column"]
    return [*whole, *(f"{kind}: {some(names)}." for kind, names in kinds.items() if names)]
