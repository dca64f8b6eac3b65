"""Lets a child process end with its parent, however the parent ends."""

import os
import threading
from collections.abc import Callable


def when_input_closes(action: Callable[[], None]) -> None:
    """Call `action` in a thread, once the parent has closed standard input or has gone.

    The pipe is taken off standard input first. While a thread reads from it, Windows blocks every
    other use of it, and a library with its own C runtime inspects standard input as it loads.
    """
    pipe, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)

    def watch() -> None:
        while os.read(pipe, 64):
            pass
        action()

    threading.Thread(target=watch, daemon=True).start()
