"""The one pool of threads of a run, which `threads` limits."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


class ThreadPool:
    """All work of a search runs inside `submit`, so no more than `size` threads are ever busy.

    With a size of 1 there is no other thread, and work is done at once by whoever submits it.
    """

    def __init__(self, size: int = 1) -> None:
        self.size = size
        self.executor = ThreadPoolExecutor(size, "dominotsp") if size > 1 else None
        self._unfinished: set[Future[object]] = set()

    def __enter__(self) -> "ThreadPool":
        return self

    def __exit__(self, *_: object) -> None:
        if self.executor is not None:
            self.executor.shutdown()

    @property
    def idle(self) -> int:
        return 0 if self.executor is None else max(0, self.size - len(self._unfinished))

    def submit(self, work: Callable[[], Value]) -> Future[Value]:
        if self.executor is None:
            future: Future[Value] = Future()
            future.set_result(work())
            return future
        future = self.executor.submit(work)
        self._unfinished.add(future)  # type: ignore[arg-type]
        future.add_done_callback(self._unfinished.discard)
        return future

    def map(self, function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
        """Share the calls with the idle threads. The dearest items should come last.

        The others start from the end. The caller takes whatever they have not begun, so it never
        waits for a thread that is busy with something else.
        """
        if not self.idle or len(items) < 2:
            return [function(item) for item in items]
        futures = {
            i: self.submit(lambda i=i: function(items[i]))  # type: ignore[misc]
            for i in reversed(range(1, len(items)))
        }
        values = {}
        try:
            for i, item in enumerate(items):
                if i == 0 or futures[i].cancel():
                    values[i] = function(item)
        finally:
            wait([future for future in futures.values() if not future.cancel()])
        return [values[i] if i in values else futures[i].result() for i in range(len(items))]
