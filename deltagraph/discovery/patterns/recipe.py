"""What answers keep of their data, so that they can read new rows in the same way."""

import zlib
from collections.abc import Iterable, Sequence

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from deltagraph.context import Context
from deltagraph.context.tables.scaling import Scaling
from deltagraph.contingency import Flags
from deltagraph.discovery.patterns.condition import Condition, SavedCondition
from deltagraph.discovery.patterns.target import Target
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.errors import InputError
from deltagraph.lattice.bitsets import as_bits, unpack_rows
from deltagraph.progress import log
from deltagraph.wording import some


class Recipe(BaseModel):
    """How to evaluate patterns on rows.

    Attributes:
        scaling: The scaling of the original table as JSON, or None if its attributes were items.
        items: Without a scaling, all items of the original data.
        sentinels: By column, the number that stands for a missing value.
        conditions: What each name in a pattern's `attributes` means.
        set_aside: The values that only follow from another column. A test counts their rows as missing.
        targets: What the findings explain, if anything.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    scaling: str | None
    items: tuple[str, ...] = ()
    sentinels: dict[str, float] = Field(default_factory=dict)
    conditions: dict[str, SavedCondition]
    set_aside: tuple[SavedCondition, ...] = ()
    targets: tuple[Target, ...] = ()

    _own_rows: dict[tuple[int, str], int] = PrivateAttr(default_factory=dict)
    """The rows of each condition in the original data, by the checksum of its context and the condition's name.

    A context has only bins, so it cannot tell which rows have a weekday or a finer range. These rows let the lattice
    of the original data be matched all the same. They are not saved.
    """

    @classmethod
    def of(
        cls,
        table: ScaledTable,
        conditions: Iterable[Condition],
        set_aside: Sequence[Condition] = (),
        targets: Sequence[Target] = (),
    ) -> "Recipe":
        context = table.context
        recipe = cls(
            scaling=context.scaling_json,
            items=() if context.scaling_json else tuple(context.attributes),
            sentinels=table.sentinels,
            conditions={condition.name: condition for condition in conditions},
            set_aside=tuple(set_aside),
            targets=tuple(targets),
        )
        if table.values is not None:
            checksum = _checksum(context)
            for name, condition in recipe.conditions.items():
                recipe._own_rows[checksum, name] = as_bits(condition.rows(table), table.cases.n_rows)
        return recipe

    @property
    def needs_format_3(self) -> bool:
        """Whether a release that reads format 2 would take some of its conditions or targets for others."""
        origins = [condition.origin for condition in self.conditions.values()]
        origins += [target.origin for target in self.targets]
        has_local_time = any(origin.part in ("weekday", "hour", "month") and origin.detail for origin in origins)
        return has_local_time or any(
            one.counts_gaps or (one.kind == "number" and one.condition) for one in self.targets
        )

    def read(self, source: DataSource, with_target: bool = False) -> ScaledTable:
        """The new rows. Of a table, only the columns that the patterns use are needed."""
        if source.context is not None or self.scaling is not None:
            return source.scaled(self._needed_scaling(with_target) if self.scaling else None, self.sentinels)
        table = source.table
        known = set(self.items)
        unseen = [name for name in table.context.attributes if name not in known]
        if unseen:
            if table.context.scaling is not None and len(unseen) == table.context.n_attributes:
                raise InputError(
                    f"These answers are about items such as {some(self.items[:3])}, but the new rows were read as a "
                    f"table with {some(unseen[:3])}. If they are baskets, add --shape baskets (shape='baskets')."
                )
            log.warning(f"The original data did not have {some([repr(name) for name in unseen])}.")
        return table

    def attribute_ids(self, table: ScaledTable, names: Sequence[str]) -> list[int]:
        """The attributes of a table's context that some conditions are about, ascending."""
        return sorted({m for name in names for m in self.conditions[name].attributes_in(table)})

    def rows_with(self, table: ScaledTable, patterns: Sequence[Sequence[str]]) -> Flags:
        """Which rows meet all conditions of each pattern: a line for each row, and a column for each pattern."""
        may_be_original = bool(self._own_rows) and table.values is None
        checksum = _checksum(table.context) if may_be_original else -1
        names = dict.fromkeys(name for pattern in patterns for name in pattern)
        meets = {name: self._rows(name, table, checksum) for name in names}
        matches = np.ones((len(patterns), table.cases.n_rows), bool)
        for rows, pattern in zip(matches, patterns, strict=True):
            for name in pattern:
                rows &= meets[name]
        return matches.T

    def known(self, table: ScaledTable, pattern: Sequence[str]) -> Flags:
        """The rows that a test of the pattern counts: those with a value in each of its columns."""
        known = np.ones(table.cases.n_rows, bool)
        for condition in (self.conditions[name] for name in pattern):
            if condition.item is None:
                known &= condition.column_in(table).known | condition.rows(table)
                for aside in self.set_aside:
                    if aside.origin == condition.origin:
                        known &= ~aside.rows(table)
        return known

    def _rows(self, name: str, table: ScaledTable, checksum: int) -> Flags:
        own = self._own_rows.get((checksum, name))
        if own is None:
            return self.conditions[name].rows(table)
        return unpack_rows(own, table.cases.n_rows)

    def _needed_scaling(self, with_target: bool) -> Scaling:
        scaling = Scaling.from_json(self.scaling or "")
        origins = [condition.origin for condition in self.conditions.values()]
        origins += [target.origin for target in self.targets if with_target]
        needed = {name for origin in origins for name in origin.columns}
        return scaling.model_copy(update={"scales": tuple(scale for scale in scaling.scales if scale.column in needed)})


def _checksum(context: Context) -> int:
    checksum = zlib.crc32((context.scaling_json or "").encode(errors="replace"))
    for array in (context.offsets, context.items):
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return checksum
