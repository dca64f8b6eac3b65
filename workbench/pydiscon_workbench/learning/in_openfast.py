"""Episodes in OpenFAST. Its library calls the controller in this process, over the usual link."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from pydiscon import ControlError, InputError, Stack
from pydiscon.core.modes import PRODUCTION
from pydiscon_bindings.net import frames
from pydiscon_bindings.net.listening import listen
from pydiscon_bindings.net.server import greet
from pydiscon_bindings.net.turbine import Turbine
from pydiscon_bindings.session.failure import describe
from pydiscon_workbench.campaign._process import environment, last_words
from pydiscon_workbench.campaign.flight import Flight, State, Weather
from pydiscon_workbench.campaign.openfast import OpenFast
from pydiscon_workbench.campaign.parameters import settings_of
from pydiscon_workbench.campaign.pilots import Pilot
from pydiscon_workbench.campaign.snapshot import Snapshot
from pydiscon_workbench.campaign.turbsim import Field
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.turbsim_file import write_turbsim
from pydiscon_workbench.files import documents
from pydiscon_workbench.learning.agent import Agent
from pydiscon_workbench.learning.on_plant import Report
from pydiscon_workbench.learning.task import POLICY, Task
from pydiscon_workbench.learning.weather import Episode

_STALL_S = 600.0
_LOOPBACK = "127.0.0.1"


class InOpenFast:
    """Each episode has a process of its own, on a copy of the deck as it was when this was made."""

    def __init__(self, task: Task, deck: Path) -> None:
        if not shutil.which("openfast"):
            raise InputError(
                'openfast is not on the PATH. Put it there, or take simulator="plant".'
            )
        found, period = Deck(deck), task.policy.period_s
        self._step_s, self._hub_height = found.controller_step, found.hub_height
        if abs(period - max(round(period / self._step_s), 1) * self._step_s) > 1e-6 * self._step_s:
            raise InputError(
                f"period_s = {period:g} is not allowed: it must be a whole number of the "
                f"controller's steps in {deck.name}, which are {self._step_s:g} s."
            )
        document = task.for_training(Agent)
        self._records = settings_of(document).host.records
        self._task, self._text, self._deck = task, documents.to_text(document), Snapshot(deck)
        self._run: _Run | None = None

    def begin(self, episode: Episode) -> Report:
        run = self._run = _Run()
        parameters = run.folder / "policy.toml"
        parameters.write_text(self._text, "utf-8")
        run.start(self._stage(episode, parameters), parameters, self._records)
        self._controller = controller = run.step()
        run.remove_folder()  # All is read by now, so even a learner that is killed leaves nothing.
        columns = {column.name: column.read for column in controller.log_channels()}
        self._columns = [columns[name] for name in self._task.columns]
        self._steps = 0
        return self._fly(self._task.policy.start_s, [*controller.notes])

    def advance(self, choice: NDArray[Any], until_s: float) -> Report:
        agent = self._controller.laws[POLICY]
        assert isinstance(agent, Agent)
        agent.choice = tuple(choice.tolist())
        return self._fly(until_s, [])

    def end(self) -> None:
        run, self._run = self._run, None
        if run is not None:
            run.close()

    def _fly(self, until_s: float, notes: list[str]) -> Report:
        assert self._run
        last = round(until_s / self._step_s)
        while self._steps < last and self._controller.context.mode in PRODUCTION:
            notes += self._run.step().notes
            self._steps += 1
        return tuple(float(read()) for read in self._columns), notes

    def _stage(self, episode: Episode, parameters: Path) -> Path:
        source, folder = parameters.with_name("deck"), parameters.with_name("flight")
        source.mkdir()
        folder.mkdir()
        for name, data in self._deck.files.items():
            (source / name).write_bytes(data)
        turbine, height, wind = self._task.turbine, self._hub_height, Path("episode_wind.bts")
        write_turbsim(folder / wind, episode.wind(height, turbine), height)
        field = Field(episode.wind_m_s, 0.0, 0.0, episode.seed, episode.repeat_s, height, 0.0, 0)
        weather = Weather(episode.wind_m_s, 0.0, *episode.waves)
        pilot = Pilot("", parameters, None, ())
        # OpenFAST's own end lies beyond the episode's.
        flight = Flight(weather, State.PRODUCING, pilot, episode.start, field, False, 1.0)
        try:
            return OpenFast("", "", source / self._deck.main, _STALL_S).stage(flight, folder, wind)
        except InputError as error:
            message = str(error).replace(str(parameters), "the parameter file")
            raise InputError(message.replace(f"{folder}{os.sep}", "")) from None


class _Run:
    """One process of OpenFAST, with its folder and its connection. They end when this does."""

    def __init__(self) -> None:
        self._held = ExitStack()
        self.close = weakref.finalize(self, _let_go, self._held, os.getpid())
        self.folder = Path(tempfile.mkdtemp(prefix=f"pydiscon-{os.getpid()}-"))
        self._held.callback(shutil.rmtree, self.folder, ignore_errors=True)
        self._log = self._held.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

    def start(self, main: Path, parameters: Path, records: int | None) -> None:
        key = os.urandom(16).hex()
        with listen(_LOOPBACK, 0, key.encode()) as listener:
            link = {
                "PYDISCON_SERVER": f"{_LOOPBACK}:{listener.getsockname()[1]}",
                "PYDISCON_KEY": key,
                "PYDISCON_TIMEOUT_S": "1000000",  # A learner may think for as long as it likes.
            }
            self._process = subprocess.Popen(
                ["openfast", main.name],
                cwd=main.parent,
                env=environment() | link | ({"PYDISCON_RECORDS": str(records)} if records else {}),
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=subprocess.STDOUT,
            )
            self._held.callback(_kill, self._process)
            connection, reader = self._accept(listener, key.encode())
        connection.settimeout(_STALL_S)
        self._turbine = Turbine(parameters, connection, reader)
        self._held.callback(self._turbine.close)

    def step(self) -> Stack:
        """Answer OpenFAST's next call, and return the controller."""
        turbine = self._turbine
        try:
            is_answered = turbine.answer()
        except TimeoutError:
            raise self._failure(f"froze: it was silent for {_STALL_S:g} s") from None
        except (OSError, frames.FrameError):
            is_answered = False
        if isinstance(turbine.error, KeyboardInterrupt):
            raise turbine.error
        if turbine.error is not None:
            raise ControlError(describe(turbine.error, show_traceback=False)) from turbine.error
        if not (is_answered and isinstance(controller := turbine.controller, Stack)):
            raise self._ended()
        return controller

    def remove_folder(self) -> None:
        if os.name == "posix":
            shutil.rmtree(self.folder, ignore_errors=True)

    def _accept(self, listener: socket.socket, key: bytes) -> tuple[socket.socket, frames.Reader]:
        listener.settimeout(0.05)
        deadline = time.monotonic() + _STALL_S
        while self._process.poll() is None:
            if time.monotonic() > deadline:
                raise self._failure(f"froze: it did not call the controller in {_STALL_S:g} s")
            with suppress(OSError, frames.FrameError):
                connection = self._held.enter_context(listener.accept()[0])
                greet(connection, reader := frames.Reader(connection), key)
                return connection, reader
        raise self._ended()

    def _ended(self) -> ControlError:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5.0)  # It says why after its last call.
        return self._failure(f"ended in mid-episode, with status {self._process.returncode}")

    def _failure(self, what: str) -> ControlError:
        _kill(self._process)
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - 20_000, 0))
        said = last_words(self._log.read().decode("utf-8", "replace"))
        return ControlError(f"OpenFAST {what}. {said}".strip())


def _kill(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()


def _let_go(held: ExitStack, owner: int) -> None:
    if os.getpid() == owner:  # A forked worker has a copy, and must leave the original alone.
        held.close()
