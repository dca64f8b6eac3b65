"""Puts a controller on another box behind the shim, so that a real simulator flies it."""

import math
from contextlib import ExitStack
from pathlib import Path
from time import perf_counter

from pydiscon import (
    Commands,
    ControlError,
    Controller,
    HostInput,
    HostOutput,
    InputError,
    Measurements,
    param,
)
from pydiscon.core.channels import HEADING, is_field
from pydiscon.core.declarations import HostChannel
from pydiscon.files.tables import Located
from pydiscon_hil.links import named
from pydiscon_hil.links.exchange import Exchange, Watchdog
from pydiscon_hil.links.kinds import build_link
from pydiscon_hil.links.link import Link, hang_up
from pydiscon_hil.links.realtime import wait_until


class OutsideController(Controller):
    """Connects a simulator such as OpenFAST to a controller on another computer, over a link.

    It sends each sample, and returns the reply's demands through the rig's watchdog. With
    `real_time`, no sample is sent before its time on the wall clock, and a reply has one time step
    in which to arrive. If the simulator is slower than the clock, the log channel `behind` shows
    the lag.
    """

    link: Located = param("Link to the controller, with the keys of a scenario's [link] table.")
    real_time: bool = param("Pace the simulator to the wall clock.", default=False)
    timeout_s: float = param(
        "Time to wait for each reply, when the simulator is not paced to the wall clock.",
        default=1.0,
        above=0,
        high=3600,
    )
    watchdog_cycles: int = param(
        "Number of consecutive unanswered steps that trips the watchdog.", default=10, low=1
    )
    feather_deg: float = param(
        "Pitch angle to which the watchdog sends the blades.", default=90.0, above=0, high=120
    )
    feather_rate_deg_s: float = param(
        "Pitch rate at which the watchdog feathers the blades.", default=8.0, above=0
    )
    inputs: tuple[str, ...] = param("Names of the optional measurements to send.", default=())
    outputs: tuple[str, ...] = param("Names of the optional demands to receive.", default=())
    channels = {"round_trip": "s", "behind": "s", "unanswered": "-", "tripped": "-"}

    def check(self) -> None:
        try:
            if not isinstance(self.link, dict):
                raise InputError('it must be a table, as in { kind = "udp", port = 4748 }.')
            self._build_link()
        except InputError as error:
            raise InputError(f"link: {error}") from None
        self._listed()

    def host_channels(self) -> dict[HostChannel, str]:
        """Those of `inputs` and `outputs`, and those that the link has, as in a register map."""
        listed = dict.fromkeys(self._listed(), type(self).__name__)
        return {**listed, **self._build_link().host_channels()}

    def _listed(self) -> list[HostChannel]:
        listed = []
        for key, direction in (("inputs", HostInput), ("outputs", HostOutput)):
            try:
                listed += [named.need(name, direction) for name in getattr(self, key)]
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        return listed

    def _build_link(self) -> Link:
        return build_link(self.link, getattr(self.link, "folder", Path()))

    def reset(self, m: Measurements) -> None:
        self.end_run()
        link = self._build_link()
        # A checkpoint cannot hold the other box's state. It reports this attribute as left out.
        self.connection = ExitStack()
        exchange = Exchange(link)
        try:
            link.open()
            self.connection.callback(hang_up, link)
            outputs = self._agree(link, m)
            first = exchange.start(m)
        except OSError as error:
            raise ControlError(f"the outside controller cannot be reached: {error}.") from None
        angles = map(math.radians, (self.feather_deg, self.feather_rate_deg_s))
        watchdog = Watchdog(self.watchdog_cycles, next(angles), next(angles), m, outputs)
        start, pending = perf_counter() - m.time, [first]

        def step(m: Measurements) -> Commands:
            self.behind = wait_until(start + m.time) if self.real_time else 0.0
            reply = pending.pop() if pending else None
            if reply is None and not watchdog.cause:
                reply = exchange.ask(m, m.dt, None if self.real_time else self.timeout_s)
            commands = watchdog.guard(reply, exchange.problem, m)
            self.round_trip, self.unanswered = exchange.round_trip, exchange.unanswered
            self.tripped = bool(watchdog.cause)
            self.notes = [note.split(" s, ", 1)[-1] for note in watchdog.notes]
            return commands

        self._step = step
        self.round_trip, self.behind, self.unanswered, self.tripped = 0.0, 0.0, 0, False

    def _agree(self, link: Link, m: Measurements) -> list[HostOutput]:
        """Return the optional demands, with the safe values that the other end gives them."""
        carried = self.host_channels()
        needs = link.greet(m, named.portable(carried))
        for channel, user in needs.items():
            if missing := named.first_missing({channel: user}, (HEADING, *carried)):
                key = "inputs" if isinstance(channel, HostInput) else "outputs"
                raise ControlError(f'on the node, {missing}. Add "{channel.name}" to `{key}`.')
        theirs = {each.name: each for each in needs if isinstance(each, HostOutput)}
        ours = [each for each in carried if isinstance(each, HostOutput) and not is_field(each)]
        return [theirs.get(each.name, each) for each in ours]

    def step(self, m: Measurements) -> Commands:
        return self._step(m)

    def end_run(self) -> None:
        getattr(self, "connection", ExitStack()).close()
