"""BLAS threading. On small matrices a thread pool costs more than it gives, and changes the rounding."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_SMALL = 400


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def blas_threads(size: int = 0) -> Iterator[None]:
    """Run the block on one BLAS thread, unless its dense matrices have several hundred rows (`size`) or more."""
    with _controller().limit(limits=1 if size < _SMALL else None, user_api="blas"):
        yield
