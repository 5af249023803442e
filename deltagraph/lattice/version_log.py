"""The versions that an embedded store remembers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from deltagraph.errors import StoreError
from deltagraph.lattice.results import PatternChange, Version
from deltagraph.lattice.versions import KEPT_VERSIONS


class VersionLog(NamedTuple):
    """The versions, oldest first, and the changes of all of them as the bytes of a Parquet file.

    The file is decoded only when a query asks for it.
    """

    versions: tuple[Version, ...]
    changes_file: bytes = b""
    n_changes: int = 0

    def changes(self, version: int) -> list[dict[str, Any]]:
        """The changes that led to one version, the largest first."""
        return [row for row in self._all_changes() if row["version"] == version]

    def followed_by(self, version: Version, changes: Sequence[PatternChange]) -> "VersionLog":
        """The log with one more version, and without the oldest if it is full."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        versions = (*self.versions, version)[-KEPT_VERSIONS:]
        rows = [row for row in self._all_changes() if row["version"] >= versions[0].number]
        rows += [{"version": version.number, **change.model_dump()} for change in changes]
        if not rows:
            return VersionLog(versions)
        file = pa.BufferOutputStream()
        pq.write_table(pa.Table.from_pylist(rows), file, compression="zstd", write_page_checksum=True)
        return VersionLog(versions, file.getvalue().to_pybytes(), len(rows))

    def _all_changes(self) -> list[dict[str, Any]]:
        if not self.changes_file:
            return []
        import pyarrow as pa
        import pyarrow.parquet as pq

        try:
            file = pq.ParquetFile(pa.BufferReader(self.changes_file), page_checksum_verification=True)
            return file.read(use_threads=False).to_pylist()
        except (pa.ArrowException, OSError) as error:
            raise StoreError("The store's record of changes is damaged. Restore it, or build it again.") from error
