"""The hash table against a dict."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deltagraph.engine import intent_set, intent_table
from deltagraph.engine.intent_set import IntentList, IntentSet, as_expansion
from deltagraph.engine.native.threads import Team

INTENTS = st.lists(st.lists(st.integers(0, 9), max_size=3).map(tuple), min_size=1, max_size=200)


def listed(intents):
    return IntentList(
        np.array([word for intent in intents for word in intent], np.int64), np.cumsum([0, *map(len, intents)])
    )


def poor_hash(intents):
    """Seven hashes in all, and the highest ones, so that buckets spill and probes wrap round the end of the table."""
    intents.hashes[:] = 2**32 - 1 - np.diff(np.cumsum([0, *intents.words])[intents.starts]) % 7


@given(INTENTS, INTENTS)
def test_intents_that_share_a_hash_stay_apart(added, asked):
    numbers = {intent: number for number, intent in enumerate(dict.fromkeys(added))}
    with mock.patch.object(intent_set, "_hash", poor_hash):
        intents = IntentSet([listed(added)])
        assert intents.add(listed(added)).tolist() == [added.index(intent) for intent in numbers]
        assert intents.find(listed(asked)).tolist() == [numbers.get(intent, -1) for intent in asked]
        ((_, block),) = listed(added).hashed()

    # A search also grows the table, and trusts a hash that no other intent shares.
    ids, larger = np.empty(len(added), np.int32), intent_table.resized(intents._slots, 4 * len(intents._slots), Team(1))
    intent_table.resolve(larger, intents._intents, as_expansion(block, 0), True, ids[:0], ids)
    assert ids.tolist() == [numbers[intent] for intent in added]


@pytest.mark.parametrize("factor", [2, 4])
def test_threads_that_grow_a_full_table_in_parts_keep_every_intent(factor, monkeypatch):
    monkeypatch.setattr(intent_table, "_SLOTS_PER_PART", 16)
    added = listed([(word,) for word in range(11_400)])
    intents = IntentSet([added])
    intents.add(added)
    assert np.count_nonzero(intents._slots[7::8]) > len(intents._slots) / 50
    intents._slots = intent_table.resized(intents._slots, factor * len(intents._slots), Team(3))
    assert np.count_nonzero(intents._slots) == added.size
    assert intents.find(added).tolist() == list(range(added.size))
