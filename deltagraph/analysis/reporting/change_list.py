"""What changed between two inputs."""

from collections.abc import Iterator

from deltagraph.analysis.reporting.markup import bar, bullets, hint, question, text, verdict, with_bold_names
from deltagraph.analysis.reporting.study import Study
from deltagraph.analysis.wording import percent
from deltagraph.discovery.study import Change, arrivals
from deltagraph.wording import p_text

_LONGEST_BAR = 0.5
"""As a share of its line. The rest is room for the words."""


def change_list(study: Study) -> str:
    changes = study.changes
    if changes is None:
        return ""
    parts = [f'<p class="overview">{text(changes.sentence)}</p>', bullets(map(text, arrivals(changes)), "facts")]
    if changes:
        parts += [
            hint("The changes that are more than chance, the largest effect first."),
            bullets((_entry(rank, change) for rank, change in enumerate(changes, 1)), "changes"),
            hint(text(changes.rest_sentence)) if changes.rest_sentence else "",
        ]
    else:
        parts.append(verdict("No change is more than chance."))
    notes = [note for note in changes.notes if note not in study.found.notes]
    parts += [bullets(map(text, notes), "notes"), hint("The rest of this page describes the later data.")]
    return question("changes", "What changed", *parts)


def omitted_changes(study: Study) -> Iterator[str]:
    if study.changes is not None and study.changes.more:
        command = "The command “deltagraph changes --limit all” lists them."
        yield f"The changes after the first {len(study.changes)}. {command}"


def _entry(rank: int, change: Change) -> str:
    sentence = with_bold_names(change.sentence, change.attributes)
    p_value = text(f"p{p_text(change.log10_p)}")
    # The sentence has these figures too, so a screen reader skips them.
    return (
        f'<span class="mark">{rank}</span><span>{sentence} <span class="hint">{p_value}</span></span>'
        f'<span class="pair-of-bars" aria-hidden="true">{_at_a_glance(change)}</span>'
    )


def _at_a_glance(change: Change) -> str:
    """With a target, the segment's part of the whole change. Without one, the pattern's share on each side."""
    if change.share is not None:
        drawn = bar(_LONGEST_BAR * min(abs(change.share), 1), "above" if change.share > 0 else "below")
        return f"<span>{drawn}<b>{change.share:.0%}</b> of the change</span>"
    if change.kind != "share" or change.before is None or change.after is None:
        return ""
    longest = max(change.before, change.after) / _LONGEST_BAR
    return "".join(
        f"<span><small>{side}</small>{bar(share / longest, kind)}{text(percent(share))}</span>"
        for side, share, kind in (("before", change.before, "chance"), ("after", change.after, "seen"))
    )
