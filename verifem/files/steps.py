"""Slow work says here what it is about to do. It prints nothing itself: whoever runs it may listen, and show that."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LISTENER: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def announce(step: str) -> None:
    """Tell the listener, if there is one, of a step in a few words, such as "meshing"."""
    if listener := _LISTENER.get():
        listener(step)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Hand the steps that this thread announces within the block to a function."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)
