"""The associated pairs of columns or items, which findings start from, and how interesting each is likely to be.

In a table these come from mutual information. In baskets they must also hold among baskets of equal size.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.context.tables.scaling.column_names import names_a_span_of_time, words_of
from deltagraph.contingency import Counts, Flags, two_by_two
from deltagraph.discovery import settings
from deltagraph.discovery.facts.structure import Structure
from deltagraph.discovery.information import Associations, direct_ties
from deltagraph.discovery.patterns.space import Space
from deltagraph.discovery.results import Tie
from deltagraph.discovery.stats import Correction, exact, log_tail, z_for
from deltagraph.discovery.table.column import Column, Origin
from deltagraph.discovery.table.derived import unbinned
from deltagraph.discovery.table.scaled_table import ScaledTable
from deltagraph.engine.sparse.expansion import SparseData
from deltagraph.engine.ties.sparse_pairs import promising_pairs

_UNIT = re.compile(r"\(.*?\)|\[.*?\]")
"""A unit in a name, as in "speed (km/h)". It does not make two names alike."""
_FILLERS = {"of", "the", "in", "on", "to", "and", "or", "is", "has", "per", "for", "at", "by", "no", "num", "id"}
"""Nor do these words."""
_PAIRS_AT_A_TIME = 1 << 16
"""The kernel returns about this many pairs from one call. It bounds the memory."""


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
    """The tied pairs among the columns of a space.

    Attributes:
        all: The links, the most interesting first.
        partners: For each column, the information that it shares with each column that it is linked to.
        interests: Like `partners`, with the interest of each link.
        obvious: The pairs whose tie the owner probably knows, in both orders.
        units: For each column, its family. Two columns of one family make no finding.
        close: For each column, the columns that are so close to it that their findings would repeat its own.
        associations: The ties of all pairs, or None for baskets.
    """

    def __init__(self, space: Space, units: Sequence[object], associations: Associations | None = None) -> None:
        self.space = space
        self.units = units
        self.associations = associations
        self.all: list[Link] = []
        self.partners: dict[int, dict[int, float]] = defaultdict(dict)
        self.interests: dict[int, dict[int, float]] = defaultdict(dict)
        self.close: dict[int, set[int]] = defaultdict(set)
        self.obvious: set[tuple[int, int]] = set()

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


def table_links(structure: Structure, space: Space) -> Links:
    """The links among the columns of a table, without the ties that its facts account for."""
    associations = structure.associations
    columns = associations.columns
    links = Links(space, [_unit(column, structure) for column in columns], associations)
    sources = [_sources(column, structure) for column in columns]
    words = _distinctive_words(columns)
    facts = [
        {i for i, obvious in enumerate(structure.related) if Origin(column.origin.column) in obvious}
        for column in columns
    ]
    information = associations.pairs.information
    interests = _interests(associations)
    usable = np.array([column.origin not in structure.repeated for column in columns], bool)
    is_linked = (structure.z > settings.CLEAR_Z) & np.outer(usable, usable)
    for a, b in np.argwhere(np.triu(is_linked)).tolist():
        one = columns[a]
        other = columns[b]
        if sources[a] & sources[b] or (one.is_gap and other.is_gap):
            continue
        share_a_fact = bool(facts[a] & facts[b])
        is_obvious = share_a_fact or _are_alike(words[a], words[b]) or _are_about_time(one, other)
        interest = interests[a, b]
        if is_obvious:
            interest *= settings.LINK_IF_OBVIOUS
        if one.is_gap or other.is_gap:
            interest *= settings.LINK_IF_GAP
        links.add(a, b, information[a, b], interest, structure.repeats[a, b])
        if is_obvious:
            links.obvious.update([(a, b), (b, a)])
        if associations.shares[a, b] >= (settings.LINK_CLOSE_IF_OBVIOUS if is_obvious else settings.LINK_CLOSE):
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
    return information * np.sqrt(cases / associations.cases.total / np.clip(entropy, *settings.LINK_ENTROPY_RANGE))


def _unit(column: Column, structure: Structure) -> Origin:
    """The column's family. A month counts as its date, and the weekdays of one family count as one column."""
    if not column.is_part_of_date:
        return structure.family_of(column.origin)
    date = structure.family_of(Origin(column.source))
    return date if column.origin.part == "month" else date._replace(part=column.origin.part)


def _sources(column: Column, structure: Structure) -> set[Origin]:
    """The family of a column, and the families of the columns that it is derived from."""
    origins = [column.origin, *(map(Origin, column.sources) if column.is_derived else ())]
    return {structure.family_of(origin) for origin in origins}


def _are_about_time(one: Column, other: Column) -> bool:
    """Whether one is a date or a part of one, and the other is too, or is named as a span of time such as an age."""
    are_dated = [column.axis == "date" or (column.is_derived and not column.is_gap) for column in (one, other)]
    if sum(are_dated) != 1:
        return all(are_dated)
    dated, plain = (one, other) if are_dated[0] else (other, one)
    return dated.is_ordered and plain.is_ordered and names_a_span_of_time(plain.name)


def _distinctive_words(columns: Sequence[Column]) -> list[set[str]]:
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
    min_stem = settings.LINK_MIN_STEM
    return any(short == long or (len(short) >= min_stem and long.startswith(short)) for short, long in pairs)


def item_links(space: Space, correction: Correction) -> Links:
    """The links among yes-or-no columns, found through their crosses."""
    links = Links(space, range(len(space.columns)))
    total = space.cases.total
    log_level = correction.log_level(2)
    pairs, supports = screened_pairs(space, log_level)
    first, second = space.supports[pairs.T]
    tests = exact(two_by_two(supports, first, second, total))
    passes = (tests.log_p <= log_level) & ~_are_item_and_category(space, pairs, supports)
    # A pair with a high lift may be what makes its baskets large. It is tested when its group is known.
    has_low_lift = tests.excess <= (1 - 1 / settings.BASKET_HIGH_LIFT) * supports
    doubtful = passes & has_low_lift & space.table.baskets
    passes[doubtful] = _beyond_basket_size(space, pairs[doubtful], supports[doubtful], log_level)
    strongest_first = np.flatnonzero(passes)[np.argsort(tests.log_p[passes], kind="stable")]
    for place in strongest_first.tolist():
        a, b = space.of[pairs[place]].tolist()
        information = -tests.log_p[place] / total
        if a != b:
            links.add(a, b, information, information)
    return links


def _are_item_and_category(space: Space, pairs: NDArray[np.intp], supports: Counts) -> Flags:
    """Which pairs are a product and its own category, as from long rows with several columns of items.

    A category is named ``column=value``, and most of its baskets have an item that implies it. A weekday on which
    alone some product sells is none.
    """
    if space.table.scales:
        return np.zeros(len(pairs), bool)
    order = np.argsort(space.supports[pairs], axis=1, kind="stable")
    narrower, broader = np.take_along_axis(pairs, order, axis=1).T
    is_named = np.array(["=" in space.conditions[c].name for c in broader.tolist()], bool)
    implies = is_named & (supports == space.supports[narrower]) & space.table.baskets
    explained = np.bincount(broader[implies], supports[implies], len(space))
    return implies & (2 * explained[broader] >= space.supports[broader])


def screened_pairs(space: Space, log_level: float) -> tuple[NDArray[np.intp], Counts]:
    """The pairs of conditions that occur together most clearly beyond chance, and their supports."""
    context = space.table.context
    cases = space.cases
    m = context.n_attributes
    # numba would compile anew for read-only arrays, which a store hands out.
    offsets = np.require(context.offsets, requirements=["C", "W"])
    items = np.require(context.items, requirements=["C", "W"])
    data = SparseData(offsets, items, m)
    weights = cases.weights_of()
    cases_before = np.append(0, np.cumsum(weights[data.columns.ids]))
    supports = np.append(np.diff(cases_before[data.columns.starts]), cases.total)
    counts = np.zeros(m, np.int64)
    touched = np.empty(m + 1, np.int32)
    pairs = np.empty((m + _PAIRS_AT_A_TIME, 3), np.int64)
    evidence = np.empty(len(pairs))
    # A p-value is about exp(-evidence), over a factor that grows only with the root of the counts.
    least = -log_level - math.log(cases.total)
    best = pairs[:0].copy()
    best_evidence = evidence[:0].copy()
    start = 0
    while start < m:
        work = (counts, touched, pairs, evidence)
        start, written = promising_pairs(data.rows, data.columns, weights, supports, start, least, *work)
        is_usable = (space.of_attribute[pairs[:written, :2]] >= 0).all(axis=1)
        best = np.concatenate([best, pairs[:written][is_usable]])
        best_evidence = np.concatenate([best_evidence, evidence[:written][is_usable].round(6)])
        top = np.lexsort((best[:, 1], best[:, 0], -best_evidence))[: settings.MAX_PAIRS]
        best = best[top]
        best_evidence = best_evidence[top]
    return space.of_attribute[best[:, :2]], best[:, 2]


def basket_sizes(table: ScaledTable) -> Counts:
    return np.diff(table.context.offsets)


def _beyond_basket_size(space: Space, pairs: NDArray[np.intp], supports: Counts, log_level: float) -> Flags:
    """Which pairs are still tied among baskets of one size. Large baskets make all items look tied."""
    cases = space.cases
    sizes, stratum = np.unique(basket_sizes(space.table), return_inverse=True)
    baskets = cases.tally(stratum, len(sizes))
    items, places = np.unique(pairs, return_inverse=True)
    by_size = [cases.tally(stratum, len(sizes), space.rows(c)) for c in items.tolist()]
    shares = np.reshape(by_size, (len(items), len(sizes))) / baskets
    left, right = shares[places.reshape(-1, 2).T]
    excess = supports - (left * right) @ baskets
    variance = (left * (1 - left) * right * (1 - right)) @ baskets
    return np.array(list(map(log_tail, excess, variance))) <= log_level


def item_ties(links: Links, correction: Correction, threads: int) -> list[Tie]:
    """The direct ties among the items with the strongest links, given the size of the basket."""
    space = links.space
    table = space.table
    linked = dict.fromkeys(item for link in links.all for item in link.columns)
    items = list(linked)[: settings.BASKET_MAX_ITEMS_IN_TIES]
    places = {item: place for place, item in enumerate(items)}
    tied = np.zeros((len(items) + 1, len(items) + 1), bool)
    for a, b, *_ in links.all:
        if a in places and b in places:
            tied[places[a], places[b]] = tied[places[b], places[a]] = True
    sizes = basket_sizes(table).astype(float)
    size = unbinned("", Origin(""), table.cases).in_quantiles(sizes, settings.BASKET_SIZE_BINS)
    associations = Associations([*(space.columns[item] for item in items), size], table.cases, threads)
    pairs = np.argwhere(tied)
    given_size = associations.measure(np.column_stack([pairs, np.full(len(pairs), len(items))]))
    tied[tuple(pairs.T)] = given_size.z > z_for(math.exp(correction.log_level(2)))
    return direct_ties(associations, tied, always_given=len(items))
