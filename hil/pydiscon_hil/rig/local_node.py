"""A node in a process of its own, which lives no longer than the rig that started it."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

import psutil

from pydiscon import ControlError, InputError
from pydiscon_bindings.net.lifeline import when_input_closes
from pydiscon_hil.links.node_process import Node, serve

_GRACE_S = 3.0


class LocalNode:
    """What it prints goes to `node.log` in `folder`. `port` is known once it is entered."""

    def __init__(self, node: Node, folder: Path, key: bytes) -> None:
        self._node, self._key, self.log = node, key, folder / "node.log"
        self.is_paused = False

    def __enter__(self) -> Self:
        with self.log.open("wb") as log:
            # In a group of its own, it is spared Ctrl-C until the rig has finished with it.
            self._process = process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                process_group=0 if os.name == "posix" else None,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        assert process.stdin and process.stdout
        try:
            order = json.dumps([self._node, self._key.decode()], default=str)
            with suppress(OSError):  # It has ended already.
                os.write(process.stdin.fileno(), order.encode() + b"\n")
            answer = json.loads(process.stdout.readline() or "null")
            if isinstance(answer, str):
                raise InputError(answer)
            if answer is None:
                raise ControlError(f"the node did not start. {self.last_words()}")
            # In a venv on Windows, what we started is a launcher, and the node is its child.
            self._serving = psutil.Process(answer[1])
        except BaseException:
            self.__exit__()
            raise
        self.port: int = answer[0]
        return self

    def __exit__(self, *details: object) -> None:
        self.pause(False)
        with self._process as process:
            assert process.stdin
            process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE_S)
            process.kill()

    def pause(self, paused: bool) -> None:
        if paused != self.is_paused:
            self.is_paused = paused
            with suppress(psutil.Error):  # It has ended.
                (self._serving.suspend if paused else self._serving.resume)()

    def kill(self) -> None:
        with suppress(psutil.Error):
            self._serving.kill()

    def last_words(self) -> str:
        lines = self.log.read_text("utf-8", "replace").strip().splitlines()
        return f"The end of {self.log} is: {' '.join(' '.join(lines[-3:]).split())}" * bool(lines)


def _main() -> None:
    """Read the order, answer with a port and an id or a complaint, and serve until input ends."""
    fields, key = json.loads(sys.stdin.buffer.readline())
    answers, stopping = os.dup(1), threading.Event()
    os.dup2(2, 1)

    def answer(value: tuple[int, int] | str) -> None:
        os.write(answers, json.dumps(value).encode() + b"\n")

    def stop() -> None:
        stopping.set()
        time.sleep(_GRACE_S)
        os._exit(1)  # The controller hangs.

    when_input_closes(stop)
    try:
        serve(Node(*fields), key.encode(), lambda port: answer((port, os.getpid())), stopping)
    except InputError as error:
        answer(str(error))


if __name__ == "__main__":
    _main()
