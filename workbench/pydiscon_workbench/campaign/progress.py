"""Tells how far a campaign has come."""

import sys
import time
from typing import Self


def clock(seconds: float) -> str:
    if seconds < 90.0:
        return f"{seconds:.0f} s"
    return f"{seconds / 60.0:.0f} min" if seconds < 5400.0 else f"{seconds / 3600.0:.1f} h"


class Progress:
    """A bar on a terminal, and a line now and then anywhere else."""

    def __init__(self, title: str | None, total: int) -> None:
        from rich import progress
        from rich.console import Console

        self._title, self._total, self._done, self._flown = title, total, 0, 0
        self._began = self._said = time.monotonic()
        console = Console(stderr=True)
        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=console,
            disable=not (title and console.is_terminal),
            refresh_per_second=1,
        )
        self._task = self._bar.add_task(self._line(), total=total)

    def __enter__(self) -> Self:
        if self._bar.disable:
            self.say(self._line())
        else:
            self._bar.start()
        return self

    def __exit__(self, *details: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def _line(self) -> str:
        line = f"{self._title}: {self._done} of {self._total}"
        spent, left = time.monotonic() - self._began, self._total - self._done
        if not left:
            return f"{line}, in {clock(spent)}."
        return line + (f", about {clock(left * spent / self._flown)} left." if self._flown else ".")

    def say(self, text: str) -> None:
        if self._title:
            print(text, file=sys.stderr, flush=True)

    def advance(self, flown: bool) -> None:
        self._done, self._flown = self._done + 1, self._flown + flown
        self._bar.update(self._task, completed=self._done, description=self._line())
        due = time.monotonic() > self._said + 15.0 or self._done == self._total
        if self._bar.disable and due:
            self._said = time.monotonic()
            self.say(self._line())
