"""What each call of a Bladed-style host does round the controller's step, in Python and in C."""

import math
from collections.abc import Iterable

from pydiscon import Commands, ControlError, HostOutput, Measurements, Turbine
from pydiscon.core.channels import Extra
from pydiscon.core.failsafe import after_failure
from pydiscon_bindings.hosts import records as r
from pydiscon_bindings.hosts.bladed import BladedAdapter

_GEAR_CHECK_S = 0.5
_COLLECTIVE_ONLY = (
    "the host takes only collective pitch, so the blades get the mean of their demands. "
    "In OpenFAST, set Ptch_Cntrl to 1."
)


class Exchange:
    """Checks that the samples are of the file's turbine, and remembers the last demands."""

    def __init__(
        self,
        adapter: BladedAdapter,
        turbine: Turbine | None = None,
        file: str = "",
        outputs: Iterable[HostOutput] = (),
    ) -> None:
        self.adapter, self._turbine, self._file = adapter, turbine, file
        self._outputs = tuple(outputs)
        self.pitch: tuple[float, ...] = ()
        self._extra: Extra = ()
        self.spread, self.watch_pitch = math.inf, not adapter.takes_individual_pitch
        self._doubt_until: float | None = None

    def begin(self, m: Measurements) -> None:
        """Some hosts make up their first sample, so only a mismatch that lasts is an error."""
        if self._wrong_gear_ratio(m):
            self._doubt_until = m.time + _GEAR_CHECK_S

    def sample(self) -> Measurements:
        m = self.adapter.read()
        if self._doubt_until is not None:
            if (problem := self._wrong_gear_ratio(m)) is None:
                self._doubt_until = None
            elif m.time >= self._doubt_until:
                raise ControlError(problem)
        return m

    def sent(self, commands: Commands) -> str | None:
        """Take note of the demands that were written. Return what the user must be told."""
        self.pitch, self._extra = commands.pitch, commands.extra
        if not self.watch_pitch:
            return None
        # Blades that merely started apart are on their way together, and do not count.
        spread = max(commands.pitch) - min(commands.pitch)
        self.watch_pitch, self.spread = not spread > self.spread, spread
        return None if self.watch_pitch else _COLLECTIVE_ONLY

    def feather(self) -> None:
        """Leave safe demands, for a host that carries on regardless."""
        swap = self.adapter.swap
        last = self.pitch or tuple(swap[n - 1] for n in r.PITCH[: self.adapter.blades])
        safe = after_failure(last, self._extra, swap[r.STEP - 1], self._turbine, self._outputs)
        self.adapter.write(safe, self.pitch)
        self.pitch, self._extra = safe.pitch, safe.extra

    def _wrong_gear_ratio(self, m: Measurements) -> str | None:
        turbine = self._turbine
        if not turbine or not m.rotor_speed > 0.2 * turbine.rated_rotor_speed:
            return None
        ratio = m.generator_speed / m.rotor_speed
        if 0.8 < ratio / turbine.gear_ratio < 1.25 or not math.isfinite(ratio):
            return None
        return (
            f"{self._file}: [turbine] gear_ratio is {turbine.gear_ratio:g}, but the host's "
            f"generator turns {ratio:.4g} times as fast as its rotor. Is it for another turbine?"
        )
