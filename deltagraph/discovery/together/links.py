"""The pairs of columns that findings can start from, and how much of a story each is likely to be."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deltagraph.context.tables.scaling.column_names import words_of
from deltagraph.discovery.associations import Associations
from deltagraph.discovery.catalogue import Catalogue
from deltagraph.discovery.columns import Column, Origin
from deltagraph.discovery.facts import Structure

_IF_KIN = 0.06
"""The interest of a tie that the owner probably knows: between dates, or columns with like names or the same gaps."""
_IF_GAP = 0.12
"""The interest of a tie with whether a value is missing. That tells how the data was collected."""
_LEAST_LINK_Z = 3
"""A pair this far above chance as a whole may have one cell that passes its own test."""
_LEAST_STEM = 4
"""A word must have so many letters to count as the start of a word in another column's name."""
_CLOSE = 0.55
"""Two columns that share this much of their entropy mostly tell the same stories."""
_CLOSE_IF_KIN = 0.1
"""Columns whose tie the owner probably knows are close from this share on."""
_NEARLY_DETERMINED = 0.7
"""Two columns of categories that share this much of their entropy are mostly two ways to classify one thing."""
_SPAN_WORDS = {"age", "year", "years", "yr", "months", "days", "tenure", "quarter", "season"}
"""A column with one of these words in its name measures time, so its tie to a date is no news."""
_UNIT = re.compile(r"\(.*?\)|\[.*?\]")
"""A unit in a name, as in "speed (km/h)". It does not make two names alike."""
_FILLERS = {"of", "the", "in", "on", "to", "and", "or", "is", "has", "per", "for", "at", "by", "no", "num", "id"}
"""Nor do these words."""
_ENTROPY_RANGE = (0.25, math.log(4))
"""An interest is divided by the root of the simpler column's entropy, but only within this range of nats."""


class Link(NamedTuple):
    """Two columns, by position. `interest` is about their mutual information, less for what is likely known."""

    a: int
    b: int
    interest: float
    repeats: float = 1
    """How many rows are one case of their tie."""

    @property
    def columns(self) -> tuple[int, int]:
        return self.a, self.b


class Links:
    """The tied pairs among the columns of a catalogue.

    Attributes:
        all: The links, the most interesting first.
        partners: For each column, the information that it shares with each column that it is linked to.
        interests: Like `partners`, with the interest of each link.
        kin: The pairs whose tie the owner probably knows, in both orders.
        units: For each column, its family. Two columns of one family make no finding.
        close: For each column, the columns that are so close to it that they would tell its stories again.
        associations: The ties of all pairs, or None for baskets.
    """

    def __init__(self, catalogue: Catalogue, units: Sequence[object], associations: Associations | None = None) -> None:
        self.catalogue = catalogue
        self.units = units
        self.associations = associations
        self.all: list[Link] = []
        self.partners: dict[int, dict[int, float]] = defaultdict(dict)
        self.interests: dict[int, dict[int, float]] = defaultdict(dict)
        self.close: dict[int, set[int]] = defaultdict(set)
        self.kin: set[tuple[int, int]] = set()

    def add(self, a: int, b: int, information: float, interest: float, repeats: float = 1) -> None:
        self.all.append(Link(a, b, round(interest, 9), repeats))
        self.partners[a][b] = self.partners[b][a] = information
        self.interests[a][b] = self.interests[b][a] = self.all[-1].interest

    def strongest_partner(self, column: int) -> int:
        return max(self.partners[column], key=self.partners[column].__getitem__)

    def common_partners(self, columns: Sequence[int]) -> list[int]:
        """The columns that are linked to each of these."""
        first, *others = columns
        return [column for column in self.partners[first] if all(column in self.partners[other] for other in others)]


def table_links(structure: Structure, catalogue: Catalogue) -> Links:
    """The links among the columns of a table, without the ties that its facts have told."""
    associations = structure.associations
    columns = associations.columns
    links = Links(catalogue, [_unit(column, structure) for column in columns], associations)
    sources = [_sources(column, structure) for column in columns]
    words = _telling_words(columns)
    facts = [{i for i, kin in enumerate(structure.kin) if Origin(column.origin.column) in kin} for column in columns]
    information = associations.pairs.information
    interests = _interests(associations)
    usable = np.array([column.origin not in structure.repeated for column in columns], bool)
    is_linked = (structure.z > _LEAST_LINK_Z) & np.outer(usable, usable)
    for a, b in np.argwhere(np.triu(is_linked)).tolist():
        one = columns[a]
        other = columns[b]
        if sources[a] & sources[b] or (one.is_gap and other.is_gap):
            continue
        classify_alike = associations.shares[a, b] >= _NEARLY_DETERMINED and _classifies(one) and _classifies(other)
        share_a_fact = bool(facts[a] & facts[b])
        is_kin = share_a_fact or classify_alike or _are_alike(words[a], words[b]) or _are_about_time(one, other)
        interest = interests[a, b]
        if is_kin:
            interest *= _IF_KIN
        if one.is_gap or other.is_gap:
            interest *= _IF_GAP
        links.add(a, b, information[a, b], interest, structure.repeats[a, b])
        if is_kin:
            links.kin.update([(a, b), (b, a)])
        if associations.shares[a, b] >= (_CLOSE_IF_KIN if is_kin else _CLOSE):
            links.close[a].add(b)
            links.close[b].add(a)
    links.all.sort(key=lambda link: -link.interest)
    return links


def _interests(associations: Associations) -> np.ndarray:
    """The information of each pair, with a price on its degrees of freedom, so that a plain column wins a draw.

    It counts for more where a column has little to explain, as a rare outcome has, and for less in a part of the rows.
    """
    statistic, freedom, cases = associations.pairs
    information = np.maximum(statistic - 2 * freedom, 1) / np.maximum(2 * cases, 1)
    entropy = np.minimum.outer(associations.entropies, associations.entropies)
    return information * np.sqrt(cases / associations.cases.total / np.clip(entropy, *_ENTROPY_RANGE))


def _unit(column: Column, structure: Structure) -> Origin:
    """The column's family. A month tells the stories of its date, and the weekdays of one family tell the same ones."""
    if not column.is_part_of_date:
        return structure.family_of(column.origin)
    date = structure.family_of(Origin(column.source))
    return date if column.origin.part == "month" else date._replace(part=column.origin.part)


def _sources(column: Column, structure: Structure) -> set[Origin]:
    """The family of a column, and the families of the columns that it is derived from."""
    origins = [column.origin, *(map(Origin, column.sources) if column.is_derived else ())]
    return {structure.family_of(origin) for origin in origins}


def _classifies(column: Column) -> bool:
    """Whether a column has several unordered categories. One of two values is more often an outcome."""
    return not column.is_ordered and len(column.labels) > 2


def _are_about_time(one: Column, other: Column) -> bool:
    """Whether one is a date or a part of one, and the other is too, or is named as a span of time such as an age."""
    are_dated = [column.axis == "date" or (column.is_derived and not column.is_gap) for column in (one, other)]
    if sum(are_dated) != 1:
        return all(are_dated)
    dated, plain = (one, other) if are_dated[0] else (other, one)
    return dated.is_ordered and plain.is_ordered and not _SPAN_WORDS.isdisjoint(words_of(plain.name))


def _telling_words(columns: Sequence[Column]) -> list[set[str]]:
    """The words of each column's name, without those that many names have. "Q2_1" has the word "q2"."""
    words = []
    for column in columns:
        name = _UNIT.sub("", column.name if column.origin.part == "option" else column.origin.column)
        stem, _, suffix = name.rpartition("_")
        if stem and suffix.isdigit():
            words.append({stem.casefold()})
        else:
            words.append({word for word in words_of(name) if len(word) > 1} - _FILLERS)
    counts = Counter(word for own in words for word in own)
    most_names = max(2, len(columns) / 3)
    return [{word for word in own if counts[word] <= most_names} for own in words]


def _are_alike(these: set[str], those: set[str]) -> bool:
    """Whether two names share a word, or one has a word that starts one of the other, as "qual" and "quality"."""
    pairs = (sorted([one, other], key=len) for one in these for other in those)
    return any(short == long or (len(short) >= _LEAST_STEM and long.startswith(short)) for short, long in pairs)
