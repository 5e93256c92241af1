"""The BLAS thread count, as calls and users on several threads leave it."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import threadpoolctl
from threadpoolctl import threadpool_info, threadpool_limits

from control_diskmargin._common import ONE_THREAD

owned = pytest.mark.skipif(
    not hasattr(threadpoolctl.OpenBLASController, "clear_controlling_thread"),
    reason="this threadpoolctl does not know whose limit is in force")


def counts():
    return {pool["num_threads"] for pool in threadpool_info()
            if pool["user_api"] == "blas"}


def set_unowned(count):
    with ThreadPoolExecutor(1) as passing:
        passing.submit(threadpool_limits, count, "blas").result()


@pytest.fixture
def elsewhere():
    """Start from two threads, and give a way to call on another thread."""
    before = max(counts())
    set_unowned(2)
    if counts() != {2}:
        pytest.skip("the count is not one for the whole process")
    with ThreadPoolExecutor(1) as pool:
        yield lambda *call: pool.submit(*call).result()
    set_unowned(before)


def inside():
    with ONE_THREAD:
        return counts()


def test_each_thread_in_turn_is_limited(elsewhere):
    assert [inside(), elsewhere(inside), inside()] == [{1}] * 3
    assert counts() == {2}


def test_calls_that_overlap_leave_the_count(elsewhere):
    with ONE_THREAD:
        elsewhere(ONE_THREAD.__enter__)
    elsewhere(ONE_THREAD.__exit__)
    assert counts() == {2}


@owned
def test_a_limit_of_another_thread_stands(elsewhere):
    with threadpool_limits(3, "blas"):
        assert inside() == {1}
        assert elsewhere(inside) == counts() == {3}
    assert counts() == {2}


@pytest.mark.parametrize("limit", [3, pytest.param(1, marks=owned)])
def test_a_limit_set_during_a_call_stands(elsewhere, limit):
    with ONE_THREAD:
        elsewhere(threadpool_limits, limit, "blas")
    assert counts() == {limit}
