"""Arrays as sets, against Python's own sets."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from acost.sets import difference, distinct, quantile

NUMBERS = st.lists(st.integers(-9, 9) | st.integers(-(2**40), 2**40), max_size=60)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(NUMBERS, NUMBERS)
def test_they_are_those_of_python(values, others):
    first, second = np.array(values, np.int64), np.array(others, np.int64)
    assert distinct(first).tolist() == sorted(set(values))
    assert difference(first, second).tolist() == sorted(set(values) - set(others))


@settings(max_examples=50, derandomize=True, deadline=None)
@given(NUMBERS.filter(len), st.floats(0, 0.999))
def test_a_quantile_has_its_share_of_the_values_before_it(values, share):
    assert quantile(np.array(values), share) == sorted(values)[int(share * len(values))]
