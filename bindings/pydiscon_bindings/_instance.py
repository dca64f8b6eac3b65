"""One turbine's controller, from the host's first call to its last."""

import math
from collections.abc import Callable, Collection
from pathlib import Path

from pydiscon import Commands, ControlError, Measurements, Stack, Turbine
from pydiscon._screen import screen
from pydiscon.config import Host, read_settings
from pydiscon_bindings import _records as r
from pydiscon_bindings._bladed import BladedAdapter
from pydiscon_bindings._log import LogFile

_GEAR_CHECK_S = 0.5
_COLLECTIVE_ONLY = (
    "the host takes only collective pitch, so the blades get the mean of their demands. "
    "In OpenFAST, set Ptch_Cntrl to 1."
)


class Instance:
    """Holds a controller, its adapter and its log. Once it has failed, it only feathers."""

    def __init__(self, view: "Callable[[int], memoryview[float]]", names: tuple[str, str]) -> None:
        self.names = names
        self.adapter = BladedAdapter(view, Host())
        self.failure: str | None = None
        self.log: LogFile | None = None
        self._view = view
        self._turbine: Turbine | None = None
        self._commands: Commands | None = None
        self._spread = math.inf

    def start(self, logs_in_use: Collection[Path]) -> str | None:
        """Read the parameter file and take the first step."""
        infile, outname = self.names
        if not infile:
            raise ControlError("the host named no parameter file (DLL_InFile in ServoDyn).")
        settings = read_settings(Path(infile))
        self._turbine, controller = settings.turbine, settings.controller
        self.adapter = BladedAdapter(self._view, settings.host)
        m = self.adapter.read()
        # A stack screens its own samples.
        self._unchecked = type(controller) is not Stack
        if self._unchecked:
            screen(m)
        # Some hosts make up their first sample, so only a mismatch that lasts is an error.
        self._doubt_until = m.time + _GEAR_CHECK_S if self._wrong_gear_ratio(m) else None
        controller.reset(m)
        self._controller = controller
        self._watch_pitch = not self.adapter.takes_individual_pitch
        if settings.log.enabled:
            root = outname.removesuffix(".SrvD") or Path(infile).with_suffix("")
            # The rotors of one turbine share an output name.
            paths = (Path(f"{root}.pydiscon{n if n > 1 else ''}.out") for n in range(1, 10**6))
            path = next(path for path in paths if path.absolute() not in logs_in_use).absolute()
            channels = controller.log_channels()
            self.log = LogFile(path, settings.log.interval_s, channels, self.adapter.blades)
        return self.step()

    def step(self) -> str | None:
        """Take one step. Returns a note for the host to show, if there is one."""
        m = self.adapter.read()
        if self._unchecked:
            screen(m)
        if self._doubt_until is not None:
            if (problem := self._wrong_gear_ratio(m)) is None:
                self._doubt_until = None
            elif m.time >= self._doubt_until:
                raise ControlError(problem)
        commands = self._controller.step(m)
        if type(commands) is not Commands:
            raise ControlError(f"the controller returned {commands!r}, not pydiscon.Commands.")
        self.adapter.write(commands)
        self._commands = commands
        if self.log is not None:
            self.log.record(m, commands)
        notes = self._controller.notes
        if self._watch_pitch and self._is_individual(commands):
            self._watch_pitch, notes = False, (*notes, _COLLECTIVE_ONLY)
        if not notes:
            return None
        lines = [f"at {m.time:.2f} s, {str(note).rstrip('.')}." for note in notes]
        if self.log is not None:
            self.log.note(lines)
        return " ".join(lines)

    def feather(self) -> None:
        """Leave safe demands, for a host that carries on in spite of the fail flag."""
        turbine, swap = self._turbine, self.adapter.swap
        pitch = (math.radians(turbine.max_pitch_deg if turbine else 90.0),) * self.adapter.blades
        last = self._commands.pitch if self._commands else [swap[n - 1] for n in r.PITCH]
        if turbine and 0.0 < swap[r.STEP - 1] < 10.0 and math.isfinite(sum(last)):
            reach = math.radians(turbine.max_pitch_rate_deg_s) * swap[r.STEP - 1]
            pitch = tuple(min(end, now + reach) for end, now in zip(pitch, last, strict=False))
        self._commands = Commands(pitch, 0.0)
        self.adapter.write(self._commands)

    def close(self) -> None:
        log, self.log = self.log, None
        if log is not None:
            log.close()

    def _is_individual(self, commands: Commands) -> bool:
        """Blades that merely started apart are on their way together, and do not count."""
        spread = max(commands.pitch) - min(commands.pitch)
        growing, self._spread = spread > self._spread, spread
        return growing

    def _wrong_gear_ratio(self, m: Measurements) -> str | None:
        turbine = self._turbine
        if turbine is None or not m.rotor_speed > 0.2 * turbine.rated_rotor_speed:
            return None
        ratio = m.generator_speed / m.rotor_speed
        if 0.8 < ratio / turbine.gear_ratio < 1.25:
            return None
        return (
            f"{self.names[0]}: [turbine] gear_ratio is {turbine.gear_ratio:g}, but the host's "
            f"generator turns {ratio:.4g} times as fast as its rotor. Is it for another turbine?"
        )
