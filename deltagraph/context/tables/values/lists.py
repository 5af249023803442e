"""Lists inside a cell: `['a', 'b']`, `{a,b}` and the like, or items between separators, as in `red; green`."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise

from deltagraph.context.names import clean, has_repeats, natural_order
from deltagraph.context.tables.values.cells import Cell, is_missing_word, label

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
# As Python, JSON, numpy, PostgreSQL and R print a list, a set or a tuple.
_BRACKETED = re.compile(r"\[(.*)\]|\{(.*)\}|frozenset\(\{(.*)\}\)|c?\((\s*['\"].*)\)|(?:frozen)?set\(()\)", re.DOTALL)
_ITEM = re.compile(rf"u?({_QUOTED})|([^,\s][^,]*+)", re.DOTALL)
_NAME_FIELD = re.compile(rf"""['"]name['"]\s*+:\s*+({_QUOTED})""")
_RECORD = re.compile(rf"\s*+(?:{_QUOTED})\s*+:")
_ESCAPE = re.compile(r"(?i)\\(?:u(d[89ab][0-9a-f]{2})\\u([0-9a-f]{4})|u([0-9a-f]{4})|x([0-9a-f]{2})|(.))")
_CODES = re.compile(r"[0-9]{1,3}(?:(?:[,;|] ?| )[0-9]{1,3})+")
_FRACTION = re.compile(r"-?[0-9]*\.[0-9]*[1-9][0-9]*")
_NUMERIC = re.compile(r"[-0-9.]+")
_STARTS_WITH_QUOTED_ITEM = re.compile(r"""\W+['"]""")
_SPLIT_THOUSANDS = re.compile(r"(?<=[0-9]), (?=[0-9]{3}\b)")
_NO_ITEM = ("", "None", "null", "NULL", "nan")

# The shares and counts below are rules of thumb.
# A column holds lists in brackets if this share of its values are such lists.
_BRACKETED_SHARE = 0.9
# So many distinct values of a column are enough to tell that.
BRACKETED_SAMPLE = 200
# An option that holds the separator itself has at most so many parts.
_LONGEST_OPTION = 12
# If this share of the lists' first items is capitalised, a part in lower case continues the option before it.
_CAPITALISED_SHARE = 0.8
# Two parts that always stand together are one option if they do so in this many rows.
_ROWS_TO_TRUST_LINK = 10
# A question has at most so many answer codes.
_MOST_CODES = 100
# So many different pairs such as "1,3" are needed before they are taken for codes rather than numbers.
_FEWEST_CODE_PAIRS = 4


def bracketed_items(cell: Cell) -> list[str] | None:
    """The items of a list in brackets, or None if the cell is no such list. A record in a list counts by its name."""
    found = _BRACKETED.fullmatch(cell) if isinstance(cell, str) else None
    if found is None:
        return None
    inner = found[found.lastindex or 0].strip()
    if inner.startswith("{"):
        return [_unquoted(name) for name in _NAME_FIELD.findall(inner)] or None
    if inner.startswith(("[", "(")) or _RECORD.match(inner):
        return None
    items = []
    for quoted, bare in _ITEM.findall(inner):
        item = _unquoted(quoted) if quoted else clean(bare)
        is_missing = item == "" if quoted else item in _NO_ITEM
        if not is_missing:
            items.append(item)
    return items


def are_bracketed_lists(cells: Sequence[Cell]) -> bool:
    """Whether these values are lists in brackets. Labels such as [deleted], ranges and coordinates are not."""
    cells = [cell for cell in cells if not is_missing_word(cell)]
    n_closed = sum(label(cell).endswith(("]", "}", ")")) for cell in cells)
    if not cells or n_closed / len(cells) < _BRACKETED_SHARE:
        return False
    lists = [items for items in map(bracketed_items, cells) if items is not None]
    if len(lists) / len(cells) < _BRACKETED_SHARE:
        return False
    items = [item for own in lists for item in own]
    are_ranges = all(len(own) == 2 for own in lists) and all(map(_NUMERIC.fullmatch, items))
    if are_ranges or any(map(_FRACTION.fullmatch, items)):
        return False
    has_several_items = any(len(own) > 1 for own in lists)
    return has_several_items or any(_STARTS_WITH_QUOTED_ITEM.match(label(cell)) for cell in cells)


def as_list(cell: Cell) -> Cell:
    """A cell of a column of bracketed lists as a list. Other text is a list of one item."""
    if is_missing_word(cell):
        return ""
    items = bracketed_items(cell)
    if items is None:
        return (label(cell),)
    return tuple(natural_order(set(items))) or ""


def _unquoted(text: str) -> str:
    """A quoted item without its quotes, and with its escapes resolved. A line break or a tab becomes a space."""

    def character(escape: re.Match[str]) -> str:
        high, low, unit, byte, other = escape.groups()
        if other:
            return " " if other in "ntr" else other
        if byte:
            return chr(int(byte, 16))
        code_units = unit or high + low
        return bytes.fromhex(code_units).decode("utf-16-be", "replace")

    return clean(_ESCAPE.sub(character, text[1:-1]))


def splitter(separator: str, options: Collection[str] = ()) -> Callable[[str], list[str]]:
    """A function that splits a text at `separator`, but not inside one of `options`."""
    separator = separator or ","
    whole = {tuple(map(clean, option.split(separator))): option for option in options if separator in option}
    starts = {parts[0] for parts in whole}

    def split(text: str) -> list[str]:
        parts = list(map(clean, text.split(separator)))
        if starts.isdisjoint(parts):
            return list(filter(None, parts))
        items = []
        start = 0
        while start < len(parts):
            # Take the longest run of parts that is an option, or else one part.
            stops = range(min(len(parts), start + _LONGEST_OPTION), start + 1, -1)
            stop = next((stop for stop in stops if tuple(parts[start:stop]) in whole), start + 1)
            items.append(whole.get(tuple(parts[start:stop]), parts[start]))
            start = stop
        return list(filter(None, items))

    return split


def options_with_separator(cells: Mapping[Cell, int], separator: str) -> tuple[list[str], list[str]]:
    """The options that hold the separator themselves, given how often each cell occurs.

    The first list has those with the separator inside brackets. The second has those that are guessed, because their
    parts always stand together, as in "Bike, scooter or skates".
    """
    separator = separator or ","
    if len(separator) > 1 or separator in "()[]":
        return [], []
    texts = {cell: count for cell, count in cells.items() if isinstance(cell, str)}
    certain = _options_with_brackets(texts, separator)
    if separator != ",":
        return sorted(certain), []
    split = splitter(separator, certain)
    guessed = _linked_options([(split(text), count) for text, count in texts.items()])
    return sorted(certain), sorted(_SPLIT_THOUSANDS.sub(",", option) for option in guessed)


def _options_with_brackets(texts: Collection[str], separator: str) -> set[str]:
    """The options that have the separator inside brackets, as "Bus (city, rural)" does."""
    option = re.compile(rf"(?:\([^()]*+\)|\[[^][]*+\]|[^{re.escape(separator)}])++")
    bracketed = [text for text in texts if "(" in text or "[" in text]
    options = {clean(found) for text in bracketed for found in option.findall(text) if separator in found}
    # A cell that is wholly in brackets is a list, and no option.
    return {found for found in options if found[0] not in "([" and found.count(separator) < _LONGEST_OPTION}


def _linked_options(lists: Sequence[tuple[list[str], int]]) -> set[str]:
    """The runs of parts that belong together, joined by commas. Each of `lists` comes with its number of rows."""
    links = _links(lists)
    if not links:
        return set()
    options = set()
    for parts, _ in lists:
        runs = [parts[:1]]
        for before, part in pairwise(parts):
            if (before, part) in links:
                runs[-1].append(part)
            else:
                runs.append([part])
        options |= {", ".join(run) for run in runs if 1 < len(run) <= _LONGEST_OPTION}
    return options


def _links(lists: Sequence[tuple[list[str], int]]) -> set[tuple[str, str]]:
    """The pairs of neighbouring parts that belong to one option."""
    rows: Counter[str] = Counter()
    before: defaultdict[str, set[str]] = defaultdict(set)
    after: defaultdict[str, set[str]] = defaultdict(set)
    for items, count in lists:
        # The blank stands for the start and the end of a list.
        for first, second in pairwise(["", *items, ""]):
            rows[second] += count
            before[second].add(first)
            after[first].add(second)
    openers = after[""]
    n_capitalised = sum(item[:1].isupper() for item in openers)
    are_capitalised = n_capitalised / max(1, len(openers)) >= _CAPITALISED_SHARE
    links = set()
    for item, (first, *others) in before.items():
        always_follows_first = item and first and not others
        if not always_follows_first or (item.isdigit() and first.isdigit()):
            continue
        continues_phrase = are_capitalised and item[0].islower() and rows[item] > 1
        are_inseparable = after[first] == {item} and rows[item] >= _ROWS_TO_TRUST_LINK
        if continues_phrase or are_inseparable:
            links.add((first, item))
    return links


def list_separator(cells: Sequence[Cell], separators: str = ";|,") -> str | None:
    """The mark between the items of distinct cells such as "red; green", or None if they are no lists."""
    texts = list(map(label, cells))
    for separator in separators:
        if not any(separator in text for text in texts):
            continue
        lists = list(map(splitter(separator), texts))
        # A real item comes first in some lists and later in others. The parts of "Paris, France" never swap.
        heads = {own[0] for own in lists if own}
        tails = {item for own in lists for item in own[1:]}
        items_swap = bool(heads) and len(heads & tails) >= len(heads) / 3
        items_recur = len(heads | tails) <= sum(map(len, lists)) / 2
        if items_swap and items_recur:
            return separator
    return None


def code_separator(cells: Sequence[Cell], odd: Collection[Cell]) -> str | None:
    """The mark in lists of answer codes such as "1,2,4", or None. `odd` are the cells that are no numbers.

    If every cell could be a number with a decimal comma, the codes must be single digits and ascend in each cell.
    """
    texts = [label(cell) for cell in cells if not is_missing_word(cell)]
    if not all(text.isdigit() or _CODES.fullmatch(text) for text in texts):
        return None
    lists = [re.findall("[0-9]+", text) for text in texts if not text.isdigit()]
    codes = {code for own in lists for code in own}
    if not lists or len(codes) > _MOST_CODES:
        return None
    has_leading_zero = any(code[0] == "0" and code != "0" for code in codes)
    if has_leading_zero or any(map(has_repeats, lists)):
        return None
    are_digit_pairs = len(lists) >= _FEWEST_CODE_PAIRS and all(map(_is_ascending_digit_pair, lists))
    return list_separator(texts, ";|, ") if odd or are_digit_pairs else None


def _is_ascending_digit_pair(codes: list[str]) -> bool:
    return list(map(len, codes)) == [1, 1] and "0" < codes[0] < codes[1]
