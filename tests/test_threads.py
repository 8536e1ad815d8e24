import os
import threading

import joblib
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from mpt_symbolic.threads import on_threads, serial_blas, thread_count


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_a_process_bound_to_one_core_starts_no_thread(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert set(on_threads(lambda _: threading.get_ident(), range(4))) == {threading.get_ident()}
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize(("asked", "count"), [("", 8), ("3", 3), ("64", 8), ("0", 8), ("all", 8)])
def test_the_environment_can_ask_for_fewer(eight_cores, monkeypatch, asked, count):
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    assert thread_count() == count
    assert list(on_threads(abs, range(0, -20, -1))) == list(range(20))


@pytest.mark.parametrize(("jobs", "count"), [(1, 8), (2, 1)])
def test_one_of_several_jobs_gets_one_thread(eight_cores, jobs, count):
    run = joblib.Parallel(jobs, backend="threading")
    assert run(joblib.delayed(thread_count)() for _ in range(2)) == [count, count]


def test_blas_has_one_thread_until_the_last_fit_ends():
    def counts():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        before = counts()
        with serial_blas:
            with serial_blas:
                assert counts() == {1}
            assert counts() == {1}
        assert counts() == before
