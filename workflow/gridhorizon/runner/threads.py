"""Limits BLAS's threads during a call from Python. `launch.py` does it for the workflow's jobs."""

import importlib
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits

_lock = threading.Lock()
_asked: list[int] = []  # by each call under way
_limit = ExitStack()


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """The limit is the whole process's, so calls that overlap get the least that any asks for."""
    # SciPy brings a BLAS of its own, and only one that is loaded can be limited.
    importlib.import_module("scipy.linalg")
    with _lock:
        _asked.append(count)
        _apply()
    try:
        yield
    finally:
        with _lock:
            _asked.remove(count)
            _apply()


def _apply() -> None:
    _limit.close()
    if _asked:
        _limit.enter_context(threadpool_limits(min(_asked), user_api="blas"))
