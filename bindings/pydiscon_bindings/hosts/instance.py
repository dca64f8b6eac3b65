"""One turbine of a Bladed-style host, from its first call to its last."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from pydiscon import ControlError, Controller, HostOutput, InputError, Stack
from pydiscon.files.config import Host, Settings, read_settings
from pydiscon.laws import Library
from pydiscon_bindings.hosts.bladed import BladedAdapter
from pydiscon_bindings.hosts.exchange import Exchange
from pydiscon_bindings.hosts.library import HostsPort
from pydiscon_bindings.hosts.places import View
from pydiscon_bindings.hosts.records import Status
from pydiscon_bindings.session import checkpoint, farm
from pydiscon_bindings.session.run import Run


class Instance:
    """Each method may return a note for the host to show. Once it has failed, it only feathers."""

    def __init__(self, view: View, admit: Callable[[Controller], None] | None = None) -> None:
        """`admit` may refuse a controller that the way to the host cannot serve."""
        self.names, self._admit = ("", ""), admit
        self.adapter = BladedAdapter(view, Host())
        self.stepping = False
        """True while a status above 0 needs nothing but `step`."""
        self._view = view
        self._failure: str | None = None
        self._settings: Settings | None = None
        self._run: Run | None = None
        self._member: farm.Member | None = None
        self._restart: tuple[str, dict[str, Any]] | None = None
        self._stored: dict[str, Any] | None = None
        self.port: HostsPort | None = None
        self._exchange = Exchange(self.adapter)

    def call(self, status: float, names: tuple[str, str]) -> str | None:
        """Take any status but the two that have a file. `names` are INFILE and OUTNAME."""
        if status == Status.LAST:
            try:
                return (self._run and self._run.closing_note()) or None
            finally:
                self.close()
        if self._failure is not None:
            raise ControlError(self._failure)
        if status == Status.FIRST or (status > 0.0 and self._restart):
            return self._start(names)
        if not (status > 0.0 or status in (Status.STORE, Status.ROLL_BACK)):
            raise ControlError(f"unknown status {status:g} in record 1.")
        if self._run is None:
            if self._restart:
                return None  # Nothing has moved since the checkpoint.
            raise ControlError("the first call must have status 0 in record 1.")
        if status == Status.STORE:
            first, self._stored = self._stored is None, self._save()
            if self.port:
                self.port.call(status)
            return _left_out(self._stored) if first else None
        if status == Status.ROLL_BACK:
            if self._stored is None:
                raise ControlError("status -10 rolls back, but no status -11 has stored a state.")
            self._run.roll_back(self._stored)
            self._restore_own(self._stored["host"])
            if self._member:
                self._member.restore_controller(self._stored["host"]["farm"])
            if self.port:
                self.port.call(status)
            return None
        return self.step()

    def checkpoint(self) -> tuple[bytes, str | None]:
        if self._failure is not None or self._settings is None:
            raise ControlError(self._failure or "a checkpoint needs a step before it.")
        saved = self._save() | ({"library": self.port.save()} if self.port else {})
        return checkpoint.encode(self._settings, saved), _left_out(saved)

    def restart(self, data: bytes, name: str) -> None:
        """The parameter file is named only at the next call, so the state waits until then."""
        self._restart = name, checkpoint.decode(data, name)

    def step(self) -> str | None:
        exchange, run, member = self._exchange, self._run, self._member
        assert run is not None
        m = exchange.sample() if member is None else member.deliver(exchange.sample())
        if self.port is not None:
            self.port.sample = m
        commands = run.step(m)
        if self.port is None:
            self.adapter.write(commands, exchange.pitch)
        else:
            self.port.write(commands)
        notes = run.controller.notes if member is None else member.report(m)
        if note := exchange.sent(commands):
            notes = (*notes, note)
        return run.say(m.time, notes) if notes else None

    def fail(self, reason: str) -> str:
        """Leave safe demands, for a host that carries on regardless. Return the first reason."""
        self._exchange.feather()
        self._failure = self._failure or reason
        with suppress(ControlError):
            self.close()
        return self._failure

    def close(self) -> None:
        run, port, self._run, self.port, self.stepping = self._run, self.port, None, None, False
        member, self._member = self._member, None
        with ExitStack() as closing:
            for part in (port and port.close, member and member.leave, run and run.close):
                if part:
                    closing.callback(part)

    def _start(self, names: tuple[str, str]) -> str | None:
        """Read the parameter file and take the first step, of a new run or of a restarted one."""
        infile, outname = self.names = names
        if not infile:
            raise ControlError("the host named no parameter file (DLL_InFile in ServoDyn).")
        settings = self._settings = read_settings(Path(infile))
        if self._admit:
            self._admit(settings.controller)
        fastest = settings.turbine.max_pitch_rate_deg_s if settings.turbine else math.inf
        self.adapter = BladedAdapter(self._view, settings.host, math.radians(fastest))
        self._exchange = Exchange(self.adapter, settings.turbine)
        restart, self._restart = self._restart, None
        if restart is not None:
            with _fitting(restart[0]):
                checkpoint.check_parameters(restart[1], settings, restart[0], Path(infile))
        self._run, root = Run(Path(infile), settings), outname.removesuffix(".SrvD")
        used = farm.hosts_channels(settings.controller)
        with _fitting(restart and restart[0]):
            self.adapter.use(used, restart and restart[1]["host"].get("extras"))
        outputs = (each for each in self._run.used if isinstance(each, HostOutput))
        self._exchange = Exchange(self.adapter, settings.turbine, infile, outputs)
        unmet = self.adapter.check_requests()
        if law := library_of(settings.controller):
            self.adapter.widen()
            self.port, unmet = HostsPort(law, self.adapter, outname), ()
            law.connect(self.port)
        m = self.adapter.read()
        member = self._member = farm.join(settings.controller, root, m.time)
        if restart is None:
            self._exchange.begin(m)
            self._run.begin(member.deliver(m) if member else m, root)
        else:
            name, saved = restart
            with _fitting(name):
                self._restore_own(saved["host"])
                if self.port:
                    self.port.restore(saved["library"])
            self._run.begin(member.deliver(m) if member else m, root, saved)
            if member:
                member.restore_controller(saved["host"]["farm"], m)
        self.stepping = True
        notes = self._run.say(m.time, unmet) if unmet and not restart else None, self.step()
        return " ".join(filter(None, notes)) or None

    def _save(self) -> dict[str, Any]:
        assert self._run is not None
        exchange = self._exchange
        own = {"clock": self.adapter.clock, "pitch": exchange.pitch, "spread": exchange.spread}
        extras: dict[str, Any] = (
            {"extras": self.adapter.extras.state} if self.adapter.extras else {}
        )
        extras |= {"farm": self._member.save()} if self._member else {}
        return self._run.save() | {"host": own | {"watch_pitch": exchange.watch_pitch} | extras}

    def _restore_own(self, own: dict[str, Any]) -> None:
        exchange = self._exchange
        self.adapter.clock, exchange.pitch = own["clock"], tuple(map(float, own["pitch"]))
        exchange.spread, exchange.watch_pitch = own["spread"], own["watch_pitch"]
        if self.adapter.extras:
            self.adapter.extras.restore(own.get("extras"))
        if self._member:
            self._member.restore(own["farm"])


def library_of(controller: Controller) -> Library | None:
    laws = controller.laws.values() if isinstance(controller, Stack) else ()
    return next((law for law in laws if isinstance(law, Library)), None)


@contextmanager
def _fitting(name: str | None) -> Iterator[None]:
    """Blame the checkpoint of that name, if there is one, for a part that is missing."""
    try:
        yield
    except (AttributeError, LookupError, TypeError) as error:
        if name is None:
            raise
        raise InputError(f"{name}: this checkpoint lacks a part ({error!r}).") from None


def _left_out(saved: dict[str, Any]) -> str | None:
    of_farm = saved["host"].get("farm", {}).get("controller") or {"left_out": []}
    names = ", ".join(saved["state"]["left_out"] + of_farm["left_out"])
    return f"the saved state leaves out {names}: any state in there is lost." if names else None
