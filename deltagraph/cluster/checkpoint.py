"""What a run keeps in the shared folder between levels. Tasks hold no state, so any of them can be run again."""

import json
import math
import os
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from deltagraph.context import Context
from deltagraph.engine.expander import Data, prepare
from deltagraph.lattice.store.folder import Folder, staged
from deltagraph.lattice.store.manifest import Part
from deltagraph.version import VERSION

SUBFOLDER = ".checkpoint"
_STATE = f"{SUBFOLDER}/state.json"


class Span(NamedTuple):
    """A file of arrays that describes the concepts from `start` up to `stop`."""

    file: str
    start: int
    stop: int


class RunState(BaseModel):
    """A run after its last finished round."""

    fingerprint: str
    version: str = VERSION
    levels: list[list[Span]]
    """For each level found so far, its concepts: prefix, last, support, passkeys and intents."""
    seen: list[list[str]] = []
    """For each level that was extended, one file per bucket with its intents and their ids."""
    linked: list[Span] = []
    """Δ and the nearest child, for the levels whose covers are written."""
    covers: list[Part] = []
    n_covers: int = 0
    cut_by_level: bool = False
    bottom: int | None = None
    bytes_per_concept: float = 0
    """The average bytes of a concept's links in the last round, or of its candidates if those were more."""


class Checkpoint(NamedTuple):
    folder: Folder
    attempt: str
    """A random text in every new file's name, so that the leftover tasks of a killed client overwrite nothing."""

    def resume(self, fingerprint: str) -> RunState | None:
        """The state of an earlier attempt at the same lattice, if all its files are there."""
        try:
            state = RunState.model_validate_json(self.folder.read(_STATE))
        except (FileNotFoundError, ValidationError):
            return None
        if state.fingerprint != fingerprint or state.version != VERSION:
            return None
        files = [span.file for spans in (*state.levels, state.linked) for span in spans]
        files += [file for buckets in state.seen for file in buckets]
        files += [staged("covers", part.file) for part in state.covers]
        return state if all(map(self.folder.exists, files)) else None

    def keep(self, state: RunState) -> None:
        self.folder.write(_STATE, state.model_dump_json().encode())

    def name(self, *parts: object) -> str:
        return f"{SUBFOLDER}/{'-'.join(map(str, (self.attempt, *parts)))}.arrays"

    def put(self, file: str, durable: bool = True, **arrays: Any) -> str:
        """Write the names, then the arrays, each in numpy's own format. That is much quicker than an archive."""
        with self.folder.create(file, durable) as sink:
            for array in (list(arrays), *arrays.values()):
                np.save(sink, np.require(array, requirements="C"), allow_pickle=False)
        return file

    def get(self, file: str, *names: str) -> list[NDArray[Any]]:
        """Read the named arrays of a file that `put` wrote, and skip the others."""
        found = {}
        with self.folder.files.open(self.folder.path(file), "rb") as source:
            for name in np.load(source).tolist():
                if name in names:
                    found[name] = np.load(source)
                else:
                    npy.read_magic(source)
                    shape, _, kind = npy.read_array_header_1_0(source)
                    source.seek(math.prod(shape) * kind.itemsize, os.SEEK_CUR)
        return [found[name] for name in names]

    def rows(self, spans: Sequence[Span], start: int, stop: int, *names: str) -> list[NDArray[Any]]:
        """Arrays with a row per concept, for the ids from `start` up to `stop`."""
        pieces = [
            [array[max(0, start - span.start) : stop - span.start] for array in self.get(span.file, *names)]
            for span in spans
            if span.start < stop and start < span.stop
        ]
        return [np.concatenate(column) for column in zip(*pieces, strict=True)]

    def put_context(self, context: Context, dense: bool) -> None:
        names = np.frombuffer(json.dumps(list(context.attributes)).encode(), np.uint8)
        counts = np.empty(0, np.int64) if context.counts is None else context.counts
        rows = {"offsets": context.offsets, "items": context.items, "counts": counts}
        self.put(self.name("context"), durable=True, names=names, dense=dense, **rows)

    def context(self) -> tuple[Data, list[str]]:
        """The data and the attribute names. Each worker reads them once, and so does one that joins late."""
        return _context(self)


@lru_cache(1)
def _context(checkpoint: Checkpoint) -> tuple[Data, list[str]]:
    arrays = checkpoint.get(checkpoint.name("context"), "offsets", "items", "counts", "names", "dense")
    offsets, items, counts, text, dense = arrays
    names = json.loads(text.tobytes())
    weights = counts if len(counts) else None
    data = prepare(offsets, items, len(names), "dense" if dense else "sparse", weights)
    return data, names
