"""gmsh is kept from changing how the process answers signals."""

import ctypes
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

_ACTION_BYTES = 512
"""This is more than the C library's record of a signal's handler takes on any system."""


@contextmanager
def handlers_kept() -> Iterator[None]:
    """Put back the handler of every named signal after a call that resets them. This works in any thread."""
    if os.name != "posix":
        yield
        return
    sigaction = ctypes.CDLL(None).sigaction
    actions = {int(number): ctypes.create_string_buffer(_ACTION_BYTES) for number in signal.Signals}
    known = [number for number, action in actions.items() if sigaction(number, None, action) == 0]
    # A signal that comes meanwhile waits for its own handler.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, known)
    try:
        yield
    finally:
        for number in known:
            sigaction(number, actions[number], None)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
