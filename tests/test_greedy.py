from hypothesis import given
from hypothesis import strategies as st

from deltagraph.greedy import lazy_greedy


@given(st.lists(st.sets(st.integers(0, 12), min_size=1), max_size=9))
def test_the_lazy_queue_always_takes_a_largest_gain(sets):
    covered = set()
    for place in lazy_greedy(map(len, sets), lambda place: len(sets[place] - covered) or None):
        assert len(sets[place] - covered) == max(len(own - covered) for own in sets) > 0
        covered.update(sets[place])
    assert covered == set().union(*sets)
