"""The tasks of one round, which finds level L + 1 and the covers of level L − 1.

Workers expand slices of both levels and send each intent to the bucket of its hash. A bucket knows the ids of all its
intents up to level L. It answers a link with the child's id, and a candidate with whether it is the first with a new
intent. The links wait for a round because a child can lie one level below its parent.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from deltagraph.cluster.checkpoint import Checkpoint, Span
from deltagraph.engine.chunk import NONE, Chunk, Ints, Plan, top_chunk
from deltagraph.engine.expander import Expander
from deltagraph.engine.keyset import KeyList, KeySet
from deltagraph.lattice.folder import part_name
from deltagraph.lattice.manifest import Part
from deltagraph.lattice.ragged import Lists, Ragged, find_bottom, intents_from_keys
from deltagraph.lattice.structure import Options, spans_of
from deltagraph.lattice.writing import ROWS_PER_GROUP, covers_table, write_part


class Slice(NamedTuple):
    """Consecutive concepts of one level, to extend or to link."""

    level: int
    start: int
    stop: int
    link: bool


class Question(NamedTuple):
    asker: int
    keys: KeyList
    known: KeyList | None
    """With candidates, the keys and ids of the concepts that were extended. None with links."""


class Extended(NamedTuple):
    file: str
    concepts: int
    bottom: int | None
    """Its position in the file."""
    bytes_sent: int


class Linked(NamedTuple):
    file: str
    part: Part
    covers: int
    cut: bool
    bytes_sent: int


class Round(NamedTuple):
    checkpoint: Checkpoint
    options: Options
    number: int
    levels: list[list[Span]]
    seen: list[list[str]]
    slices: list[Slice]
    buckets: int
    first_part: int

    def ask(self, asker: int) -> Iterator[tuple[int, Question]]:
        piece, (data, _) = self.slices[asker], self.checkpoint.context()
        chunk, n = self._chunk(piece, data.n_attributes), piece.stop - piece.start
        plan = Plan(*self.options, link=piece.link)
        found = Expander(data, plan._replace(max_level=piece.level) if piece.link else plan).expand(chunk)
        candidates, links, _ = found.totals.tolist()
        if piece.link:
            keys, known = KeyList.numbered(found.links, links), [None] * self.buckets
            kept = {name: getattr(found, name)[:n] for name in ("delta", "n_covers", "nearest_link")}
            kept["is_cover"] = found.link_is_cover[:links]
        else:
            keys = KeyList.numbered(found.candidates, candidates)
            known = keys_of(self.checkpoint, self.levels[piece.level], piece.start, piece.stop).split(self.buckets)  # type: ignore[assignment]
            kept = {name: getattr(found, f"candidate_{name}")[:candidates] for name in ("parent", "last", "support")}
            kept |= {"passkeys": chunk.passkeys, **keys._asdict()}
        self.checkpoint.put(self._file("asked", asker), bytes_sent=keys.nbytes, **kept)
        for bucket, share in enumerate(keys.split(self.buckets)):
            yield bucket, Question(asker, share, known[bucket])

    def answer(self, bucket: int, questions: list[Question]) -> Iterator[tuple[int, Any]]:
        # In the order of the slices, candidates come in the order of their passkeys, so the first one wins.
        questions.sort(key=lambda question: question.asker)
        known = [self._seen(files, bucket) for files in self.seen]
        extended = [question.known for question in questions if question.known is not None]
        if extended:
            known.append(KeyList.concatenate(extended))
            self.checkpoint.put(self.seen_file(bucket), **known[-1]._asdict())
        added = [*known, *(question.keys for question in questions if question.known is not None)]
        room = sum(len(keys.tags) for keys in added), sum(len(keys.words) for keys in added)
        table = KeySet(*room, self.checkpoint.context()[0].width)
        for keys in known:
            table.add(keys)
        # Links come first, as slices of the lower level, and so never meet a candidate.
        for asker, keys, with_candidates in questions:
            yield asker, (keys.tags, table.find(keys)) if with_candidates is None else table.add(keys)

    def conclude(self, asker: int, answers: list[Any]) -> Extended | Linked:
        return (self._write_links if self.slices[asker].link else self._write_concepts)(asker, answers)

    def seen_file(self, bucket: int) -> str:
        return self._file("seen", bucket)

    def asked_files(self) -> list[str]:
        return [self._file("asked", asker) for asker in range(len(self.slices))]

    def _file(self, kind: str, number: int) -> str:
        return self.checkpoint.name(kind, self.number, number)

    def _chunk(self, piece: Slice, n_attributes: int) -> Chunk:
        if piece.level == 0:
            return top_chunk(n_attributes)
        spans, n = self.levels[piece.level], piece.stop - piece.start
        # Siblings are found by one task, so they stand in one file.
        end = next(span.stop for span in spans if span.stop >= piece.stop)
        prefix, last, support = self.checkpoint.rows(spans, piece.start, end, "prefix", "last", "support")
        (passkeys,) = self.checkpoint.rows(spans, piece.start, piece.stop, "passkeys")
        return Chunk(passkeys, last, support, np.searchsorted(prefix, prefix[:n], side="right").astype(np.int32))

    def _seen(self, files: list[str], bucket: int) -> KeyList:
        """A bucket's keys on an earlier level, which may have had fewer buckets."""
        keys = KeyList(*self.checkpoint.get(files[bucket % len(files)], *KeyList._fields))
        return keys if len(files) == self.buckets else keys.take(np.flatnonzero(keys.hashes % self.buckets == bucket))

    def _write_concepts(self, asker: int, answers: list[Ints]) -> Extended:
        names = ("bytes_sent", "passkeys", "parent", "last", "support", *KeyList._fields)
        sent, passkeys, parent, last, support, *fields = self.checkpoint.get(self._file("asked", asker), *names)
        new = np.sort(np.concatenate(answers))
        file, prefix = self._file("concepts", asker), self.slices[asker].start + parent[new]
        passkeys = np.column_stack([passkeys[parent[new]], last[new]])
        bottom = _put_concepts(
            self.checkpoint, file, prefix, last[new], support[new], passkeys, KeyList(*fields).take(new)
        )
        return Extended(file, len(new), bottom, int(sent))

    def _write_links(self, asker: int, answers: list[tuple[Ints, Ints]]) -> Linked:
        names = ("bytes_sent", "delta", "n_covers", "nearest_link", "is_cover")
        sent, delta, n_covers, nearest_link, is_cover = self.checkpoint.get(self._file("asked", asker), *names)
        # The extra entry makes NONE, as a position, give NONE.
        children = np.full(len(is_cover) + 1, NONE, np.int32)
        for positions, ids in answers:
            children[positions] = ids
        covers = Ragged.from_sizes(n_covers, children[:-1][is_cover.view(bool)])
        cut = bool((covers.values == NONE).any())
        covers = covers.where(covers.values != NONE) if cut else covers
        first = self.slices[asker].start
        groups = (
            covers_table(first + low, covers.span(low, high)) for low, high in spans_of(0, len(delta), ROWS_PER_GROUP)
        )
        part = write_part(
            self.checkpoint.folder, "covers", part_name(self.checkpoint.attempt, self.first_part + asker), groups
        )
        file = self.checkpoint.put(self._file("linked", asker), delta=delta, nearest=children[nearest_link])
        return Linked(file, part, len(covers.values), cut, int(sent))


def find_top(checkpoint: Checkpoint, options: Options) -> Extended:
    """Write level 0."""
    data, _ = checkpoint.context()
    found = Expander(data, Plan(*options, link=False)._replace(max_level=0)).expand(top_chunk(data.n_attributes))
    file, none = checkpoint.name("top"), np.array([NONE], np.int32)
    keys, support = KeyList.numbered(found.candidates, 1), found.candidate_support[:1]
    return Extended(file, 1, _put_concepts(checkpoint, file, none, none, support, np.empty((1, 0), np.int32), keys), 0)


def keys_of(checkpoint: Checkpoint, spans: list[Span], start: int, stop: int) -> KeyList:
    """The keys of the concepts from `start` up to `stop`, tagged with their ids."""
    pieces = []
    for span in (span for span in spans if span.start < stop and start < span.stop):
        ids = np.arange(span.start, span.stop, dtype=np.int32)
        keys = KeyList(*checkpoint.get(span.file, "words", "sizes", "hashes"), ids)  # type: ignore[call-arg]
        pieces.append(keys.take(np.arange(max(start, span.start), min(stop, span.stop)) - span.start))
    return KeyList.concatenate(pieces)


def intents_of(checkpoint: Checkpoint, keys: KeyList) -> Lists:
    data, _ = checkpoint.context()
    return intents_from_keys(keys.words, keys.starts, data.width, data.n_attributes)


def _put_concepts(
    checkpoint: Checkpoint, file: str, prefix: Ints, last: Ints, support: Ints, passkeys: Ints, keys: KeyList
) -> int | None:
    """Write concepts of one level, and return the position of the bottom if it is among them."""
    checkpoint.put(file, prefix=prefix, last=last, support=support, passkeys=passkeys, **keys._asdict())
    return find_bottom(intents_of(checkpoint, keys), support, checkpoint.context()[0].n_attributes)
