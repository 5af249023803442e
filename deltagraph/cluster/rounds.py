"""The tasks of one round, which finds level L + 1 and the covers of level L − 1.

Workers expand slices of both levels and send each intent to the bucket of its hash. A bucket knows the ids of all its
intents up to level L. It answers a link with the child's id, and a candidate with whether it is the first with a new
intent. The links wait for a round because a child can lie one level below its parent.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deltagraph.arrays import spans_of
from deltagraph.cluster.checkpoint import Checkpoint, Span
from deltagraph.engine.chunk import NONE, Chunk, Ints, Plan, top_chunk
from deltagraph.engine.expander import Expander
from deltagraph.engine.intent_set import IntentList, IntentSet
from deltagraph.lattice.ragged import Lists, Ragged, decoded_intents, find_bottom
from deltagraph.lattice.store.folder import part_name
from deltagraph.lattice.store.manifest import Part
from deltagraph.lattice.store.writer import ROWS_PER_GROUP, covers_table, write_part
from deltagraph.lattice.structure import MiningOptions


class Slice(NamedTuple):
    """Consecutive concepts of one level, to extend or to link."""

    level: int
    start: int
    stop: int
    link: bool


class Known(NamedTuple):
    """Intents of concepts that have their ids."""

    intents: IntentList
    ids: Ints


class Question(NamedTuple):
    """The links or the candidates that one slice sends to one bucket."""

    asker: int
    intents: IntentList
    known: Known | None
    """With candidates, the bucket's share of the concepts that were extended. None with links."""


class Answer(NamedTuple):
    bucket: int
    values: NDArray[Any]
    """For each link its id, or for each candidate whether it is new."""


class Extended(NamedTuple):
    """The result of extending a slice: a file of new concepts."""

    file: str
    concepts: int
    bottom: int | None
    """Its position in the file."""
    intent_bytes: int


class Linked(NamedTuple):
    """The result of linking a slice: a file with Δ and the nearest child, and a Parquet part with the covers."""

    file: str
    part: Part
    covers: int
    cut: bool
    """Whether a child is missing because of a cut by level."""
    intent_bytes: int


class Round(NamedTuple):
    """All that a task of the round needs. `ask`, `answer` and `conclude` are the three steps of an `Exchange`.

    An asker is a position in `slices`. `levels` and `seen` are those of `RunState`, and `first_part` is the number of
    the round's first Parquet file of covers.
    """

    checkpoint: Checkpoint
    options: MiningOptions
    number: int
    levels: list[list[Span]]
    seen: list[list[str]]
    slices: list[Slice]
    buckets: int
    first_part: int

    def ask(self, asker: int) -> Iterator[tuple[int, Question]]:
        piece = self.slices[asker]
        intents, kept = self._links(piece) if piece.link else self._candidates(piece)
        order, shares = _by_bucket(intents, self.buckets)
        self.checkpoint.put(self._file("asked", asker), durable=False, order=order, sent=intents.words.nbytes, **kept)
        known: Sequence[Known | None] = [None] * self.buckets if piece.link else self._known(piece)
        for bucket, share in enumerate(shares):
            yield bucket, Question(asker, intents.take(share), known[bucket])

    def answer(self, bucket: int, questions: list[Question]) -> Iterator[tuple[int, Answer]]:
        # In the order of the slices, candidates come in the order of their passkeys, so the first one wins.
        questions.sort(key=lambda question: question.asker)
        known = [self._seen(files, bucket) for files in self.seen]
        newest = [question.known for question in questions if question.known is not None]
        if newest:
            intents = IntentList.concatenate([share.intents for share in newest])
            ids = np.concatenate([share.ids for share in newest])
            self.checkpoint.put(self.seen_file(bucket), ids=ids, **intents._asdict())
            known.append(Known(intents, ids))
        candidates = [question.intents for question in questions if question.known is not None]
        table = IntentSet([level.intents for level in known] + candidates)
        for level in known:
            table.add(level.intents)
        ids = _with_none(*(level.ids for level in known))
        # Links come first, as slices of the lower level, and so never meet a candidate.
        for asker, intents, extended in questions:
            if extended is None:
                yield asker, Answer(bucket, ids[table.find(intents)])
            else:
                is_new = np.zeros(intents.size, bool)
                is_new[table.add(intents)] = True
                yield asker, Answer(bucket, is_new)

    def conclude(self, asker: int, answers: list[Answer]) -> Extended | Linked:
        order, sent = self.checkpoint.get(self._file("asked", asker), "order", "sent")
        by_bucket = np.concatenate([answer.values for answer in sorted(answers, key=lambda answer: answer.bucket)])
        values = np.empty_like(by_bucket)
        values[order] = by_bucket
        if self.slices[asker].link:
            return self._write_links(asker, values, int(sent))
        return self._write_concepts(asker, values, int(sent))

    def seen_file(self, bucket: int) -> str:
        return self._file("seen", bucket)

    def asked_files(self) -> list[str]:
        return [self._file("asked", asker) for asker in range(len(self.slices))]

    def _file(self, kind: str, number: int) -> str:
        return self.checkpoint.name(kind, self.number, number)

    def _chunk(self, piece: Slice, n_attributes: int) -> Chunk:
        if piece.level == 0:
            return top_chunk(n_attributes)
        spans = self.levels[piece.level]
        # Siblings are found by one task, so they stand in one file.
        end = next(span.stop for span in spans if span.stop >= piece.stop)
        prefix, last, support = self.checkpoint.rows(spans, piece.start, end, "prefix", "last", "support")
        (passkeys,) = self.checkpoint.rows(spans, piece.start, piece.stop, "passkeys")
        ends_of_siblings = np.searchsorted(prefix, prefix[: len(passkeys)], side="right")
        return Chunk(passkeys, last, support, ends_of_siblings.astype(np.int32))

    def _links(self, piece: Slice) -> tuple[IntentList, dict[str, Any]]:
        """The distinct children of a slice, and what is needed to put their ids in place."""
        data, _ = self.checkpoint.context()
        expander = Expander(data, Plan(*self.options)._replace(max_level=piece.level))
        found = expander.expand(self._chunk(piece, data.n_attributes))
        links = IntentList.first(found.totals[1], found.links.words, found.links.starts, data.width)
        # Neighbours share many children, and sending each once is the largest saving of a round.
        distinct = IntentSet([links])
        distinct.add(links)
        kept = {
            name: getattr(found, name)[: piece.stop - piece.start] for name in ("delta", "n_covers", "nearest_link")
        }
        return distinct.intents, kept | {"is_cover": found.link_is_cover[: links.size], "links": distinct.find(links)}

    def _candidates(self, piece: Slice) -> tuple[IntentList, dict[str, Any]]:
        """The candidates of a slice, and what is needed to make concepts of the new ones."""
        data, _ = self.checkpoint.context()
        chunk = self._chunk(piece, data.n_attributes)
        found = Expander(data, Plan(*self.options, link=False)).expand(chunk)
        intents = IntentList.first(found.totals[0], found.candidates.words, found.candidates.starts, data.width)
        kept = {name: getattr(found, f"candidate_{name}")[: intents.size] for name in ("parent", "last", "support")}
        return intents, kept | {"passkeys": chunk.passkeys, **intents._asdict()}

    def _known(self, piece: Slice) -> list[Known]:
        intents = encoded_intents(self.checkpoint, self.levels[piece.level], piece.start, piece.stop)
        return [Known(intents.take(share), piece.start + share) for share in _by_bucket(intents, self.buckets)[1]]

    def _seen(self, files: list[str], bucket: int) -> Known:
        """A bucket's concepts on an earlier level, which may have had fewer buckets."""
        ids, words, starts = self.checkpoint.get(files[bucket % len(files)], "ids", *IntentList._fields)
        intents = IntentList(words, starts)
        if len(files) == self.buckets:
            return Known(intents, ids)
        own = np.flatnonzero(intents.buckets(self.buckets) == bucket)
        return Known(intents.take(own), ids[own])

    def _write_concepts(self, asker: int, is_new: NDArray[Any], sent: int) -> Extended:
        names = ("passkeys", "parent", "last", "support", *IntentList._fields)
        passkeys, parent, last, support, words, starts = self.checkpoint.get(self._file("asked", asker), *names)
        parent = parent[is_new]
        last = last[is_new]
        intents = IntentList(words, starts).take(np.flatnonzero(is_new))
        prefix = self.slices[asker].start + parent
        passkeys = np.column_stack([passkeys[parent], last])
        file = self._file("concepts", asker)
        bottom = _put_concepts(self.checkpoint, file, prefix, last, support[is_new], passkeys, intents)
        return Extended(file, intents.size, bottom, sent)

    def _write_links(self, asker: int, ids: NDArray[Any], sent: int) -> Linked:
        names = ("delta", "n_covers", "nearest_link", "is_cover", "links")
        delta, n_covers, nearest_link, is_cover, links = self.checkpoint.get(self._file("asked", asker), *names)
        children = ids[links]
        first = self.slices[asker].start
        covers = Ragged.from_sizes(n_covers, children[is_cover.view(bool)])
        cut = bool((covers.values == NONE).any())
        if cut:
            covers = covers.where(covers.values != NONE)
        groups = (
            covers_table(first + low, covers.span(low, high)) for low, high in spans_of(0, len(delta), ROWS_PER_GROUP)
        )
        name = part_name(self.checkpoint.attempt, self.first_part + asker)
        part = write_part(self.checkpoint.folder, "covers", name, groups)
        file = self.checkpoint.put(self._file("linked", asker), delta=delta, nearest=_with_none(children)[nearest_link])
        # Report the size of the links before repeats were dropped, since that is the memory that the task needed.
        return Linked(file, part, len(covers.values), cut, sent * len(links) // max(1, len(ids)))


def find_top(checkpoint: Checkpoint, options: MiningOptions) -> Extended:
    """Write level 0."""
    data, _ = checkpoint.context()
    found = Expander(data, Plan(*options, link=False)._replace(max_level=0)).expand(top_chunk(data.n_attributes))
    intents = IntentList.first(1, found.candidates.words, found.candidates.starts, data.width)
    file = checkpoint.name("top")
    none = np.array([NONE], np.int32)
    empty_passkey = np.empty((1, 0), np.int32)
    bottom = _put_concepts(checkpoint, file, none, none, found.candidate_support[:1], empty_passkey, intents)
    return Extended(file, concepts=1, bottom=bottom, intent_bytes=0)


def encoded_intents(checkpoint: Checkpoint, spans: list[Span], start: int, stop: int) -> IntentList:
    """The intents of the concepts from `start` up to `stop`."""
    parts = []
    for span in spans:
        if span.start < stop and start < span.stop:
            in_file = IntentList(*checkpoint.get(span.file, *IntentList._fields))
            parts.append(in_file.span(max(0, start - span.start), stop - span.start))
    return IntentList.concatenate(parts)


def intents_of(checkpoint: Checkpoint, intents: IntentList) -> Lists:
    return decoded_intents(intents.words, intents.starts, intents.width, checkpoint.context()[0].n_attributes)


def _by_bucket(intents: IntentList, n_buckets: int) -> tuple[Ints, list[Ints]]:
    """The positions of the intents, ordered by bucket: whole, and cut into each bucket's share."""
    buckets = intents.buckets(n_buckets)
    order = np.argsort(buckets, kind="stable").astype(np.int32)
    return order, np.split(order, np.cumsum(np.bincount(buckets, minlength=n_buckets))[:-1])


def _with_none(*ids: Ints) -> Ints:
    """The ids in a row, and one more entry so that NONE, as a position, gives NONE."""
    return np.concatenate([*ids, np.array([NONE], np.int32)])


def _put_concepts(
    checkpoint: Checkpoint, file: str, prefix: Ints, last: Ints, support: Ints, passkeys: Ints, intents: IntentList
) -> int | None:
    """Write concepts of one level, and return the position of the bottom if it is among them."""
    checkpoint.put(file, prefix=prefix, last=last, support=support, passkeys=passkeys, **intents._asdict())
    return find_bottom(intents_of(checkpoint, intents), support, checkpoint.context()[0].n_attributes)
