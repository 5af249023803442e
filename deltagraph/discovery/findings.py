"""`findings`: checks the options, reads the data, and runs the search with or without a target."""

from collections.abc import Iterable
from typing import Any

from deltagraph.discovery.chance import DEFAULT_ALPHA, checked_alpha
from deltagraph.discovery.explaining.explain import explain
from deltagraph.discovery.explaining.leaks import check_keep
from deltagraph.discovery.found import Findings
from deltagraph.discovery.source import DataSource
from deltagraph.discovery.stable import StablePatterns
from deltagraph.discovery.target import Outcome, parse_target
from deltagraph.discovery.together.interactions import LARGEST_INTERACTION
from deltagraph.discovery.together.search import what_goes_together
from deltagraph.engine.first_run import expect_findings
from deltagraph.mining.resources import thread_count
from deltagraph.progress import Progress, log, silent
from deltagraph.thresholds import whole_number


def findings(
    data: Any,
    limit: int | None = 10,
    alpha: float = DEFAULT_ALPHA,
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
    docs/findings.md has the method.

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
    limit = None if limit is None else whole_number(limit, "limit")
    alpha = checked_alpha(alpha)
    check_keep(keep, target)
    source = DataSource.of(data, read_options)
    table = source.table
    expect_findings()
    n_threads = thread_count(threads)
    if target is not None:
        outcomes = [Outcome(one, one.values(table)) for one in parse_target(target, table)]
        found = explain(source.structure(alpha, n_threads), outcomes, limit, alpha, keep, n_threads, progress)
    else:
        if source.lattice is None:
            stable = StablePatterns.of_context(table.context, LARGEST_INTERACTION, threads, progress)
        else:
            stable = StablePatterns.of_lattice(source.lattice, LARGEST_INTERACTION)
        progress("Looking at how the table is built")
        found = what_goes_together(source.structure(alpha, n_threads), stable, limit, alpha, n_threads, progress)
    for note in found.notes:
        log.warning(note)
    return found
