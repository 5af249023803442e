"""The manifest of a store: what it holds, and in which files. docs/store.md describes the format."""

import json
from typing import Any, Literal
from zlib import crc32

from pydantic import BaseModel, Field, NonNegativeInt, ValidationError

from deltagraph.errors import StoreError
from deltagraph.lattice.results import Version
from deltagraph.lattice.structure import MiningOptions, Shape

FORMAT = "deltagraph-store"
FORMAT_VERSION = 2
"""The newest format that this release reads."""
COUNTED_VERSION = 2
"""From this format on, the objects have a count."""
FILE_NAME = "manifest.json"
TABLES = ("attributes", "objects", "concepts", "covers")
CHANGES = "changes"
"""A further table, which only a store that was refreshed has."""
PART_NAME = r"[0-9a-f]{12}-[0-9]{6}\.parquet"


class NewerStoreError(StoreError):
    """A later release wrote the store. It is neither read nor replaced."""


class Part(BaseModel):
    """One Parquet file of a table. The parts of a table hold consecutive ids."""

    file: str = Field(pattern=f"^{PART_NAME}$")
    rows: NonNegativeInt
    bytes: NonNegativeInt


class Manifest(BaseModel):
    """A field that is added later needs a default, because older stores lack it."""

    format: Literal["deltagraph-store"] = "deltagraph-store"
    format_version: int = 1
    written_by: str
    fingerprint: str
    min_delta: int = Field(ge=1)
    min_support: NonNegativeInt
    max_level: NonNegativeInt | None
    concepts_by_level: tuple[NonNegativeInt, ...] = Field(min_length=1)
    n_covers: NonNegativeInt
    bottom: NonNegativeInt | None
    exact_up_to: NonNegativeInt | None
    scaling: str | None
    origin: str | None = None
    versions: list[Version] = []
    tables: dict[str, list[Part]]
    checksum: str = ""
    """A digest of the other fields, since an edited figure would silently give wrong answers."""

    @property
    def options(self) -> MiningOptions:
        return MiningOptions(self.min_delta, self.min_support, self.max_level)

    @property
    def shape(self) -> Shape:
        return Shape(self.concepts_by_level, self.n_covers, self.bottom, self.exact_up_to)

    def to_bytes(self) -> bytes:
        fields = self.model_dump(mode="json")
        return json.dumps({**fields, "checksum": _digest(fields)}, indent=1).encode()

    @classmethod
    def from_bytes(cls, text: bytes, store: str) -> "Manifest":
        try:
            fields = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise damaged(store, f"{FILE_NAME} is not valid JSON") from error
        if not isinstance(fields, dict) or fields.get("format") != FORMAT:
            raise not_a_store(store)
        version = fields.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise NewerStoreError(
                f"{store} has format version {version}, and this deltagraph reads up to version {FORMAT_VERSION}. "
                "Upgrade deltagraph."
            )
        try:
            manifest = cls.model_validate(fields)
        except ValidationError as error:
            field = ".".join(map(str, error.errors()[0]["loc"]))
            raise damaged(store, f"{FILE_NAME} has no valid {field}") from error
        if manifest.checksum != _digest(fields):
            raise damaged(store, f"{FILE_NAME} does not match its checksum")
        return manifest


def version_for(counted: bool) -> int:
    """The oldest format that can hold the data, so that an earlier release opens all that it would read rightly."""
    return COUNTED_VERSION if counted else 1


def _digest(fields: dict[str, Any]) -> str:
    """The checksum of the fields as they stand in the file, so it does not depend on which fields a release knows."""
    content = {name: value for name, value in fields.items() if name != "checksum"}
    return f"{crc32(json.dumps(content, sort_keys=True).encode()):08x}"


def damaged(store: str, cause: str) -> StoreError:
    return StoreError(f"The store {store} is damaged: {cause}. Restore it from a copy, or build it again.")


def not_a_store(store: str) -> StoreError:
    return StoreError(f"{store} is not a deltagraph store. Make one with: deltagraph build INPUT -o STORE")
