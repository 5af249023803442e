"""The hash table against a dict."""

from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from deltagraph.engine import keyset, table
from deltagraph.engine.keyset import KeyList, KeySet, as_expansion

KEYS = st.lists(st.lists(st.integers(0, 9), max_size=3).map(tuple), min_size=1, max_size=200)


def listed(keys):
    return KeyList(np.array([word for key in keys for word in key], np.int64), np.cumsum([0, *map(len, keys)]))


def poor_hash(keys):
    """Seven hashes in all, and the highest ones, so that buckets spill and probes wrap round the end of the table."""
    keys.hashes[:] = 2**32 - 1 - np.diff(np.cumsum([0, *keys.words])[keys.starts]) % 7


@given(KEYS, KEYS)
def test_keys_that_share_a_hash_stay_apart(added, asked):
    numbers = {key: number for number, key in enumerate(dict.fromkeys(added))}
    with mock.patch.object(keyset, "_hash", poor_hash):
        keys = KeySet([listed(added)])
        assert keys.add(listed(added)).tolist() == [added.index(key) for key in numbers]
        assert keys.find(listed(asked)).tolist() == [numbers.get(key, -1) for key in asked]
        ((_, block),) = listed(added).hashed()

    # A search also grows the table, and trusts a hash that no other key shares.
    ids, larger = np.empty(len(added), np.int32), table.resized(keys._slots, 4 * len(keys._slots))
    table.resolve(larger, keys._intents, as_expansion(block, 0), True, ids[:0], ids)
    assert ids.tolist() == [numbers[key] for key in added]
