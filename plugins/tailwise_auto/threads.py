"""One BLAS thread for the method's own algebra, and the usual number for the user's model.

Its matrices are too small to gain from threads. More important, rounding then does not depend on
their number, so that a resumed study asks for exactly the points that are in its store.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import partial

_restore: ContextVar[Callable[[], AbstractContextManager[object]]] = ContextVar("restore")


@contextmanager
def one_thread() -> Iterator[None]:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from threadpoolctl import ThreadpoolController

    blas = ThreadpoolController().select(user_api="blas")
    token = _restore.set(partial(blas.limit, limits=blas.info()))
    try:
        with blas.limit(limits=1):
            yield
    finally:
        _restore.reset(token)


def usual_threads() -> AbstractContextManager[object]:
    """For model runs, inside `one_thread`."""
    return _restore.get()()
