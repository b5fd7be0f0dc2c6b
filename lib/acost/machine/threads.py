"""Running work side by side on threads. Kernels and NumPy release the GIL."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[float], None]
"""Called now and then with the fraction done. It may raise to stop the work."""


class Workers(ThreadPoolExecutor):
    """Threads that share out many short tasks. The caller is one of them."""

    def __init__(self, count: int) -> None:
        super().__init__(max(1, count - 1))
        self.count = count

    def each(self, task: Callable[[T], R], items: Sequence[T]) -> dict[T, R]:
        """Run `task` on every item. An error or Ctrl-C drops those not yet begun."""
        waiting, results = deque(items), {}

        def work() -> None:
            try:
                while True:
                    try:
                        item = waiting.popleft()
                    except IndexError:
                        return
                    results[item] = task(item)
            finally:
                waiting.clear()

        helpers = [self.submit(work) for _ in range(min(self.count, len(items)) - 1)]
        try:
            work()
        finally:
            wait(helpers)
        for helper in helpers:
            helper.result()
        return results


def in_order(task: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Like map(), on threads, holding only a few results ahead of the consumer."""
    if threads == 1:
        yield from map(task, items)
        return
    ahead: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            ahead.append(pool.submit(task, item))
            if len(ahead) > threads + 1:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
