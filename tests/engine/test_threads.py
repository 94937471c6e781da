import threading

import pytest
from support import python

from hexlift.engine.threads import Task, in_threads, shared_property, side_by_side


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("HEXLIFT_THREADS", "2")


def test_results_keep_their_order_and_an_error_reaches_the_caller():
    assert list(in_threads(abs, range(-50, 0))) == list(range(50, 0, -1))
    assert side_by_side([lambda each=each: each for each in range(9)]) == list(range(9))
    started = threading.Event()
    task = Task(lambda: started.set() or 1 / 0)
    assert started.wait(60)
    with pytest.raises(ZeroDivisionError):
        task.result()


def test_a_shared_property_is_worked_out_once_and_holds_up_no_other_object():
    calls, both_started = [], threading.Barrier(2, timeout=60)

    class Slow:
        @shared_property
        def value(self):
            calls.append(self)
            both_started.wait()  # Never returns if the two objects take turns.
            return id(self)

    asked = [Slow(), Slow()] * 3
    threads = [threading.Thread(target=lambda each=each: each.value) for each in asked]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [each.value for each in asked] == list(map(id, asked))
    assert len(calls) == 2


def test_ctrl_c_after_any_call_leaves_every_thread_working():
    """Python raises KeyboardInterrupt as a call into C returns, so raise one at each in turn."""
    interrupted = python(
        """
import itertools, os, sys, threading, time
from hexlift.engine.threads import Task, in_threads, side_by_side

def all_work():
    met = threading.Barrier(3, timeout=30)
    threading.Thread(target=lambda: [Task(met.wait, is_serial=True) for _ in "ab"], daemon=True).start()
    try:
        met.wait()
    except threading.BrokenBarrierError:
        os._exit(1)

def interrupt(frame, event, _):
    if event == "c_return" and next(returns) == chosen:
        raise KeyboardInterrupt

all_work()
for chosen in itertools.count():
    returns = itertools.count()
    try:
        sys.setprofile(interrupt)
        side_by_side([lambda: time.sleep(0.001)] * 4), list(in_threads(time.sleep, [0.001] * 6))
        sys.setprofile(None)
        break
    except KeyboardInterrupt:
        all_work()
print(chosen)
""",
        timeout=300,
    )
    assert int(interrupted) > 20


def test_python_leaves_after_the_work_in_hand_and_starts_no_more():
    printed = python(
        """
import threading, time
from hexlift.engine.threads import Task, in_threads

def endless():
    started.set()
    try:
        while True:
            list(in_threads(time.sleep, [0.01] * 4))
    finally:
        print("ended")

started = threading.Event()
Task(endless)
started.wait()
""",
        timeout=300,
    )
    assert printed == "ended\n"
