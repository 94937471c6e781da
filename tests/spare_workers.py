"""Starting a worker takes longer than most of the tests' layouts, so an idle one passes from call to call."""

from hexlift.layouts.workers import _new_process

_idle = []


class SpareWorker:
    """A real worker process. Shutting it down kills it only if it is busy or has failed."""

    def __init__(self):
        self._pool, self._task = _idle.pop() if _idle else _new_process(), None

    def submit(self, *arguments):
        self._task = self._pool.submit(*arguments)
        return self._task

    def shutdown(self, **options):
        if self._task.done() and self._task.exception() is None:
            _idle.append(self._pool)
        else:
            self._pool.shutdown(**options)


def stop_spare_workers():
    while _idle:
        _idle.pop().shutdown(kill_workers=True)
