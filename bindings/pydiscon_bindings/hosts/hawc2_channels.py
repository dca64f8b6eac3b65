"""Where HAWC2 keeps the channels that laws declare. They count from 1, as in an htc file."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from pydiscon import ControlError, HostInput, HostOutput
from pydiscon.core.channels import DEMANDED, YAW_RATE, Extra, is_field
from pydiscon.core.declarations import POINTS, HostChannel
from pydiscon_bindings.hosts.places import lacks

# As in c_shim/hawc2_step.h. Every htc block has room for the fewest.
FEWEST_CONSTANTS, CONSTANTS = 4, 5
FEWEST_INPUTS, FEWEST_OUTPUTS, MOST_CHANNELS = 31, 52, 1000
# The outputs that no law demands. The shim sets the first after a failure.
EMERGENCY_PITCH, TOWER_FORCE = 26, (52, 51)
_TAKEN = {EMERGENCY_PITCH, *TOWER_FORCE}
_TAKEN |= {number for channel in DEMANDED.values() for number in channel.hawc2_channels}


class Counts(NamedTuple):
    """How many numbers of each kind the shim passes."""

    constants: int = FEWEST_CONSTANTS
    inputs: int = FEWEST_INPUTS
    outputs: int = FEWEST_OUTPUTS

    @classmethod
    def of(cls, constants: Sequence[float]) -> Self:
        """The first release's library, and version 1 of the frames, pass the fewest."""
        if len(constants) == FEWEST_CONSTANTS:
            return cls()
        inputs, outputs = constants[3:]
        for count, fewest in ((inputs, FEWEST_INPUTS), (outputs, FEWEST_OUTPUTS)):
            if not (fewest <= count <= MOST_CHANNELS and count == int(count)):
                raise ValueError(f"{count:g} is no number of HAWC2's channels")
        return cls(CONSTANTS, int(inputs), int(outputs))

    @property
    def is_fixed(self) -> bool:
        """Whether the shim knows neither more channels nor their safe values."""
        return self.constants == FEWEST_CONSTANTS


class ExtraChannels:
    """Reads and writes the channels that one run uses beyond the standing ones."""

    def __init__(self, used: Mapping[HostChannel, str]) -> None:
        self._laws = {channel: law for channel, law in used.items() if not is_field(channel)}
        self.inputs = [channel for channel in self._laws if isinstance(channel, HostInput)]
        self.outputs = {each.name: each for each in self._laws if isinstance(each, HostOutput)}
        for channel, law in used.items():
            if channel.name == YAW_RATE.name:
                why = "HAWC2 has no channel for it. Write a `HostOutput` with a `hawc2` number"
                raise lacks(law, channel, why)
        taken = set(_TAKEN)
        for channel, law in self._laws.items():
            _check_numbers(channel, law)
            for number in channel.hawc2_channels if isinstance(channel, HostOutput) else ():
                if number in taken:
                    raise ControlError(
                        f"'{law}' writes {channel.name}, but HAWC2's output {number} has another "
                        "use."
                    )
                taken.add(number)
        last_input = max((max(channel.hawc2_channels) for channel in self.inputs), default=0)
        self.needed = Counts(CONSTANTS, max(last_input, FEWEST_INPUTS), max(taken))

    def check_room(self, has: Counts) -> None:
        """Say which law needs more than the htc block has declared, or than the shim can carry."""
        for channel, law in self._laws.items():
            is_output = isinstance(channel, HostOutput)
            is_beyond = max(channel.hawc2_channels) > (has.outputs if is_output else has.inputs)
            if has.is_fixed and (is_beyond or (isinstance(channel, HostOutput) and channel.safe)):
                why = "its library is too old. Make a new copy with `pydiscon shim --copy-to`"
                raise lacks(law, channel, why)
            if is_beyond:
                why = (
                    f"the htc block declares {has.inputs} inputs and {has.outputs} outputs, and "
                    f"needs {self.needed.inputs} and {self.needed.outputs} as constants 4 and 5. "
                    "`pydiscon hawc2` prints it"
                )
                raise lacks(law, channel, why)

    def read(self, at: Sequence[float]) -> Extra:
        values: list[Any] = []
        for channel in self.inputs:
            value = tuple(at[number] for number in channel.hawc2_channels)
            values.append((channel.name, value if channel.parts else value[0]))
        return tuple(values)

    def at_rest(self, count: int) -> list[float]:
        """Return outputs 0 to `count`: each extra one has its safe value, and the others 0."""
        out = [0.0] * (count + 1)
        for channel in self.outputs.values():
            for number in channel.hawc2_channels:
                out[number] = channel.safe
        return out

    def write(self, out: list[float], extra: Extra) -> None:
        for name, value in extra:
            values = value if isinstance(value, tuple) else (value,)
            for number, each in zip(self.outputs[name].hawc2_channels, values, strict=True):
                out[number] = each


def _check_numbers(channel: HostChannel, law: str) -> None:
    numbers, size = channel.hawc2_channels, channel.size(3) or 1
    if not numbers:
        raise lacks(law, channel, "it has no `hawc2` number")
    if len(numbers) > size or (len(numbers) < size and channel.parts != POINTS):
        raise lacks(law, channel, f"it has {size} values, but {len(numbers)} `hawc2` numbers")
    if max(numbers) > MOST_CHANNELS:
        raise lacks(law, channel, f"a `hawc2` number is at most {MOST_CHANNELS}")
