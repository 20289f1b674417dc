"""Keeping Python's collector out of work that makes many small objects and hardly any cycles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

_MANY = 10_000  # objects
_SWEEP = 32  # after so many large works everything is searched, so that a loop of them holds no garbage for ever
_large_works = count(1)


@contextmanager
def uncollected() -> Iterator[None]:
    """With SymPy and Numba imported, one search for garbage takes as long as building a steel. Also a decorator."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            _age()
            gc.enable()


def _age() -> None:
    """Make the new objects old, or the next work would pay for looking at them."""
    if gc.get_count()[0] < _MANY or gc.get_freeze_count():  # what the program itself has frozen stays so
        gc.collect(1)
    elif next(_large_works) % _SWEEP:
        # Unseen, since Python searches all objects once a quarter more have passed a search of the young.
        gc.freeze()
        gc.unfreeze()
    else:
        gc.collect()
