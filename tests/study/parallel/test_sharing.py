from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event, current_thread, main_thread

import pytest

from verifem.study.parallel.sharing import SharedWork
from verifem.study.parallel.worker import WorkerLost


class Dead:
    def submit(self, *_):
        (call := Future()).set_exception(WorkerLost("signal 9"))
        return call


def is_here():
    return current_thread() is main_thread()


def test_a_busy_worker_keeps_no_more_than_one_call_waiting():
    with ThreadPoolExecutor(1) as free, ThreadPoolExecutor(1) as busy, SharedWork([free, busy], helping=False) as work:
        busy.submit((released := Event()).wait, 60)
        first, *others = [work.begin(is_here) for _ in range(5)]
        assert not any(answer() for answer in others)
        released.set()
        assert not first()


@pytest.mark.parametrize("workers", [[], [Dead(), Dead()]])
def test_the_caller_makes_the_calls_when_no_worker_can(workers):
    with SharedWork(workers, helping=False) as work:
        assert all(answer() for answer in [work.begin(is_here) for _ in range(4)])


def test_a_helping_caller_takes_what_waits_and_meets_its_errors():
    with ThreadPoolExecutor(1) as busy, SharedWork([busy], helping=True) as work:
        waiting = work.begin((released := Event()).wait, 60)
        assert work.begin(is_here)()
        released.set()
        assert waiting()
        with pytest.raises(ZeroDivisionError):
            work.begin(divmod, 1, 0)()
