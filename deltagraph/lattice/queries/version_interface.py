"""The queries about what refreshes have changed, which both stores answer."""

from deltagraph.errors import DeltaGraphError
from deltagraph.lattice.queries import by_threshold
from deltagraph.lattice.queries.asking import Asking, query
from deltagraph.lattice.queries.checked import CheckedStore, Page, as_rows
from deltagraph.lattice.results import PatternChange, Version
from deltagraph.lattice.rows import Rows
from deltagraph.lattice.versions import KEPT_CHANGES, KEPT_VERSIONS
from deltagraph.thresholds import whole_number


class VersionQueries(Asking):
    """The part of `Queries` that looks back."""

    @query
    def versions(self) -> Rows[Version]:
        """The versions that refreshes have made, oldest first. Only the last 40 are kept.

        >>> [(row.number, row.concepts) for row in toy.versions()]
        [(1, 16)]
        """
        rows = self._ask(lambda store: as_rows(Version, store.run(by_threshold.versions)))
        if rows[0].number > 1:
            rows.note = f"Only the last {KEPT_VERSIONS} versions are kept."
        return rows

    @query
    def pattern_changes(
        self, version: int | None = None, *, limit: int | None = None, offset: int = 0
    ) -> Rows[PatternChange]:
        """The patterns that appeared, are gone or changed in one version, the largest change of Δ first.

        A version lists at most 500 of each kind.

        Args:
            version: The number of a version. By default the latest.
            limit: The most rows.
            offset: The number of rows to skip.

        >>> len(toy.pattern_changes())
        0
        """
        page = Page.of(limit, offset)

        def ask(store: CheckedStore) -> Rows[PatternChange]:
            known = {record["number"]: Version(**record) for record in store.run(by_threshold.versions)}
            number = max(known) if version is None else whole_number(version, "version", 1)
            if number not in known:
                raise DeltaGraphError(f"There is no version {number}. Ask for one from {min(known)} to {max(known)}.")
            records = store.run(by_threshold.pattern_changes, version=number, **page.span)
            return page.rows(PatternChange, records, _left_out(known[number]))

        return self._ask(ask)


def _left_out(version: Version) -> str:
    if version.number == 1:
        return "This is the first version, so nothing has changed yet."
    counts = {"appeared": version.appeared, "are gone": version.gone, "changed": version.changed}
    cut = [f"{KEPT_CHANGES} of the {count:,} that {verb}" for verb, count in counts.items() if count > KEPT_CHANGES]
    return f"The record holds only {', and '.join(cut)}: those with the largest Δ or change of Δ." if cut else ""
