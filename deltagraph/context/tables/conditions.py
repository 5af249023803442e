"""The one parser of conditions, for `where`, `split` and `target`. It reads whatever an answer prints as a condition.

It takes two steps. `clauses` finds what a text is about, among the names of the columns. `choice_of` then reads the
rest of the text, given the values of that subject. A name or a value may hold any sign, so neither step splits at one.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from deltagraph.context.names import clean
from deltagraph.context.tables.values.calendar import SPANS
from deltagraph.context.tables.values.cells import truth
from deltagraph.context.tables.values.notation import end_of_month, parse_month, point_of

OR_MISSING = " or missing"
"""The end of a condition that rows without a value meet too."""

_TEST = re.compile(r"\s*(?:[=<>]|!=)|\s+(?:not )?in \{.*\}\Z|\s+is a (?:number|date|time)\Z|\Z", re.DOTALL)
"""How the text after a subject starts."""
_PHRASES = {
    "is missing": ("missing", "=yes"),
    "is not missing": ("missing", "=no"),
    "is filled in": ("missing", "=no"),
    "is on a weekend": ("weekday", "in {Sat, Sun}"),
    "is not on a weekend": ("weekday", "in {Mon, Tue, Wed, Thu, Fri}"),
}
"""The phrases after a column's name that are about a part of it, each with that part and its plain test."""
_PART_OF = re.compile(r"(?i)(weekday|hour|month) of ")
_SPAN_FROM = re.compile(rf"(?i)({'|'.join(SPANS)}) from ")
_ONE_SIDED = re.compile(r"(?P<sign><=?|>=?)\s*(?P<cut>\S.*)")
_SET = re.compile(r"(?P<not>not )?in \{(?P<values>.*)\}", re.DOTALL)


class Subject(NamedTuple):
    """A column, or a `part` of it: "missing", a part of a date, or the unit of the time since the date `detail`."""

    column: str
    part: str = ""
    detail: str = ""


class Clause(NamedTuple):
    """A subject, the `test` that follows it, such as ">=60", and whether "not" stands before both."""

    subject: Subject
    test: str
    negated: bool = False


class Domain(NamedTuple):
    """What a subject can be.

    Attributes:
        values: Its values as text. For a measurement, only the words among its numbers.
        n_ordered: This many of the first values are in ascending order.
        axis: "number", "date" or "time", if it has ranges.
        is_boolean: Whether the subject alone is a condition, which means yes.
    """

    values: Sequence[str]
    n_ordered: int = 0
    axis: str = ""
    is_boolean: bool = False


class Choice(NamedTuple):
    """Some `values` of a domain, or if `is_range` the points from `low` to before `high`.

    Attributes:
        negated: Whether it is met by all other rows instead, those without a value too.
        unknown: The values that were asked for, and that the domain does not have.
    """

    values: tuple[str, ...] = ()
    is_range: bool = False
    low: float | None = None
    high: float | None = None
    negated: bool = False
    unknown: tuple[str, ...] = ()


def clauses(text: str, names: Sequence[str]) -> Iterator[Clause]:
    """The ways to read a text as a condition on one of the named columns, the likeliest first."""
    text = clean(text)
    forms = [(text, False)]
    if text.startswith("(") and text.endswith(")"):
        forms.append((text[1:-1], False))
    forms += [(form[len("not ") :], True) for form, _ in forms if form.casefold().startswith("not ")]
    longest_first = sorted(names, key=len, reverse=True)
    for fold in (str, str.casefold):
        for form, negated in forms:
            for subject, test in _subjects(form, longest_first, fold):
                if _TEST.match(test):
                    yield Clause(subject, test.strip(), negated)
                elif not subject.part and test.strip().casefold() in _PHRASES:
                    part, plain = _PHRASES[test.strip().casefold()]
                    yield Clause(subject._replace(part=part), plain, negated)


def _subjects(text: str, names: Sequence[str], fold: Callable[[str], str]) -> Iterator[tuple[Subject, str]]:
    """Each subject with which the text starts, and the rest of the text."""

    def columns_in(start: str) -> Iterator[tuple[str, str]]:
        for name in names:
            for spelling in (name, f'"{name}"'):
                if fold(start[: len(spelling)]) == fold(spelling):
                    yield name, start[len(spelling) :]

    yield from ((Subject(name), rest) for name, rest in columns_in(text))
    if part := _PART_OF.match(text):
        yield from ((Subject(name, part[1].lower()), rest) for name, rest in columns_in(text[part.end() :]))
    if unit := _SPAN_FROM.match(text):
        for first, after in columns_in(text[unit.end() :]):
            ends = columns_in(after.removeprefix(" to ")) if after.startswith(" to ") else ()
            yield from ((Subject(second, unit[1].lower(), first), rest) for second, rest in ends)


def choice_of(clause: Clause, domain: Domain) -> Choice | None:
    """What a clause asks for. None if its test makes no sense for the domain, as a range of names does not."""
    if not clause.test:
        # "not member" asks for the answer no, which a blank is not.
        return _equal_to("no" if clause.negated else "yes", domain) if domain.is_boolean else None
    choice = _tested(clause.test, domain)
    return choice and choice._replace(negated=choice.negated != clause.negated)


def _tested(test: str, domain: Domain) -> Choice | None:
    plain = _plain_test(test, domain)
    if (plain and not plain.unknown) or " or " not in test:
        return plain
    # As in "age>=30 or missing" and "age>=30 or unknown", which are all rows but those of the opposite test.
    first, *others = test.split(" or ")
    own = _plain_test(first, domain)
    if own is None or own.unknown or own.negated or any(word not in ("missing", *domain.values) for word in others):
        return plain
    if not own.is_range and "missing" not in others:
        return own._replace(values=(*own.values, *others))
    if not own.is_range:
        return Choice(tuple(value for value in domain.values if value not in (*own.values, *others)), negated=True)
    is_one_sided = (own.low is None) != (own.high is None)
    return Choice((), True, own.high, own.low, negated=True) if is_one_sided else None


def _plain_test(test: str, domain: Domain) -> Choice | None:
    if test.startswith("is a "):
        return Choice(is_range=True) if domain.axis else None
    if listed := _SET.fullmatch(test):
        return _one_of(listed["values"], domain)._replace(negated=bool(listed["not"]))
    if test.startswith("!="):
        return _equal_to(test[2:].strip(), domain)._replace(negated=True)
    if test.startswith("="):
        choice = _equal_to(test[1:].strip(), domain)
        is_doubled = test.startswith("==") and choice.unknown
        return _equal_to(test[2:].strip(), domain) if is_doubled else choice
    one_sided = _ONE_SIDED.fullmatch(test)
    return _beyond(one_sided["sign"], one_sided["cut"], domain) if one_sided else None


def _equal_to(text: str, domain: Domain) -> Choice:
    """One value or point, or a range with two ends: "20 to <30" of numbers, and "Fair to Good" of ordered words."""
    value = _value_named(text, domain)
    if value is not None:
        return Choice((value,))
    if ends := _extent(text, domain.axis):
        return Choice((), True, *ends)
    low, to, high = text.partition(" to ")
    first, last = _extent(low, domain.axis), _extent(high.removeprefix("<"), domain.axis)
    if to and first and last:
        return Choice((), True, first[0], last[0] if high.startswith("<") else last[1])
    ordered = domain.values[: domain.n_ordered]
    for start, name in enumerate(ordered):
        if text.startswith(f"{name} to ") and (end := text[len(f"{name} to ") :]) in ordered[start:]:
            return Choice(tuple(ordered[start : ordered.index(end) + 1]))
    return Choice(unknown=(text,))


def _one_of(text: str, domain: Domain) -> Choice:
    """The values between braces. One may hold a comma, so the longest run of parts that is a value is taken."""
    parts = text.split(",")
    values = []
    unknown = []
    while parts:
        runs = ((size, _value_named(",".join(parts[:size]).strip(), domain)) for size in range(len(parts), 0, -1))
        size, value = next(((size, value) for size, value in runs if value is not None), (1, None))
        if value is None:
            unknown.append(parts[0].strip())
        else:
            values.append(value)
        del parts[:size]
    return Choice(tuple(values), unknown=tuple(unknown))


def _beyond(sign: str, cut: str, domain: Domain) -> Choice | None:
    """The range on one side of a cut, which is a point or an ordered word."""
    is_upper_end = sign in ("<=", ">")
    if ends := _extent(cut, domain.axis):
        end = ends[is_upper_end]
        return Choice((), True, None, end) if sign.startswith("<") else Choice((), True, end, None)
    ordered = domain.values[: domain.n_ordered]
    value = _value_named(cut, domain)
    if value is None or value not in ordered:
        return None
    place = ordered.index(value) + is_upper_end
    return Choice(tuple(ordered[:place] if sign.startswith("<") else ordered[place:]))


def _extent(text: str, axis: str) -> tuple[float, float] | None:
    """The point that a text names, and the next point above it. A month reaches to its end."""
    point = point_of(_unquoted(text), axis) if axis else None
    if point is None:
        return None
    is_month = axis == "date" and parse_month(_unquoted(text)) is not None
    return point, end_of_month(point) if is_month else math.nextafter(point, math.inf)


def _value_named(text: str, domain: Domain) -> str | None:
    """The value as it is spelt, or else without quotes, in any letter case, as a number, or as yes or no."""
    if text in domain.values:
        return text
    text = _unquoted(text)
    may_be_answer = domain.is_boolean or not domain.axis
    for form in (str, str.casefold, _number, *([truth] if may_be_answer else [])):
        if form(text) is not None:
            for value in domain.values:
                if form(value) == form(text):
                    return value
    return None


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return float(text)
    return None
