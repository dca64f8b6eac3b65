"""Another controller as the base."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, Protocol

from pydiscon.core.channels import FILTERED_SPEED, WIND_ESTIMATE, Commands, Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.modes import PRODUCTION, Mode
from pydiscon.core.parameters import param
from pydiscon.core.terms import mean_and_offsets
from pydiscon.errors import ControlError, InputError

_FADE_S = 5.0


class Port(Protocol):
    """A loaded library. `notes` are its messages of the last step."""

    notes: list[str]

    def step(self, m: Measurements) -> Commands: ...

    def close(self) -> None: ...


class Library(Law):
    """Runs another Bladed-style DISCON library in place of `[torque]` and `[pitch]`.

    The library receives the host's swap array unchanged, and its demands are the base to which
    other laws add their terms. It is called in every mode. During pydiscon's own stops and starts,
    its pitch and torque demands are ignored. They return over 5 s, or at half the pitch rate limit.
    The operating mode does not show a stop that the library makes itself.
    """

    path: Path = param("Path of the controller library: a .so, .dll or .dylib file.")
    parameter_file: Path = param("Parameter file that the library reads, such as DISCON.IN.")
    procedure: str = param("Name of the library's entry point.", default="DISCON")
    limits: bool = param("Apply the limits of [turbine] in production too.", default=False)
    private_copy: bool = param(
        "Load a separate copy of the library for each turbine, because most libraries keep global "
        "state.",
        default=True,
    )
    stage, modes = Stage.REGULATE, frozenset(Mode)
    logged_terms = ("pitch", "torque", "blade_pitch", "yaw_rate")
    __state__ = ("gaps", "left", "told")

    open_port: ClassVar[Callable[[Any], Port] | None] = None
    """How to load a library with no host. Importing `pydiscon_bindings` supplies it."""

    def check(self) -> None:
        if not self.procedure.isidentifier() or not self.procedure.isascii():
            raise InputError(f"procedure = {self.procedure!r} is not the name of a procedure.")
        self._port: Port | None = None
        self._is_hosts = False

    def connect(self, port: Port) -> None:
        """Use a host's own port, which `reset` then leaves alone."""
        self._port, self._is_hosts = port, True

    def end_run(self) -> None:
        if self._port is not None and not self._is_hosts:
            port, self._port = self._port, None
            port.close()

    def reset(self, m: Measurements, c: Context) -> None:
        if not self._is_hosts:
            if Library.open_port is None:
                raise ControlError("[library] needs `import pydiscon_bindings`, which loads it.")
            self.end_run()
            self._port = Library.open_port(self)
        self.gaps, self.left, self.told = [0.0] * (len(m.pitch) + 1), 0.0, False

    def step(self, m: Measurements, c: Context) -> Term:
        assert self._port is not None
        own = self._port.step(m)
        c.notes += self._port.notes
        if not self.told and (c.requests.power.by or c.requests.speed.by or c.speed_window):
            self.told = True
            c.notes.append("a law asks for a set point, but the library takes none")
        wanted = (*own.pitch, own.generator_torque)
        if c.mode not in PRODUCTION:
            pairs = zip((*c.base_pitch, c.base_torque), wanted, strict=True)
            self.gaps, self.left = [ours - its for ours, its in pairs], 1.0
            return Term(yaw_rate=own.yaw_rate)
        if self.left:
            widest = math.degrees(max(map(abs, self.gaps[:-1])))
            fade = max(_FADE_S, 2.0 * widest / c.turbine.max_pitch_rate_deg_s)
            self.left = max(self.left - m.dt / fade, 0.0)
        *angles, torque = (x + self.left * gap for x, gap in zip(wanted, self.gaps, strict=True))
        c.generator_on, c.brake = own.generator_on, own.brake
        return mean_and_offsets(angles, torque, own.yaw_rate)


class RawEstimates(Law):
    """Under a library, gives the measured speed and wind to laws where no estimator does."""

    speed: bool = True
    wind: bool = True
    stage, writes, modes = Stage.ESTIMATE, (FILTERED_SPEED, WIND_ESTIMATE), frozenset(Mode)
    logged_terms = ()
    __state__ = ()

    def step(self, m: Measurements, c: Context) -> None:
        if self.speed:
            c.rotor_speed = m.rotor_speed
        if self.wind:
            c.wind_speed = m.hub_wind_speed
