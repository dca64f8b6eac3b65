"""What the entry points of a built controller do. All but `__init__` is translated, and never run.

Where Python would raise, C sets the failure and runs on. So nothing leaves for the host before
`has_failed` has been asked.
"""

import math
from pathlib import Path
from typing import Any, get_args

from pydiscon import Commands, HostOutput, Measurements
from pydiscon.core.events import ScriptedEvent
from pydiscon.core.failsafe import after_failure
from pydiscon.core.parameters import specs_of
from pydiscon.files.config import Log, Record, Settings
from pydiscon.laws.supervisor import script_of
from pydiscon_bindings.hosts import records as r
from pydiscon_bindings.hosts.bladed import BladedAdapter
from pydiscon_bindings.hosts.exchange import Exchange
from pydiscon_bindings.hosts.hawc2 import Hawc2Adapter
from pydiscon_bindings.hosts.hawc2_channels import CONSTANTS, Counts
from pydiscon_bindings.session.log import LogLayout
from pydiscon_bindings.session.run import Run
from pydiscon_compiler.c.kinds import FLOAT
from pydiscon_compiler.controller import ports
from pydiscon_compiler.controller.stand_ins import MOST_SCRIPTED, supervisor_of
from pydiscon_compiler.front.prelude import has_failed
from pydiscon_compiler.front.program import pointer

ACTIONS, FAULTS = (get_args(specs_of(ScriptedEvent)[key].kind) for key in ("action", "fault"))
_EVENTS = tuple(
    tuple(
        ScriptedEvent(time_s=0.0, action=a, fault=f if a == "park_with_fault" else "other").event
        for f in FAULTS
    )
    for a in ACTIONS
)
_FILE = "the library's parameter file"
SWAP: Any = pointer("swap", "float", FLOAT)


class Window:
    """The first so many records of the host's array."""

    def __init__(self, length: int) -> None:
        self.length = length

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: int) -> float:
        return SWAP[self._checked(index)]  # type: ignore[no-any-return]

    def __setitem__(self, index: int, value: float) -> None:
        SWAP[self._checked(index)] = value

    def _checked(self, index: int) -> int:
        return index if 0 <= index < r.SMALLEST_SWAP or 0 <= index < self.length else _beyond()


def _beyond() -> int:
    raise IndexError("a record is beyond those that the host has shown")


class Task:
    def __init__(self, settings: Settings, blades: int) -> None:
        self._settings, self._blades = settings, blades
        self._run = Run(Path(), settings._replace(log=Log(), record=Record()))
        self._controller, self._used = settings.controller, self._run.used
        self.inputs, self.outputs = ports.ports_of(self._used, blades)
        self._demands = tuple(each for each in self._used if isinstance(each, HostOutput))
        self.sample: Measurements = ports.at_rest(Measurements, self.inputs)
        self.commands: Commands = ports.at_rest(Commands, self.outputs)._replace(mode=None)
        self.log = LogLayout(self._controller, self.sample)
        self._supervisor = supervisor_of(self._controller)
        self.has_begun = self.has_answered = self.has_notes = False
        self.scripted = 0
        self.first_note: str | None = None
        self.last_note: str | None = None
        self.bladed: Exchange | None = None
        self.unmet: Exchange | None = None
        """Feathers for a host that was refused at its first call."""
        self.hawc2: Hawc2Adapter | None = None

    def _fly(self, m: Measurements) -> Commands:
        self.sample, self.has_notes = m, True
        m = self.sample  # Of one type, whichever host gave it.
        if not self.has_begun:
            self.has_begun = True
            self._run.begin(m, "")
        return self._run.step(m)

    def _answered(self, commands: Commands) -> int:
        self.commands, self.has_answered = commands, True
        return len(self._controller.notes) + bool(self.first_note) + bool(self.last_note)

    def step(self, given: Any, out: Any) -> int:
        """One step, for a PLC's task."""
        commands = self._fly(ports.read(Measurements, given, self.inputs))
        if has_failed():
            return -1
        ports.write(commands, out, self.outputs)
        return self._answered(commands)

    def feather(self, given: Any, out: Any) -> None:
        """The demands after a failure, for a PLC's task."""
        last = self.commands
        pitch = tuple(given.pitch[n] for n in range(self._blades))
        pitch = tuple(last.pitch) if self.has_answered else pitch
        safe = after_failure(pitch, last.extra, given.dt, self._settings.turbine, self._demands)
        self.commands, self.has_answered = safe, True
        ports.write(safe, out, self.outputs)

    def step_bladed(self, swap: Any) -> int:
        """One call of a Bladed-style host."""
        self.first_note = None
        if self.bladed is None:
            self._meet_bladed()
        if (exchange := self.bladed) is None or has_failed():
            return -1
        commands = self._fly(exchange.sample())
        if has_failed():
            return -1
        exchange.adapter.write(commands, exchange.pitch)
        self.last_note = exchange.sent(commands)
        return self._answered(commands)

    def _adapter(self) -> BladedAdapter:
        turbine = self._settings.turbine
        fastest = math.radians(turbine.max_pitch_rate_deg_s) if turbine else math.inf
        view: Any = Window
        return BladedAdapter(view, self._settings.host, fastest, self._blades)

    def _meet_bladed(self) -> None:
        adapter = self._adapter()
        adapter.use(self._used)
        self.first_note = next(iter(adapter.check_requests()), None)
        exchange = Exchange(adapter, self._settings.turbine, _FILE, self._demands)
        exchange.begin(adapter.read())
        if not has_failed():
            self.bladed = exchange

    def feather_bladed(self, swap: Any) -> None:
        """The demands after a failure, for a Bladed-style host."""
        if self.bladed is not None:
            self.bladed.feather()
            return
        if self.unmet is None:
            self.unmet = Exchange(self._adapter(), self._settings.turbine)
        if self.unmet is not None:
            self.unmet.feather()

    def step_hawc2(self, constants: Any, inputs: Any, outputs: Any) -> int:
        """One update of HAWC2."""
        if self.hawc2 is None:
            self._meet_hawc2(tuple(constants[n] for n in range(CONSTANTS)))
        if (adapter := self.hawc2) is None or has_failed():
            return -1
        notes, m = 0, adapter.read([inputs[n] for n in range(adapter.extras.needed.inputs)])
        if m is not None:
            commands = self._fly(m)
            if has_failed():
                return -1
            self.last_note = adapter.write(commands, m)
            notes = self._answered(commands)
        self._to_hawc2(adapter.outputs, outputs, int(constants[CONSTANTS - 1]))
        return notes

    def _meet_hawc2(self, constants: tuple[float, ...]) -> None:
        if self._blades != 3:
            raise ValueError("HAWC2's channels are for three blades")
        adapter = Hawc2Adapter(_FILE, self._settings, self._used, constants, Counts.of(constants))
        if not has_failed():
            self.hawc2 = adapter

    def rest_hawc2(self, outputs: Any, size: int) -> None:
        """Each of HAWC2's outputs at its safe value."""
        self._to_hawc2([0.0] if self.hawc2 is None else self.hawc2.safe, outputs, size)

    def _to_hawc2(self, values: list[float], outputs: Any, count: int) -> None:
        for n in range(min(count, 1000)):
            outputs[n] = values[n + 1] if n + 1 < len(values) else 0.0

    def script(self, time: float, action: int, fault: int) -> int:
        """Add a scripted event."""
        is_known = 0 <= action < len(ACTIONS) and 0 <= fault < len(FAULTS) and time >= 0.0
        if self._supervisor is None or not is_known or self.scripted >= MOST_SCRIPTED:
            return -1
        self.scripted += 1
        script_of(self._supervisor).add(time, _EVENTS[action][fault])
        return 0

    def note(self, number: int) -> str:
        """One of the last step's notes."""
        if self.first_note:
            if number == 0:
                return self.first_note
            number -= 1
        if not self.has_notes or number < 0:
            return ""
        notes = self._controller.notes
        return str(notes[number]) if number < len(notes) else self.last_note or ""

    def closing_note(self) -> str:
        """What must be said if the run ends now."""
        return " ".join(self._controller.closing_notes()) if self.has_begun else ""

    def last(self, taken: Any, out: Any) -> None:
        """The last sample and demands."""
        ports.write(self.sample, taken, self.inputs)
        ports.write(self.commands, out, self.outputs)

    def log_row(self, row: Any) -> None:
        """One row of the log."""
        values = self.log.row(self._controller.log_channels(), self.sample, self.commands)
        for n, value in enumerate(values):
            row[n] = value

    def own_columns(self) -> tuple[tuple[str, str], ...]:
        return tuple((each.name, each.unit) for each in self._controller.log_channels())
