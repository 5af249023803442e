"""The rows of the answers. Their fields are part of the released interface."""

from typing import Literal

from pydantic import Field

from deltagraph.lattice.rows import Row

FactKind = Literal["constant", "repeated", "determined", "quantity", "formula", "missing"]


class Fact(Row):
    """Something that holds in nearly every row, because the table was built so. It is kept out of the findings.

    All that joins the columns of one family is one fact, whose kind is that of its first clause.

    Attributes:
        kind: "constant": the attributes hold in all rows, or in none. "repeated": the columns, or some of their values,
            split the rows alike. "determined": the first column fixes the values of the others. "quantity": they are
            one quantity in two forms. "formula": one is a sum or a product of others. "missing": they are missing
            together, or filled in only after one answer.
        names: The columns, or the constant attributes. Of columns that repeat each other, the findings use the first.
        sentence: The fact in plain words.
        exceptions: The number of rows that break it.
    """

    kind: FactKind
    names: list[str]
    sentence: str
    exceptions: int = 0


class Tie(Row):
    """Two columns that are tied directly: no other columns explain their tie. It does not say which is the cause.

    Attributes:
        columns: The two names.
        strength: From 0 to 1. It is the correlation of two normal variables that share as much information.
    """

    columns: list[str]
    strength: float


class Finding(Row):
    """A pattern that is more than chance.

    Attributes:
        attributes: The names of its attributes.
        kind: "group" for values that go together, "interaction" for three or more columns that no smaller combination
            explains, and "target" for a pattern that goes with the target. The rows of `Findings.exclusions` have the
            kind "exclusion".
        support: The number of rows that have all the attributes.
        expected: The support that chance would give. For a group, that is if its `pivot` were independent of the
            rest. For an interaction, it follows from all smaller combinations.
        p_value: The chance of so large a difference, multiplied by all that could have been tested.
        log10_p: The logarithm of `p_value`, which still tells findings apart when `p_value` is too small for a float.
        delta: The fewest of its rows that are lost when any further attribute is required: the Δ of its rows.
            It is 0 if no row has the pattern.
        level: The fewest attributes that select the same rows, and at most the number of its conditions. A range, a
            negation or a part of a date need not be an attribute, so the rows need not be a concept of the lattice.
        columns: The column of each attribute. An item of a basket is its own column.
        sentence: The finding in plain words, with the numbers.
        pivot: For a group, the attribute that its test sets against the rest. All others pass that test too.
        head: Its attributes, and then the distinctive ones that nearly all of its rows also have.
        where: An SQL condition that selects its rows.
    """

    attributes: list[str]
    kind: Literal["group", "interaction", "exclusion", "target"]
    support: int
    expected: float
    p_value: float
    log10_p: float
    delta: int
    level: int
    columns: list[str]
    sentence: str
    pivot: str | None = None
    head: list[str] = Field(default_factory=list)
    where: str = ""


class Search(Row):
    """What was searched. A tie that lies beyond it was not looked for.

    Attributes:
        objects: The number of rows.
        min_delta: The lowest Δ of the stable patterns that gave candidates.
        max_level: The highest level of those patterns.
        patterns: The number of those patterns.
        alpha: The most that the chance of any finding can be, in data without structure.
        sentence: All that in plain words.
        drivers: With a target, the few columns that carry most of the explanation. A leak would be among them.
        caution: A sentence that names those, and the option that leaves one out.
    """

    objects: int
    min_delta: int
    max_level: int
    patterns: int
    alpha: float
    sentence: str
    drivers: list[str] = Field(default_factory=list)
    caution: str = ""


class TargetFinding(Finding):
    """A pattern under which the target is much more or much less common, or for a number higher or lower.

    Its `attributes` can be ranges and negations too, such as ``age>=60`` and ``odor!=none``. Its `expected` is
    `support` times `overall_rate`, and its `p_value` is that of its effect given the other findings.

    Attributes:
        target: The value or the numeric column that it is about.
        rate: The share of its rows that have the target. For a number, their average.
        overall_rate: The same among all rows.
        effect: How the pattern changes the target when the other findings are held fixed: a difference in log odds, or
            for a number a difference in its units.
        direction: 1 if the test found the target higher under the pattern, and -1 if lower. A number is tested by its
            ranks, so an outlier can give `effect` the other sign.
        median: The median of a number in the pattern's rows. None for a value, and for a rating.
        overall_median: The same among all rows.
    """

    target: str
    rate: float
    overall_rate: float
    effect: float
    direction: int = 0
    median: float | None = None
    overall_median: float | None = None


class Recheck(Row):
    """One finding's figures beside those in new data.

    Attributes:
        holds: Whether the new data shows the same tie, in the same direction, at the level `alpha`.
        new_p_value: The one-sided p-value in the new data. It needs no correction, since the finding was fixed before.
    """

    attributes: list[str]
    holds: bool
    support: int
    expected: float
    new_support: int
    new_expected: float
    new_p_value: float


class TargetRecheck(Recheck):
    """A `Recheck` with the rates and effects. `new_rate` is None if no new row has the pattern."""

    target: str
    rate: float
    new_rate: float | None
    overall_rate: float
    new_overall_rate: float
    effect: float
    new_effect: float
    median: float | None = None
    new_median: float | None = None
    overall_median: float | None = None
    new_overall_median: float | None = None


class RuleException(Row):
    """An object that has a rule's premise, with the attributes of the conclusion that it lacks."""

    id: int
    name: str
    lacks: list[str]


class Trait(Row):
    """A condition that is more common in a segment than in the table.

    Attributes:
        attribute: The name of the condition.
        column: The column that it tests.
        share: The share of the segment's rows that meet it, among those that have a value in the column.
        overall_share: The same among all rows.
        in_head: Whether nearly all of the segment's rows meet it.
        has_gaps: Whether some rows have no value in the column.
    """

    attribute: str
    column: str
    share: float
    overall_share: float
    in_head: bool
    has_gaps: bool = False


class Median(Row):
    """A number that is clearly higher or lower in a segment than in the table."""

    column: str
    median: float
    overall_median: float


class Segment(Row):
    """One kind of row. Each row of the table is in just one segment.

    Attributes:
        attributes: Its definition: the names of the conditions that select its rows. Empty if it is the only segment.
        head: Its attributes, and then the distinctive ones that nearly all of its rows also have.
        support: The number of its rows.
        share: Their share of all rows.
        delta: The fewest of its rows that are lost when any further attribute is required: the Δ of its rows.
        columns: The column of each attribute. An item of a basket is its own column.
        is_rest: Whether it holds the baskets that are left over. Its attributes then name the items that they lack.
        traits: What sets it apart beside its definition: the rest of its head, and then the others, the clearest first.
        medians: The numbers that set it apart, the clearest first.
        sentence: The segment and its profile in plain words.
        where: An SQL condition that selects its rows.
    """

    attributes: list[str]
    head: list[str]
    support: int
    share: float
    delta: int
    columns: list[str]
    is_rest: bool
    traits: list[Trait]
    medians: list[Median]
    sentence: str
    where: str
