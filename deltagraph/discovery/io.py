"""The JSON file in which findings or segments are kept, with all that is needed to apply them to new rows."""

import json
import os
import re
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from deltagraph.discovery.format_1 import upgraded
from deltagraph.discovery.patterns.condition import SavedCondition
from deltagraph.discovery.patterns.recipe import Recipe
from deltagraph.discovery.patterns.target import Target
from deltagraph.discovery.results import Fact, Finding, Search, Segment, TargetFinding, Tie
from deltagraph.errors import StoreError
from deltagraph.files import write_file

FORMAT_VERSION = 3
"""The latest version. A file that needs nothing of it is written as version 2. `format_1` reads the first."""
_START_OF_FILE = 100
"""The format is the first field of a file, and so lies within this many bytes."""


class Saved(BaseModel):
    """What every such file holds. A field that is added later needs a default."""

    model_config = ConfigDict(defer_build=True)

    format: str
    format_version: int = 2
    recipe: Recipe

    def patterns(self) -> list[list[str]]:
        """The names of the conditions of each pattern."""
        raise NotImplementedError

    def is_whole(self) -> bool:
        """Whether the parts of the file fit each other. They may not if it was edited by hand."""
        recipe = self.recipe
        if any(name not in recipe.conditions for pattern in self.patterns() for name in pattern):
            return False
        conditions = [*recipe.conditions.values(), *recipe.set_aside, *(target.condition for target in recipe.targets)]
        # With a scaling every condition tests a column, and without one an item.
        return all((condition.item is None) == bool(recipe.scaling) for condition in conditions if condition)

    def write(self, path: str | os.PathLike[str], overwrite: bool) -> None:
        """A file of the same format is replaced without being asked."""
        self.format_version = FORMAT_VERSION if self.recipe.needs_format_3 else 2
        write_file(path, self.model_dump_json(indent=1).encode(), overwrite or format_of(path) == self.format)


SavedKind = TypeVar("SavedKind", bound=Saved)


class SavedFindings(Saved):
    format: Literal["deltagraph-findings"] = "deltagraph-findings"
    findings: list[TargetFinding | Finding]
    facts: list[Fact]
    exclusions: list[Finding]
    searched: Search
    more: bool
    families: list[list[str]] = Field(default_factory=list)
    ties: list[Tie] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)

    def patterns(self) -> list[list[str]]:
        return [row.attributes for row in (*self.findings, *self.exclusions)]

    def is_whole(self) -> bool:
        targets = self.recipe.targets
        if any(map(_lacks_its_condition, targets)):
            return False
        names: set[str | None] = {target.name for target in targets} or {None}
        if any(getattr(row, "target", None) not in names for row in self.findings):
            return False
        return super().is_whole() and all(map(_can_be_tested, (*self.findings, *self.exclusions)))


def _lacks_its_condition(target: Target) -> bool:
    """A number needs no condition. Nor does the `y` of an estimator, which is no column of the data."""
    return target.kind != "number" and bool(target.column) and target.condition is None


def _can_be_tested(row: Finding) -> bool:
    fewest = 1 if isinstance(row, TargetFinding) else 2
    return len(row.attributes) >= fewest and row.pivot in (None, *row.attributes)


def format_of(path: str | os.PathLike[str]) -> str | None:
    """The format that a file declares at its start, if it is a file that declares one."""
    if not Path(path).is_file():
        return None
    with Path(path).open("rb") as file:
        declared = re.search(rb'"format": "([a-z-]+)"', file.read(_START_OF_FILE))
    return declared[1].decode() if declared else None


def read_saved(path: str | os.PathLike[str], kind: type[SavedKind], noun: str) -> SavedKind:
    """Open a file of `noun`, such as "findings". Every earlier format version opens."""
    remedy = f"Make them with: deltagraph {noun} INPUT -o FILE.json"
    fields: Any
    try:
        fields = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise StoreError(f"Cannot read {noun} from {path}: {error.strerror}. {remedy}") from error
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != f"deltagraph-{noun}":
        raise StoreError(f"{path} does not hold saved {noun}, or is cut short. {remedy}")
    version = fields.get("format_version", 1)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise StoreError(f"{path} was written by a newer deltagraph, in format {version}. Upgrade deltagraph.")
    try:
        saved = kind.model_validate(upgraded(fields) if version == 1 else fields)
    except (ValidationError, LookupError, TypeError, AttributeError, ValueError) as error:
        raise StoreError(f"The {noun} in {path} are damaged. {remedy}") from error
    if not saved.is_whole():
        raise StoreError(f"The {noun} in {path} are damaged. {remedy}")
    return saved


SEGMENTS_FORMAT = "deltagraph-segments"
"""The `format` field of a file of segments, by which the command line tells it from one of findings."""


class SavedSegments(Saved):
    format: Literal["deltagraph-segments"] = "deltagraph-segments"
    segments: list[Segment]
    more: bool
    conditions: dict[str, SavedCondition]
    noun: str
    notes: list[str]

    def patterns(self) -> list[list[str]]:
        return [row.attributes for row in self.segments]

    def is_whole(self) -> bool:
        return bool(self.segments) and super().is_whole()
