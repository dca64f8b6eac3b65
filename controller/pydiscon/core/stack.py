"""The usual controller: a stack of laws."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from math import isfinite
from typing import Any

from pydiscon.core.actuator import PitchDrive
from pydiscon.core.blame import blame, spoilt_value
from pydiscon.core.channels import Commands, Measurements, is_field
from pydiscon.core.columns import stack_columns
from pydiscon.core.compiling import IN_PYTHON
from pydiscon.core.context import Context, Speaker
from pydiscon.core.controller import Channel, Controller
from pydiscon.core.declarations import HostChannel, HostInput, HostOutput, Value
from pydiscon.core.events import Event, Group
from pydiscon.core.faults import Fault
from pydiscon.core.handover import Handover, Handovers
from pydiscon.core.hardware import Hardware, check_faults, sensors_of
from pydiscon.core.law import Law, Stage, Term, prepare_once
from pydiscon.core.limits import DemandLimit, Limits, with_limits
from pydiscon.core.modes import PRODUCTION, Mode
from pydiscon.core.overriding import Overriding
from pydiscon.core.parameters import changed, param, specs_of
from pydiscon.core.plan import Place, arrange, check_signals, host_channels
from pydiscon.core.sensors import FailedSensorError, as_seen, screen
from pydiscon.core.terms import add_up
from pydiscon.core.turbine import Turbine
from pydiscon.errors import ControlError, InputError, did_you_mean

_NOBODY = Speaker()
_STOPPED = frozenset((Mode.NORMAL_STOP, Mode.EMERGENCY_STOP, Mode.PARKED))


class Stack(Controller):
    """The usual controller: it runs named laws stage by stage, sums their terms and limits the sum.

    When the mode changes, the laws that do not list the new mode become inactive, and those that
    become active again are reset.
    """

    __state__ = ("_limits", "_handovers", "_shadow_signals", "_memory", "_hardware")
    turbine: Turbine
    """The turbine's ratings, limits and rotor."""
    laws: Mapping[str, Law]
    """The laws, by name. `order` gives the order in which they run."""
    shadow: tuple[str, ...] = param(
        "Names of the laws that are run and logged, but have no effect.", default=()
    )
    handovers: tuple[Handover, ...] = param(
        "Timed transfers of a demand to another law.", default=()
    )
    limits: Mapping[str, DemandLimit] = param(
        "Limits of the optional demands, by channel name.", default={}
    )
    limits_in_production: bool = param(
        "Apply the pitch and torque limits in production; false applies them only from a stop on.",
        default=True,
    )
    pitch_actuator: PitchDrive | None = param(
        "Model of the pitch actuator, between the limits and the host.", default=None
    )
    faults: tuple[Fault, ...] = param(
        "Faults that are injected into the measurements and demands.", default=()
    )

    def with_laws(self, **laws: Law) -> "Stack":
        """Return a new stack with these laws added. A law replaces any of the same name."""
        values = {key: getattr(self, key) for key in specs_of(Stack)}
        fresh = {name: changed(law) for name, law in self.laws.items()}
        values["laws"] = fresh | laws
        return Stack(**values)

    @property
    def order(self) -> list[str]:
        """The names of the laws, in the order in which they run."""
        return [place.name for place in self._arrange()]

    @property
    def _shadow(self) -> set[str]:
        """The laws that never leave it."""
        return set(self.shadow) - {handover.to for handover in self.handovers}

    def _arrange(self) -> list[Place]:
        """`laws` is a plain dict, which may have been changed since the last time."""
        if [*self.laws.items()] == vars(self).get("_arranged"):
            return self._places
        places = arrange(self.laws)
        for name in (*self.shadow, *(each.to for each in self.handovers if each.to)):
            if name not in self.laws:
                raise InputError(f"there is no law '{name}'. {did_you_mean(name, self.laws)}")
        check_signals(places, self._shadow)
        check_faults(self.faults, self.turbine)
        self._places: list[Place] = places
        self._arranged = [*self.laws.items()]
        return places

    def host_channels(self) -> dict[HostChannel, str]:
        """A law in shadow demands nothing of the host. Raises InputError if the laws do not fit."""
        live = {
            p.name: p.reads + (() if p.name in self._shadow else p.writes) for p in self._arrange()
        }
        live["[[faults]]"] = tuple(channel for channel, _ in sensors_of(self.faults).values())
        return with_limits(host_channels(live), self.limits)

    def settle_places(self) -> None:
        """Do the part of `reset` that needs no sample, which the compiler runs as it is."""
        places, used = self._arrange(), self.host_channels()
        self._inputs = {each.name: law for each, law in used.items() if isinstance(each, HostInput)}
        self._outputs = [e for e in used if isinstance(e, HostOutput) and not is_field(e)]
        self._is_supervised = any(place.stage is Stage.SUPERVISE for place in places)
        self._tolerated = frozenset(name for place in places for name in place.tolerates)
        self._takers = {handover.to for handover in self.handovers}
        live = [place for place in places if place.name not in self._shadow]
        reads = frozenset(each.name for place in live for each in place.reads)
        writes = frozenset(each.name for place in live for each in place.writes)
        for place in places:
            place.stack_reads, place.stack_writes = reads, writes
            prepare_once(place.law, self.turbine)
            place.step, place.in_shadow = place.law.step, place.name in self._shadow
            place.handled = self._tolerated & {*place.tolerates, *place.law._copes_with}
            place.hidden = self._tolerated - place.handled
        summed = [p for p in places if not p.in_shadow and p.name not in self._takers]
        self._overriding = [(p, p.law) for p in summed if isinstance(p.law, Overriding)]
        summed = [p for p in summed if not isinstance(p.law, Overriding)]
        self._summed = [p.name for p in summed]
        self._regulating = [p.name for p in summed if p.stage is Stage.REGULATE]
        self._adding = [p.name for p in summed if p.stage is not Stage.REGULATE]
        self._hardware: Hardware | None = None
        if self.pitch_actuator or self.faults:
            self._hardware = Hardware(self.pitch_actuator, self.faults, self.turbine, used)

    def reset(self, m: Measurements) -> None:
        self.settle_places()
        if self._hardware is not None:
            m = self._hardware.reset(m)
        values = m._asdict() | dict(m.extra)
        for name, law in self._inputs.items():
            if values.get(name, ()) == ():
                raise ControlError(f"law '{law}' reads {name}, which this host lacks.")
        failed = screen(m, self._tolerated)
        whole = as_seen(m, failed, self._tolerated)
        c = Context(self.turbine, whole)
        self.context: Context = c
        """The values that the laws share. It exists once the stack has been reset."""
        self.terms: dict[str, Term | None] = dict.fromkeys(place.name for place in self._places)
        """Each law's term in the last step, by name. An inactive law has None."""
        self.notes = c.notes
        self._limits = Limits(self.turbine, whole, self._outputs, self.limits_in_production)
        self._handovers = Handovers(self.handovers)
        self._shadow_signals: dict[str, Value] = {}
        for place in self._places:
            place.acting = place.is_blind = False
        self._cast()
        c.failed_sensors = failed
        for place in self._places:
            self._wake_or_rest(place, m)
        c.failed_sensors, c.speaker = (), _NOBODY

    def step(self, m: Measurements) -> Commands:
        notes, hardware = self.context.notes, self._hardware
        notes.clear()
        if hardware is None:
            return self._control(m)
        return hardware.actuated(self._control(hardware.sensed(m, notes)), m, notes)

    def _control(self, m: Measurements) -> Commands:
        c, terms = self.context, self.terms
        failed = screen(m, self._tolerated)
        if failed != c.failed_sensors:
            c.notes += [f"the sensor {n} has failed" for n in failed if n not in c.failed_sensors]
            c.notes += [f"the sensor {n} is back" for n in c.failed_sensors if n not in failed]
            c.failed_sensors = failed
        due = self._hand_over(m) if self.handovers else 0
        for place, law in self._overriding:
            if place.acting and law.gives_back(m):
                self._restart_loops(m)
        mode, requests = c.mode, c.requests
        for place in self._places:
            if not place.acting:
                terms[place.name] = None
                continue
            c.speaker = place
            if requests.limiting and place.name in requests.limiting:
                requests.withdraw(place.name)
            if IN_PYTHON and place.is_plain and not failed:
                terms[place.name] = place.step(m, c)
            else:
                terms[place.name] = self._step_with_care(place, m)
            if c.mode is not mode:
                mode = c.mode
                self._change_mode(m)
        c.speaker = _NOBODY
        if c.events and not (self._is_supervised or self.limits_in_production):
            raise ControlError(
                f"a law raises '{c.events[0].cause}', but only the library can stop this turbine. "
                "Add [turbine] and [supervisor] tables."
            )
        return self._demands(as_seen(m, failed, self._tolerated) if failed else m, due)

    def closing_notes(self) -> Sequence[str]:
        if (IN_PYTHON and not hasattr(self, "context")) or self.context.stopped_by is None:
            return ()
        return (f"the run ends in a stop that was not scripted, {self.context.stopped_by}",)

    def end_run(self) -> None:
        for law in self.laws.values():
            law.end_run()

    def log_channels(self) -> list[Channel]:
        columns = stack_columns(self._places, self.terms, self.context, self._shadow_signals)
        return columns if self._hardware is None else columns + self._hardware.log_channels()

    @property
    def _memory(self) -> dict[str, Any]:
        """What a checkpoint needs beside: terms that may go on, and who waits for a sensor."""
        terms = {name: self.terms[name] for name in self._adding if self.terms[name]}
        blades = len(self.context.blade_demands)
        plain = {name: replace(add_up([term], blades), extra=None) for name, term in terms.items()}
        return {"terms": plain, "blind": [place.name for place in self._places if place.is_blind]}

    @_memory.setter
    def _memory(self, memory: dict[str, Any]) -> None:
        self.terms.update(memory["terms"])
        for place in self._places:
            place.is_blind = place.name in memory["blind"]
        self._cast()

    def _resume(self, acting: Container[str], m: Measurements | None) -> None:
        """Make these the acting laws, for a restored state. With `m`, reset those that rested."""
        c = self.context
        for place in self._places:
            if m is not None and place.name in acting and not place.acting:
                place.law.reset(self._sample_for(place, m), self._context_for(place))
            place.acting, self.terms[place.name] = place.name in acting, None
        c.requests, c.speaker = c.no_requests(), _NOBODY

    def _demands(self, m: Measurements, due: int) -> Commands:
        c, terms, blades = self.context, self.terms, len(m.pitch)
        try:
            if self.handovers or not (c.mode in PRODUCTION and self.limits_in_production):
                base = add_up([terms[name] for name in self._regulating], blades)
                if self.handovers:
                    base = self._handovers.base(base, terms, due, m.time, c)
                total = add_up([base, *(terms[name] for name in self._adding)], blades)
            else:
                base = total = add_up(filter(None, map(terms.get, self._summed)), blades)
            if not isfinite(c.rotor_speed + c.wind_speed + c.min_pitch):
                raise ValueError
        except ValueError:
            raise ControlError(blame(self._places, terms, c)) from None
        is_overridden = False
        for place, law in self._overriding:
            if place.acting and c.mode in PRODUCTION and (own := law.override(total, m, c)):
                total, is_overridden = own, True
        return self._limits.apply(base, total, m, c, is_overridden)

    def _restart_loops(self, m: Measurements) -> None:
        """Reset the regulating laws, as after a start. One that never rests is left to run."""
        for place in self._places:
            if place.name in self._regulating and Mode.PARKED not in place.modes and place.acting:
                place.acting = False
                self._wake_or_rest(place, m)

    def _cast(self) -> None:
        """Settle which laws are in shadow now."""
        for place in self._places:
            if place.name in self._takers:
                place.in_shadow = not self._handovers.has_come_to(place.name)
            place.is_plain = place.is_built_in and not (place.in_shadow or place.is_blind)

    def _hand_over(self, m: Measurements) -> int:
        """Let each law that takes a demand now come out of shadow, and begin afresh."""
        due = self._handovers.advance(m.time + 0.5 * m.dt)
        if due:
            were_in_shadow = [place.in_shadow for place in self._places]
            self._cast()
            for place, was_in_shadow in zip(self._places, were_in_shadow, strict=True):
                if was_in_shadow and not place.in_shadow:
                    place.acting = False
                    self._wake_or_rest(place, m)
        return due

    def _step_with_care(self, place: Place, m: Measurements) -> Term | None:
        """Step a law that is the user's or in shadow, or any law while a sensor has failed."""
        c, seen = self._context_for(place), self._sample_for(place, m)
        before = c.mode, c.generator_on, c.brake
        try:
            if place.is_blind:
                place.law.reset(seen, c)
            term = place.law.step(seen, c)
            place.is_blind = False
        except FailedSensorError as error:
            term = None
            self._go_blind(place, error.sensor)
        self._take_back(place, c, term, *before)
        return term

    def _sample_for(self, place: Place, m: Measurements) -> Measurements:
        return (
            as_seen(m, failed, place.handled, place.hidden)
            if (failed := self.context.failed_sensors) or not IN_PYTHON
            else m
        )

    def _context_for(self, place: Place) -> Context:
        self.context.speaker = place
        if not place.in_shadow:
            return self.context
        c = place.shadow_context = self.context.copy()
        c.signals |= self._shadow_signals
        return c

    def _take_back(
        self, place: Place, c: Context, term: Term | None, mode: Mode, closed: bool, braked: bool
    ) -> None:
        """Check what a law has left, given the mode, contactor and brake as they were before it.

        Only the supervisor can undo a stop. Of a law in shadow, only notes and signals are kept.
        """
        if place.is_built_in and not place.in_shadow:
            return
        stray = getattr(term, "extra", None) and not place.declares(term)
        if stray or spoilt_value(c):
            raise ControlError(blame([place], {place.name: term}, c))
        # Where no law says that it supervises, any but an added one may be doing so.
        may_undo = (
            place.stage is Stage.SUPERVISE if self._is_supervised else place.stage < Stage.ADD
        )
        if mode in _STOPPED and not may_undo:
            c.mode = c.mode if c.mode is Mode.EMERGENCY_STOP else mode
            c.generator_on, c.brake = closed and c.generator_on, braked or c.brake
        if place.in_shadow:
            self.context.notes += [f"{place.name}, in shadow: {note}" for note in c.notes]
            self._shadow_signals |= {n: v for n, v in c.signals.items() if n in place.may_write}

    def _go_blind(self, place: Place, sensor: str) -> None:
        """An added law gives no term while it lacks a sensor, and the turbine stops."""
        cause = f"law '{place.name}' reads {sensor}, which has failed"
        if not place.in_shadow:
            if place.stage is not Stage.ADD or not self._is_supervised:
                raise ControlError(f"{cause}, and does not list it in `tolerates`.")
            self.context.events.append(Event(cause, Group.ALARM, allows_idling=False))
        place.is_blind, place.is_plain = True, False

    def _change_mode(self, m: Measurements) -> None:
        c = self.context
        adding = (place for place in self._places if place.name in self._adding)
        kept = [self.terms[p.name] if p.acting and c.mode in p.modes else None for p in adding]
        try:
            self._limits.hand_over(add_up(kept, len(m.pitch)), c)
        except ValueError:
            raise ControlError(blame(self._places, self.terms, c)) from None
        for place in self._places:
            self._wake_or_rest(place, m)

    def _wake_or_rest(self, place: Place, m: Measurements) -> None:
        was_acting, place.acting = place.acting, self.context.mode in place.modes
        if was_acting and not place.acting:
            self.context.requests.withdraw(place.name)
        elif place.acting and not was_acting:
            c = self._context_for(place)
            before = c.mode, c.generator_on, c.brake
            try:
                place.law.reset(self._sample_for(place, m), c)
            except FailedSensorError as error:
                self._go_blind(place, error.sensor)
            self._take_back(place, c, None, *before)
