"""The rows before and after as one table, so that both are scaled alike."""

from typing import NamedTuple

from deltagraph.contingency import Flags
from deltagraph.discovery.patterns.target import Target, parse_target
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.errors import InputError


class Rewritten(NamedTuple):
    """A column that the two inputs write in different ways. The joined table has it only if it `is_comparable`."""

    name: str
    sentence: str
    is_comparable: bool


class Sides(NamedTuple):
    """Each row of `table` is `before`, `after`, or neither if it lacks the value that splits them.

    Attributes:
        split_by: The column that the user split the rows by, if any.
        new_columns: The columns that only the later data has.
        gone_columns: The columns that only the earlier data has.
        rewritten: The columns whose type, unit or spelling changed.
        notes: What was converted without loss, and so is no change.
        required: The split and the target. A row without a value for one of them is not counted.
    """

    table: ScaledTable
    before: Flags
    after: Flags
    split_by: str | None = None
    new_columns: tuple[str, ...] = ()
    gone_columns: tuple[str, ...] = ()
    rewritten: tuple[Rewritten, ...] = ()
    notes: tuple[str, ...] = ()
    required: tuple[Target, ...] = ()

    def split(self, rows: Flags) -> list[Flags]:
        """The earlier and the later ones of some rows."""
        return [rows & self.before, rows & self.after]

    def supports(self, rows: Flags | bool = True) -> list[int]:
        """The cases on each side among some rows."""
        return [self.table.cases.count(side & rows) for side in (self.before, self.after)]


def split_in_two(source: DataSource, condition: object) -> Sides:
    """The two sides of one table. The rows that meet the condition are the later ones."""
    table = source.table
    first, *others = parse_target(condition, table)
    if others or first.kind == "number":
        raise InputError(f"The split {condition!r} is a whole column. Give one value or a range, as in 'year>=2024'.")
    values = first.values(table)
    if not ((values == 0).any() and (values == 1).any()):
        raise InputError(f"The split {first.name!r} leaves one side without rows. Choose one that some rows meet.")
    return Sides(table, values == 0, values == 1, first.column, required=(first,))
