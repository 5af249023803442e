"""The order of values that are written as text: rating scales, months, and classes such as "10-19" or "$50K+"."""

import re
from collections.abc import Sequence

from deltagraph.context.tables.values.notation import parse_month
from deltagraph.context.tables.values.strays import marks_a_gap

_FEWEST_STEPS = 3
"""A column with fewer values gets no order."""
_MOST_STEPS = 30
"""Nor does a column with more values."""
_SCALES = [
    "strongly disagree, disagree, somewhat disagree/slightly disagree, neutral/neither/neither agree nor disagree/"
    "undecided, somewhat agree/slightly agree, agree, strongly agree",
    "very dissatisfied/very unsatisfied, dissatisfied/unsatisfied, somewhat dissatisfied, neutral/neither satisfied "
    "nor dissatisfied, somewhat satisfied, satisfied, very satisfied",
    "very unlikely, unlikely, somewhat unlikely, neutral, somewhat likely, likely, very likely",
    "never, very rarely, rarely/seldom, occasionally, sometimes, often/frequently, usually/very often, always",
    "none, very low, low, below average, medium/moderate/average/normal, above average, high, very high, critical",
    "very poor/very bad/terrible, poor/bad, fair, average/ok/neutral, good, very good, excellent",
    "not at all, a little/slightly, somewhat/moderately, quite a bit, very/a lot/very much, extremely",
    "none, mild/minor, moderate, severe/major, very severe/critical",
    "xs/very small, s/small, m/medium, l/large, xl/very large, xxl",
]
"""The rating scales that are recognised, each from low to high. Words that share a step are separated by a slash."""
_STEPS = [
    {word: step for step, words in enumerate(scale.split(", ")) for word in words.split("/")} for scale in _SCALES
]
"""For each scale, the step of each of its words."""
_NO_ANSWERS = {"unknown", "not applicable", "don't know", "do not know", "no answer", "refused", "other"}
"""These answers can stand beside a scale without breaking its order, as a mark for a missing value can."""
_CLASS = re.compile(
    r"(?P<below><=?|less than|under|below|up to)?\s*(?P<above>>=?|more than|over|above)?\s*[\[(]?[$€£¥]?"
    r"(?P<number>[0-9][0-9,]*(?:\.[0-9]+)?)\s*(?P<factor>[km]\b)?(?P<rest>.*)"
)
"""A label that starts with a number, as "10-19", "under 18" and "$50K+" do."""
_OPEN_OR_SPAN = re.compile(r"\s*(\+|(-|–|to|,)\s*[$€£¥]?[0-9]|(or|and) (more|over|above|up|older))")
"""The text after that number, if it makes the label a class and not a code."""
_FACTORS = {"k": 1e3, "m": 1e6}
"""What a letter after the number of a class stands for."""


def ascending(labels: Sequence[str]) -> list[int]:
    """The positions of the labels that have an order, from low to high. Empty if the labels have none."""
    if len(labels) > _MOST_STEPS:
        return []
    answers = {place: text.casefold().replace("_", " ") for place, text in enumerate(labels)}
    answers = {place: text for place, text in answers.items() if not (text in _NO_ANSWERS or marks_a_gap(text))}
    if len(answers) < _FEWEST_STEPS:
        return []
    for steps in _STEPS:
        if all(text in steps for text in answers.values()):
            return sorted(answers, key=lambda place: steps[answers[place]])
    months = {place: parse_month(text) for place, text in answers.items()}
    if None not in months.values():
        return sorted(months, key=lambda place: months[place] or 0)
    return _ascending_classes(answers)


def _ascending_classes(answers: dict[int, str]) -> list[int]:
    """Classes of a number, if most of them are spans or have an open end. Other texts with numbers may be codes."""
    starts = {}
    spans = 0
    # "$40-75k" starts at 40 thousand, so a factor counts only if the classes have several.
    factors = {factor for text in answers.values() for factor in re.findall(r"[0-9]\s*([km])\b", text)}
    for place, text in answers.items():
        parts = _CLASS.fullmatch(text)
        if parts is None:
            return []
        factor = _FACTORS.get(parts["factor"], 1) if len(factors) > 1 else 1
        # "under 18" comes before "18-24", and "over 65" after "65".
        side = bool(parts["above"]) - bool(parts["below"])
        starts[place] = (float(parts["number"].replace(",", "")) * factor, side)
        spans += bool(side or _OPEN_OR_SPAN.match(parts["rest"]))
    are_mostly_spans = 2 * spans > len(answers)
    are_distinct = len(set(starts.values())) == len(starts)
    if not (are_mostly_spans and are_distinct):
        return []
    return sorted(starts, key=starts.__getitem__)
