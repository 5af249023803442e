"""The result of `findings`: its rows, what was searched, and its use on new rows."""

import os
from collections.abc import Iterable
from typing import Any, SupportsIndex, cast, overload

import numpy as np
from numpy.typing import NDArray

from deltagraph.context import Context
from deltagraph.discovery.columns import Table
from deltagraph.discovery.printing import Sections, as_html, as_text, bullets, numbered
from deltagraph.discovery.rechecking import recheck_targets, recheck_ties
from deltagraph.discovery.recipe import Recipe
from deltagraph.discovery.rows import Fact, Finding, Recheck, Search, TargetFinding, Tie
from deltagraph.discovery.saving import SavedFindings, read_saved
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.wording import p_text
from deltagraph.lattice.rows import Rows

_PARTS = ("facts", "searched", "recipe", "exclusions", "families", "ties", "notes")
"""What a list of findings holds beside its rows."""


class Findings(Rows[Finding]):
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
        table = Table(context, sentinels={})
        ids = {m for name in finding.attributes for m in self.recipe.conditions[name].attributes_in(table)}
        return [context.attributes[m] for m in sorted(ids)]

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the findings and their scaling as one JSON file.

        Args:
            path: The file. Findings that were saved there earlier are replaced.
            overwrite: Whether to replace any other file.

        >>> dg.findings("examples/orders.csv").save("orders.findings.json")
        """
        parts = {name: getattr(self, name) for name in _PARTS}
        SavedFindings(findings=list(self), more=self.more, **parts).write(path, overwrite)

    @overload
    def __getitem__(self, index: SupportsIndex, /) -> Finding: ...
    @overload
    def __getitem__(self, index: slice, /) -> "Findings": ...
    def __getitem__(self, index: SupportsIndex | slice, /) -> "Finding | Findings":
        if isinstance(index, slice):
            return Findings(super().__getitem__(index), **{name: getattr(self, name) for name in _PARTS})
        return super().__getitem__(index)

    def __repr__(self) -> str:
        return as_text(sections(self))

    def _repr_html_(self) -> str:
        return as_html(sections(self))


def sections(found: Findings) -> Sections:
    """Findings as text to read."""
    parts: Sections = []
    if found.facts:
        heading = "Facts:" if found.recipe.targets else "Facts, or how the table is built:"
        parts.append((heading, bullets(fact.sentence for fact in found.facts)))
    parts.append((_title(found), numbered(map(_entry, found))))
    if found.exclusions:
        parts.append(("Rarely together:", bullets(map(_entry, found.exclusions))))
    parts.append((found.searched.sentence, []))
    return parts


def _title(found: Findings) -> str:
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
    return Findings(saved.findings, more=saved.more, **{name: getattr(saved, name) for name in _PARTS})
