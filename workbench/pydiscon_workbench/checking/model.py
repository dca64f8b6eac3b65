"""The turbine and its controller at one wind, as linear systems."""

import cmath
from dataclasses import dataclass
from functools import cached_property

import control
import numpy as np

from pydiscon import InputError
from pydiscon.errors import did_you_mean
from pydiscon_workbench.linear.loops import Closed, Loop, frequencies_for, is_stable
from pydiscon_workbench.linear.outside import YAW_MOMENT, as_real
from pydiscon_workbench.linear.probe import DEMANDS, TILT_MOMENT, TILT_PITCH, YAW_PITCH
from pydiscon_workbench.linear.systems import (
    System,
    continuous,
    essential,
    joined,
    named,
    part,
    poles_of,
    response,
    sampled,
)
from pydiscon_workbench.tuning.linear import delay

CYCLIC = "cyclic"
_MOMENTS, _PITCHES = (TILT_MOMENT, YAW_MOMENT), (TILT_PITCH, YAW_PITCH)


@dataclass(frozen=True)
class OperatingPoint:
    """The steady state about which a `LinearModel` is linearised."""

    wind: float
    """The steady wind speed, in m/s."""
    rotor_speed: float
    """The rotor speed, in rad/s."""
    pitch: float
    """The collective pitch, in rad."""
    generator_torque: float
    """The generator torque on the high-speed shaft, in N m."""
    power: float
    """The electrical power, in W."""
    thrust: float
    """The rotor's thrust, in N."""
    is_derated: bool
    """Whether the turbine runs at a lowered set point."""


class LinearModel:
    """A turbine and its controller, linearised at one operating point.

    Each system is a continuous python-control `StateSpace`, in SI units and in deviations from
    `point`.
    """

    point: OperatingPoint
    """The operating point about which the model is linearised."""

    def __init__(
        self,
        point: OperatingPoint,
        turbine: System,
        closed: Closed,
        cyclic: System | None,
        unresolved: float = 0.0,
    ) -> None:
        """`cyclic` leads from the blades' tilt and yaw pitch, round the loop, back to them.

        Poles within `unresolved` rad/s of 0 are too slow to have been measured, and do not count.
        """
        self._unresolved = unresolved
        self.point, self._turbine, self._closed, self._cyclic = point, turbine, closed, cyclic

    @cached_property
    def turbine(self) -> System:
        """The system from demands and wind to measurements, with actuators and the host's delay."""
        own, late = self._turbine, control.ss(delay(1.5 * self._closed.system.dt, 1))
        inputs = [name for name in own.input_labels if not name.startswith("release")]
        lags = [late if name in DEMANDS else control.ss([], [], [], 1.0) for name in inputs]
        whole = part(own, own.output_labels, inputs) * control.append(*lags)
        return essential(named(control.ssdata(whole), inputs, own.output_labels))

    @cached_property
    def controller(self) -> System:
        """The system from the measurements to the demands and to each law's term."""
        own = self._closed.controller
        answers = own.B.any(axis=0) | own.D.any(axis=0)
        heard = self._turbine.output_index
        inputs = [x for x, on in zip(own.input_labels, answers, strict=True) if on and x in heard]
        terms = [cut.out for cut in self._closed.cuts.values() if cut.out not in DEMANDS]
        demands = [name for name in DEMANDS if name in self._turbine.input_index]
        return continuous(essential(part(own, [*demands, *terms], inputs)))

    @cached_property
    def closed_loop(self) -> System:
        """The system from the wind, and from a disturbance on each demand, to all signals."""
        own = self._closed.system
        inputs = ["wind", *(name for name in DEMANDS if name in self._turbine.input_index)]
        whole = continuous(essential(part(own, own.output_labels, inputs)))
        names = [name.replace("_demand", "") + "_disturbance" for name in inputs[1:]]
        return named(control.ssdata(whole), ["wind", *names], own.output_labels)

    def open_loop(self, name: str) -> System:
        """Return the open-loop system L of one loop in `margins`, with the other loops closed.

        The sign is that of negative feedback: the loop closes as 1 + L.
        """
        if name not in self.margins:
            raise InputError(f"there is no loop '{name}'. {did_you_mean(name, self.margins)}")
        if name == CYCLIC and self._cyclic is not None:
            return -continuous(self._cyclic)
        cut = self._closed.cuts[name]
        return -continuous(essential(part(self._closed.scaled(name), [cut.out], [cut.into])))

    @cached_property
    def _cyclic_poles(self) -> np.ndarray:
        return np.zeros(0) if self._cyclic is None else _closed_poles(self._cyclic, 1.0)

    @property
    def poles(self) -> np.ndarray:
        """The closed loop's poles, in rad/s. Those of cyclic pitch are in the nacelle's frame."""
        return np.concatenate([self._closed.poles, self._cyclic_poles])

    @property
    def stable(self) -> bool:
        """Whether the closed loop is stable at this operating point."""
        return is_stable(self.poles[np.abs(self.poles) >= self._unresolved])

    @cached_property
    def margins(self) -> dict[str, Loop]:
        """The frequency response and stability margins of each loop, by the loop's name."""
        if self._cyclic is None:
            return dict(self._closed.loops)
        w = frequencies_for(self._cyclic_poles, self._cyclic.dt)
        w = np.union1d(w, self.point.rotor_speed * np.arange(0.005, 6.0, 0.01))
        w = np.concatenate([-w[::-1], w])
        tilt, yaw = response(self._cyclic, w)[:, 0]
        return self._closed.loops | {CYCLIC: Loop(w, -(tilt + 1j * yaw))}

    def cures(self) -> dict[str, float]:
        """Return the loops whose gain is too high, each with the factor that makes it stable."""
        found = {} if self._closed.stable else self._closed.cures()
        if self._cyclic is not None and not is_stable(self._cyclic_poles):
            lowered = np.geomspace(1.0, 1e-3, 121)
            stable = (x for x in lowered if is_stable(_closed_poles(self._cyclic, x)))
            found[CYCLIC] = float(next(stable, 0.0))
        return found

    def wind_step(self, seconds: float) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Return times, and each signal after the wind has risen by 1 m/s."""
        own = self._closed.system
        stride, n, wind = max(round(0.1 / own.dt), 1), own.nstates, own.input_index["wind"]
        step = np.block([[own.A, own.B[:, [wind]]], [np.zeros((1, n)), np.ones((1, 1))]])
        leap, states = np.linalg.matrix_power(step, stride), [np.eye(n + 1)[n]]
        times = np.arange(0.0, seconds, stride * own.dt)
        with np.errstate(all="ignore"):
            for _ in times[1:]:
                states.append(leap @ states[-1])
            signals = np.hstack([own.C, own.D[:, [wind]]]) @ np.transpose(states)
        return times, dict(zip(own.output_labels, signals, strict=True))


def cyclic_loop(blade: System, laws: list[System], speed: float) -> System:
    """`blade` leads from one blade's pitch demand to its root moment, in axes that turn with it."""
    dt = laws[0].dt
    a, b, c, d = control.ssdata(sampled(named(control.ssdata(blade), ["u"], ["y"]), dt, ["u"]))
    turn = cmath.exp(1j * speed * dt)
    sent = [f"{name}_sent" for name in _PITCHES]
    rotor = as_real((turn * a, turn * b, c + 0j, d + 0j), sent, _MOMENTS, dt)
    return part(joined(rotor, *laws), _PITCHES, sent)


def _closed_poles(loop: System, factor: float) -> np.ndarray:
    """A step's delay leaves no direct way round the loop."""
    matrices = loop.A + factor * loop.B @ loop.C, loop.B, loop.C, loop.D
    return poles_of(named(matrices, loop.input_labels, loop.output_labels, loop.dt))
