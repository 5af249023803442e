"""How the table is built: its facts, and the notes on what may break the tests."""

from collections.abc import Iterator

from deltagraph.analysis.reporting.markup import bullets, folded, hint, question, text, with_bold_names
from deltagraph.analysis.reporting.study import Study

_IN_VIEW = 6
"""The facts after this many are folded."""
_MOST_FACTS = 40
"""The most facts in a page."""
_MOST_BOLD_NAMES = 40
"""The most names that are looked for in a fact's sentence, to be set in bold."""


def fact_list(study: Study) -> str:
    facts = [with_bold_names(fact.sentence, fact.names[:_MOST_BOLD_NAMES]) for fact in study.facts[:_MOST_FACTS]]
    if facts:
        rest = facts[_IN_VIEW:]
        listed = bullets(facts[:_IN_VIEW], "facts") + folded(bullets(rest, "facts"), len(rest), "fact")
    elif study.table.baskets:
        listed = hint("Each row is a basket of items, and no item is in every basket.")
    else:
        listed = hint("No column is constant, repeats another, or follows from others.")
    notes = bullets(map(text, study.found.notes), "notes")
    return question("facts", "How the table is built", listed, notes)


def omitted_facts(study: Study) -> Iterator[str]:
    if len(study.facts) > _MOST_FACTS:
        yield f"The facts after the first {_MOST_FACTS}. The command “deltagraph findings” lists them."
