"""The interface of a whole controller."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import ClassVar, NamedTuple

from pydiscon.core.channels import Commands, Measurements
from pydiscon.core.declarations import HostChannel
from pydiscon.core.parameters import Configurable
from pydiscon.core.plan import declared, host_channels


class Channel(NamedTuple):
    """One column of the log."""

    name: str
    unit: str
    read: Callable[[], float]


class Controller(Configurable):
    """The base class of a whole controller, which turns measurements into commands.

    Subclass it only to replace the whole stack of laws. As in a law, the parameters are the
    annotated class attributes. No limits are applied to a subclass's commands.
    """

    reads: ClassVar[Collection[HostChannel]] = ()
    """The host's optional measurements that the controller reads."""
    writes: ClassVar[Collection[HostChannel]] = ()
    """The host's optional demands that the controller sets, with `Commands.with_values`."""
    channels: ClassVar[Mapping[str, str]] = {}
    """The attributes to write to the log, each with its unit."""
    notes: Sequence[str] = ()
    """Messages of the last step for the user, such as a change of mode."""

    def reset(self, m: Measurements) -> None:
        """Set all state from the first sample. `step` is then called with the same sample."""

    def step(self, m: Measurements) -> Commands:
        """Advance by `m.dt` and return the demands for this sample."""
        raise NotImplementedError(f"{type(self).__name__} has no step(self, m) method.")

    def closing_notes(self) -> Sequence[str]:
        """Return messages for the user at the end of a run, such as an unscripted stop."""
        return ()

    def end_run(self) -> None:
        """Release anything that `reset` opened. It is called after the host's last call."""

    def host_channels(self) -> dict[HostChannel, str]:
        """Return the optional channels in use, each with the name of a law that declares it."""
        name = type(self).__name__
        return host_channels({name: declared(self, "reads", name) + declared(self, "writes", name)})

    def log_channels(self) -> list[Channel]:
        """Return what the log can hold, once the controller has been reset."""
        return [
            Channel(name, unit, partial(getattr, self, name))
            for name, unit in self.channels.items()
        ]
