import threading

import pytest

from pandas_interval_sda import _threads
from pandas_interval_sda._threads import one_blas_thread
from pandas_interval_sda.datasets import make_intervals
from pandas_interval_sda.numerics.mcd import search

threadpoolctl = pytest.importorskip("threadpoolctl")


def blas_threads():
    return {pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def users_setting():
    _threads._blas.cache_clear()
    with threadpoolctl.threadpool_limits(3, user_api="blas"):
        if blas_threads() != {3}:
            pytest.skip("this BLAS has no setting for its threads")
        yield


def test_the_users_setting_returns_after_overlapping_fits():
    entered, may_leave = threading.Event(), threading.Event()

    def later_fit():
        with one_blas_thread():
            entered.set()
            may_leave.wait()

    thread = threading.Thread(target=later_fit)
    with one_blas_thread():
        thread.start()
        entered.wait()
        during = blas_threads()
    may_leave.set()
    thread.join()
    assert (during, blas_threads()) == ({1}, {3})


@pytest.mark.parametrize(("columns", "during"), [(3, 3), (40, 1)])
def test_an_interrupted_search_leaves_the_users_setting(monkeypatch, columns, during):
    def interrupt(*_):
        raise InterruptedError(blas_threads().pop())

    monkeypatch.setattr(search, "_race", interrupt)
    with pytest.raises(InterruptedError, match=str(during)):
        make_intervals(40, columns).sda.imcd(regularization=0.5)
    assert blas_threads() == {3}


def test_without_threadpoolctl_nothing_is_set(monkeypatch):
    monkeypatch.setattr(_threads, "_blas", lambda: None)
    with one_blas_thread():
        assert blas_threads() == {3}
