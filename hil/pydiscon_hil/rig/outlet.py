"""Writing that cannot hold the loop up: a slow disk or a stopped terminal blocks only a thread."""

import queue
import threading
from typing import Self, TextIO


class Outlet:
    """The text is made by the caller, so that the thread holds Python's lock for microseconds."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._queue: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._drain, daemon=True)
        self.error: OSError | None = None
        """What ended the writing."""

    @property
    def waiting(self) -> int:
        return self._queue.qsize()

    def put(self, text: str) -> None:
        self._queue.put(text)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *details: object) -> None:
        self._queue.put(None)
        self._thread.join()

    def _drain(self) -> None:
        while (text := self._queue.get()) is not None:
            try:
                if self.error is None:
                    self._file.write(text)
                    self._file.flush()
            except OSError as error:
                self.error = error
