"""Warnings are held back and counted in one thread, and the others are left alone."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fastfgn.runtime.gathering import gathered


def given(found):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pickle.loads(pickle.dumps(found)).give("it")
    return [(one.category, str(one.message)) for one in caught]


@pytest.mark.parametrize("action", ["default", "always"])
def test_each_kind_is_counted_and_other_threads_are_heard(action):
    class Local(FutureWarning):
        pass

    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(1) as other:
        warnings.simplefilter(action)
        before = warnings.showwarning
        with gathered() as found:
            for i in range(30):
                warnings.warn(f"H is {i / 7 - 1:.3g}", stacklevel=1)
                np.log(np.zeros(1))
                with gathered():
                    warnings.warn("of an inner call", stacklevel=1)
            warnings.warn("of a local class", Local, stacklevel=1)
            other.submit(warnings.warn, "of another thread").result()
        assert warnings.showwarning is before
    assert [str(one.message) for one in caught] == ["of another thread"]
    count = " (it gave such a warning at least 30 times)"
    assert given(found) == [
        (UserWarning, "H is -1" + count),
        (RuntimeWarning, "divide by zero encountered in log" + count),
        (UserWarning, "of a local class (it gave such a warning at least once)"),
    ]


def test_the_users_filters_hold():
    with warnings.catch_warnings(), gathered() as found:
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", RuntimeWarning)
        np.log(np.zeros(1))
        with pytest.raises(UserWarning):
            warnings.warn("an error", stacklevel=1)
    assert given(found) == []


@pytest.mark.filterwarnings("always")
def test_endless_kinds_take_bounded_memory():
    with gathered() as found:
        for length in range(1, 101):
            warnings.warn("x" * length, stacklevel=1)
    assert len(given(found)) == 21
    assert "80 times" in given(found)[-1][1]
