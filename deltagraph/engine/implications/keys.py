"""All keys, and the proper premises among them, by a depth-first search.

The critical objects of x in X have all of X but x. X is a key exactly when each of its attributes has one, as in DefMe:
Soulet and Rioult, "Efficiently depth-first minimal pattern mining" (2014). An attribute of the closure of X follows
from X without x exactly when all critical objects of x have it. X is a proper premise if it implies an attribute that
no such subset implies.
"""

from typing import NamedTuple

import numpy as np

from deltagraph.engine.implications.table import (
    Results,
    Table,
    Words,
    close,
    has,
    may_visit,
    most_frames,
    narrow,
    store,
)
from deltagraph.engine.native import simd
from deltagraph.engine.native.jit import helper, kernel
from deltagraph.engine.native.pointers import advanced, bare


class Path(NamedTuple):
    """The current key and its prefixes. The prefix of size d has depth d."""

    added: Words
    """The key's attributes, in the order in which they were added."""
    size: Words
    """For each depth, the size of its extent, which is at the front of `Table.objects`."""
    critical: Words
    """For each depth and place in the key, the number of critical objects.

    They stand in `Table.objects` from position ``size[place + 1]`` on.
    """
    frames: int
    extensions: Words
    """For each depth, the attributes that give a longer key and have not been tried."""
    key: Words
    closure: Words


def find_keys(table: Table, results: Results, proper: bool) -> bool:
    """Store each key with its closure. If `proper`, store each proper premise with what none of its subsets implies.

    Returns False if a limit was met.
    """
    frames = most_frames(table)
    width = table.width
    path = Path(
        added=np.zeros(frames, np.int64),
        size=np.zeros(frames, np.int64),
        critical=np.zeros(frames * frames, np.int64),
        frames=frames,
        extensions=np.zeros(frames * width, np.int64),
        key=np.zeros(width, np.int64),
        closure=np.zeros(width, np.int64),
    )
    path.size[0] = table.n_objects
    is_attribute = np.arange(64 * width) < table.n_attributes
    path.extensions[:width] = np.packbits(is_attribute, bitorder="little").view("<i8")
    return _search(table, results, path, proper)


@kernel
def _search(whole_table: Table, whole_results: Results, whole_path: Path, proper: bool) -> bool:
    table = bare(whole_table)
    results = bare(whole_results)
    path = bare(whole_path)
    depth = 0
    while may_visit(results):
        support, delta = close(table, path.size[depth], path.closure)
        wanted = not proper or _keep_proper_conclusion(table, path, depth)
        if wanted and not store(results, table.width, path.key, path.closure, support, delta):
            return False
        _keep_extensions_that_are_keys(table, path, depth, support)
        # Backtrack to the deepest prefix that has an untried extension.
        while True:
            m = _take_first(advanced(path.extensions, depth * table.width), table.width)
            if m >= 0:
                break
            if depth == 0:
                return True
            depth -= 1
            removed = path.added[depth]
            path.key[removed >> 6] ^= 1 << (removed & 63)
        _extend(table, path, depth, m)
        depth += 1
    return False


@helper
def _take_first(attributes: Words, width: int) -> int:
    """Remove the lowest attribute and return it, or -1 if there is none."""
    for w in range(width):
        if attributes[w]:
            m = 64 * w + simd.lowest_bit(attributes[w])
            attributes[w] &= attributes[w] - 1
            return m
    return -1


@helper
def _extend(table: Table, path: Path, depth: int, m: int) -> None:
    """Add `m` to the key of size `depth`, and fill in the next depth of the path."""
    path.added[depth] = m
    path.key[m >> 6] |= 1 << (m & 63)
    # A subset of a key is a key, so only the extensions of the shorter key need a test.
    for w in range(table.width):
        path.extensions[(depth + 1) * table.width + w] = path.extensions[depth * table.width + w]
    before = advanced(path.critical, depth * path.frames)
    after = advanced(path.critical, (depth + 1) * path.frames)
    for place in range(depth):
        after[place] = narrow(table, path.size[place + 1], before[place], m)
    path.size[depth + 1] = narrow(table, 0, path.size[depth], m)
    after[depth] = path.size[depth] - path.size[depth + 1]


@helper
def _some_critical_object(table: Table, path: Path, depth: int, place: int, m: int, having: int) -> bool:
    """Whether a critical object of the key's attribute at `place` has `m` (if `having` is 1) or lacks it (if 0)."""
    at = path.size[place + 1]
    stop = at + path.critical[depth * path.frames + place]
    while at < stop and has(table, table.objects[at], m) != having:
        at += 1
    return at < stop


@helper
def _keep_extensions_that_are_keys(table: Table, path: Path, depth: int, support: int) -> None:
    """Keep the extensions that are frequent, shrink the extent, and leave each key attribute a critical object."""
    for w in range(table.width):
        untested = path.extensions[depth * table.width + w]
        kept = 0
        while untested:
            bit = simd.lowest_bit(untested)
            untested &= untested - 1
            m = 64 * w + bit
            if table.min_support <= table.counts[m] < support:
                place = depth - 1
                while place >= 0 and _some_critical_object(table, path, depth, place, m, 1):
                    place -= 1
                is_key = place < 0
                kept |= is_key << bit
        path.extensions[depth * table.width + w] = kept


@helper
def _keep_proper_conclusion(table: Table, path: Path, depth: int) -> bool:
    """Remove from `path.closure` the key and all that its subsets imply. Returns whether anything is left."""
    closure = path.closure
    for w in range(table.width):
        closure[w] &= ~path.key[w]
    for place in range(depth):
        g = table.objects[path.size[place + 1]]
        for at in range(table.offsets[g], table.offsets[g + 1]):
            m = table.items[at]
            in_closure = (closure[m >> 6] >> (m & 63)) & 1
            if in_closure and not _some_critical_object(table, path, depth, place, m, 0):
                closure[m >> 6] ^= 1 << (m & 63)
    left = 0
    for w in range(table.width):
        left |= closure[w]
    return left != 0
