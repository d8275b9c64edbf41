"""Keep BLAS on one thread inside a user's program, without changing it for the rest of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> ThreadpoolController:
    """Find them once: the search takes longer than a small mesh's iteration."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS, whose threads gain nothing on small blocks, and spin on other ranks' cores."""
    with _libraries().limit(limits=1):
        yield
