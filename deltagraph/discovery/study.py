"""One table with its answers. This is the only module of `discovery` that the other packages import."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from deltagraph.contingency import MISSING, Flags
from deltagraph.discovery import settings
from deltagraph.discovery.answers import Findings, Segments, open_saved, sections
from deltagraph.discovery.associations.search import find_associations
from deltagraph.discovery.change_detection.answer import Change, Changes, arrivals
from deltagraph.discovery.change_detection.joining import joined
from deltagraph.discovery.change_detection.search import Question, changes_between
from deltagraph.discovery.change_detection.sides import split_in_two
from deltagraph.discovery.error_detection.answer import Suspect, Suspects, alike_cells, place_of
from deltagraph.discovery.error_detection.search import suspects_in
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.patterns.concepts import StablePatterns
from deltagraph.discovery.patterns.condition import Condition
from deltagraph.discovery.patterns.target import Outcome, Target, parse_target
from deltagraph.discovery.results import Fact, Finding, RuleException, Segment, TargetFinding, Tie, Trait
from deltagraph.discovery.segmentation.search import Profiles, segments_of
from deltagraph.discovery.segmentation.splits import Scope
from deltagraph.discovery.source import DataSource, is_store
from deltagraph.discovery.stats import checked_alpha
from deltagraph.discovery.subgroups.leaks import check_keep
from deltagraph.discovery.subgroups.search import find_predictors, find_subgroups
from deltagraph.discovery.table.cases import Cases
from deltagraph.discovery.table.column import Column, Origin
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.discovery.text import Sections, medians_sentence, recheck_sentence
from deltagraph.engine.first_run import expect_findings
from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.queries.checked import Items, listed
from deltagraph.lattice.rows import Rows
from deltagraph.mining.resources import thread_count
from deltagraph.progress import Progress, log, silent
from deltagraph.thresholds import whole_number

__all__ = [
    "MISSING",
    "Cases",
    "Change",
    "Changes",
    "Column",
    "Condition",
    "DataSource",
    "Fact",
    "Finding",
    "Findings",
    "Flags",
    "Outcome",
    "ScaledTable",
    "Sections",
    "Segment",
    "Segments",
    "Study",
    "Suspect",
    "Suspects",
    "Target",
    "TargetFinding",
    "Tie",
    "Trait",
    "alike_cells",
    "arrivals",
    "changes",
    "exceptions",
    "findings",
    "is_store",
    "medians_sentence",
    "open_saved",
    "parse_target",
    "place_of",
    "recheck_sentence",
    "sections",
    "segments",
    "settings",
    "suspects",
]


class Study:
    """The answers about one table. They share one reading of the data, and one search for its facts.

    A note on the data is logged once, however many answers have it.
    """

    def __init__(self, source: DataSource, threads: int | None = None, progress: Progress = silent) -> None:
        self.source = source
        self._threads = thread_count(threads)
        self._progress = progress
        self._structures: dict[float, Structure] = {}
        self._logged: set[str] = set()

    @property
    def table(self) -> ScaledTable:
        return self.source.table

    def structure(self, alpha: float = settings.DEFAULT_ALPHA) -> Structure:
        """How the table is built: its facts, families and dependencies."""
        if alpha not in self._structures:
            table = self.table
            self._progress("Looking at how the table is built")
            self._structures[alpha] = Structure(table, alpha, self._threads)
        return self._structures[alpha]

    def findings(
        self,
        limit: int | None = 10,
        alpha: float = settings.DEFAULT_ALPHA,
        target: object = None,
        keep: str | Iterable[str] = (),
    ) -> Findings:
        """The associations among the columns, or with a `target` the subgroups that explain it."""
        limit = _checked_limit(limit)
        alpha = checked_alpha(alpha)
        check_keep(keep, target)
        table = self.table
        expect_findings()
        if target is None:
            stable = self._stable_patterns()
            found = find_associations(self.structure(alpha), stable, limit, alpha, self._threads, self._progress)
        else:
            outcomes = [Outcome(one, one.values(table)) for one in parse_target(target, table)]
            found = find_subgroups(self.structure(alpha), outcomes, limit, alpha, keep, self._threads, self._progress)
        self._log(found.notes)
        return found

    def predictors(self, outcomes: list[Outcome], limit: int, alpha: float | None) -> Findings:
        """The subgroups that predict some outcomes best. Without an `alpha`, they need less evidence than findings."""
        return find_predictors(self.table, outcomes, limit, alpha, self._threads)

    def segments(self, limit: int | None = 6) -> Segments:
        limit = _checked_limit(limit, least=1)
        structure = self.structure()
        self._progress("Splitting the rows")
        found = segments_of(structure, limit)
        self._log(found.notes)
        return found

    def suspects(self, limit: int | None = 20) -> Suspects:
        """Baskets have none. With a limit of 0, only their total is found."""
        limit = _checked_limit(limit)
        return suspects_in(self.structure(), limit, self._progress)

    def changes(
        self,
        after: DataSource | None = None,
        target: object = None,
        split: object = None,
        limit: int | None = 10,
        alpha: float = settings.DEFAULT_ALPHA,
        keep: str | Iterable[str] = (),
        total: bool = False,
        min_effect: float = 0,
    ) -> Changes:
        """The changes from this table to the one `after` it, or between the two sides of a `split`."""
        question = Question(target, _checked_limit(limit), checked_alpha(alpha), keep, total, min_effect)
        question.check()
        if (after is None) == (split is None):
            raise DeltaGraphError("Give either two inputs, before and after, or one with a split such as 'year>=2024'.")
        sides = split_in_two(self.source, split) if after is None else joined(self.source, after)
        found = changes_between(sides, question, self._threads, self._progress)
        self._log(found.notes)
        return found

    def implied(self, origins: Iterable[Origin], rows: Flags) -> list[str]:
        """The names of the conditions in the head of some rows, which were selected by the columns with `origins`."""
        profiles = self._profiles
        if not rows.any() or profiles is None:
            return []
        return [shares.condition.name for shares in profiles.of(origins, rows).head]

    @cached_property
    def _profiles(self) -> Profiles | None:
        scope = Scope(self.structure())
        return Profiles(scope) if len(scope.columns) > 1 else None

    def _stable_patterns(self) -> StablePatterns:
        level = settings.INTERACTION_MAX_SIZE
        if self.source.lattice is not None:
            return StablePatterns.of_lattice(self.source.lattice, level)
        return StablePatterns.of_context(self.table.context, level, self._threads, self._progress)

    def _log(self, notes: Iterable[str]) -> None:
        for note in notes:
            if note not in self._logged:
                self._logged.add(note)
                log.warning(note)


def _checked_limit(limit: int | None, least: int = 0) -> int | None:
    return None if limit is None else whole_number(limit, "limit", least=least)


def findings(
    data: Any,
    limit: int | None = 10,
    alpha: float = settings.DEFAULT_ALPHA,
    *,
    target: object = None,
    keep: str | Iterable[str] = (),
    threads: int | None = None,
    progress: Progress = silent,
    **read_options: Any,
) -> Findings:
    """The few patterns that are more than chance, each said once, the strongest first.

    Without a target, these are trends, groups of values that go together, and interactions of three or more columns.
    With one, they are the patterns under which the target is much more or much less common.
    docs/methods.md has the method.

    Args:
        data: A file, a frame or anything else that `dg.mine` takes, a `Lattice`, or the folder of a store.
        limit: The most findings. None gives all.
        alpha: The most that the chance of any finding may be, in data without structure.
        target: What to explain: a value such as "Churn=Yes", a column, an item, or a range such as "age>=60".
        keep: Columns to use even though they seem to restate the target.
        threads: By default, one per processor.
        progress: Is called with a line of text as the work goes on.
        read_options: The options of `dg.read`, such as ``bins=3``.

    >>> found = dg.findings("examples/orders.csv")
    >>> found.facts[0].sentence
    'city determines country.'
    >>> found[1].kind, found[1].attributes
    ('group', ['channel=app', 'payment=wallet', 'age<27'])
    >>> dg.findings("examples/orders.csv", target="returned=yes")[0].attributes
    ['category=shoes', 'price>=77']
    """
    return Study(DataSource.of(data, read_options), threads, progress).findings(limit, alpha, target, keep)


def segments(
    data: Any, limit: int | None = 6, *, threads: int | None = None, progress: Progress = silent, **read_options: Any
) -> Segments:
    """The few kinds of rows, each with an exact, short definition and a profile. Each row is in just one.

    A table that has no kinds gives one segment of all its rows. docs/methods.md has the method.

    Args:
        data: A file, a frame or anything else that `dg.mine` takes, a `Lattice`, or the folder of a store.
        limit: The most segments. There are fewer if more would not pay. None gives all that pay.
        threads: By default, one per processor.
        progress: Is called with a line of text as the work goes on.
        read_options: The options of `dg.read`, such as ``ignore=["id"]``.

    >>> [(row.attributes, row.support) for row in dg.segments("examples/orders.csv", limit=2)]
    [(['age>=29'], 1440), (['age<29'], 560)]
    """
    return Study(DataSource.of(data, read_options), threads, progress).segments(limit)


def suspects(
    data: Any,
    limit: int | None = 20,
    *,
    threads: int | None = None,
    progress: Progress = silent,
    **read_options: Any,
) -> Suspects:
    """The cells that are more likely wrong than right, the surest first. They are cells to check, not proven errors.

    A suspect is unlike the rest of its column, as a typo or an absurd number is, or it breaks a rule that is found in
    the table itself. A value that is only rare is no suspect. docs/methods.md has the method.

    Args:
        data: A table as a file or a frame, or a `Lattice` or the folder of a store. Those lack the exact numbers.
        limit: The most suspects. None gives all.
        threads: By default, one per processor.
        progress: Is called with a line of text as the work goes on.
        read_options: The options of `dg.read`, such as ``sheet="2024"``.

    >>> import pandas as pd
    >>> orders = pd.read_csv("examples/orders.csv")
    >>> orders.loc[0, "country"] = "Frnace"
    >>> [(cell.id, cell.column, cell.expected, cell.premise) for cell in dg.suspects(orders)]
    [(0, 'country', 'France', ['city=Paris'])]
    """
    limit = _checked_limit(limit)
    source = DataSource.of(data, read_options)
    if source.context is None:
        source.options["tolerant"] = True
    study = Study(source, threads, progress)
    if study.table.baskets:
        raise DeltaGraphError(
            "Suspects are cells of a table, and the data was read as baskets of items. If it is a table, pass "
            "--shape table, or shape='table' in Python. For the baskets that break a rule, use `exceptions`."
        )
    return study.suspects(limit)


def changes(
    before: Any,
    after: Any = None,
    target: object = None,
    *,
    split: object = None,
    limit: int | None = 10,
    alpha: float = settings.DEFAULT_ALPHA,
    keep: str | Iterable[str] = (),
    total: bool = False,
    min_effect: float = 0,
    threads: int | None = None,
    progress: Progress = silent,
    **read_options: Any,
) -> Changes:
    """What differs between two tables, or two parts of one, the largest effect first.

    Without a target, these are the patterns that became more or less common. With one, they are the segments that
    explain the change in its rate or average. Columns that differ completely are told apart from the list.
    docs/methods.md has the method.

    Args:
        before: The earlier rows: a file, a frame or anything else that `dg.findings` takes. With `split`, all rows.
        after: The later rows.
        target: The figure to explain: a value such as "returned=yes", a range, or a column of numbers.
        split: In place of `after`, the condition that the later rows meet, such as "date>=2024-07-01".
        limit: The most changes. None gives all.
        alpha: The most that the chance of any change may be, between two samples of the same data.
        keep: Columns to use even though they seem to restate the target, or differ completely.
        total: Explain the change in the target's sum, and not in its average.
        min_effect: The least `effect` that is listed, such as 0.02 for two points of a share or a rate.
        threads: By default, one per processor.
        progress: Is called with a line of text as the work goes on.
        read_options: The options of `dg.read`, such as ``count="n"``. They apply to both sides.

    >>> found = dg.changes("examples/orders.csv", split="age<27")
    >>> found[0].attributes, round(found[0].before, 2), round(found[0].after, 2)
    (['channel=app', 'payment=wallet'], 0.07, 0.56)
    """
    study = Study(DataSource.of(before, read_options), threads, progress)
    later = None if after is None else DataSource.of(after, read_options)
    return study.changes(later, target, split, limit, alpha, keep, total, min_effect)


def exceptions(data: Any, premise: Items, conclusion: Items, **read_options: Any) -> Rows[RuleException]:
    """The rows that have a rule's premise but not its whole conclusion.

    Args:
        data: A file, a frame, a `Lattice` or a store. For new rows, add ``scaling=lattice.context.scaling``.
        premise: The names of the attributes that the rule starts from.
        conclusion: The names of the attributes that it concludes.
        read_options: The options of `dg.read`.

    >>> rule = toy.rules(delta=2, include="d")[0]
    >>> dg.exceptions(toy, rule.premise, rule.conclusion)
    id  name  lacks
     2  g3    e
    (1 row)
    """
    context = DataSource.of(data, read_options).table.context
    given = context.attribute_ids(listed(premise)).tolist()
    wanted = context.attribute_ids(listed(conclusion)).tolist()
    if not wanted:
        raise DeltaGraphError("A rule needs a conclusion. Name at least one attribute for it.")
    rows = context.extent_ids(given)
    lacks = np.array([~np.isin(rows, context.column(m)) for m in wanted]).T
    is_exception = lacks.any(axis=1)
    found = Rows(RuleException)
    for g, own in zip(rows[is_exception].tolist(), lacks[is_exception], strict=True):
        names = [context.attributes[wanted[j]] for j in np.flatnonzero(own)]
        found.append(RuleException(id=g, name=context.objects[g], lacks=names))
    return found
