"""The plots of a check."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from pydiscon.core.turbine import RPM
from pydiscon_hil.plant.mechanics import Mechanics
from pydiscon_workbench.checking.model import LinearModel
from pydiscon_workbench.linear.systems import System, part, response
from pydiscon_workbench.tuning.baseline import LEAST_MODULUS

_MOST_LINES = 5
_HIGHEST_HZ, _MOST_DAMPING = 5.0, 0.7  # Of the modes that are drawn.


def _panels(*labels: tuple[str, str]) -> tuple[Figure, list[Axes]]:
    """A fixed layout takes half of the time."""
    figure = Figure(figsize=(10.5, 3.4))
    spacing = {"left": 0.065, "right": 0.985, "bottom": 0.25, "top": 0.96, "wspace": 0.36}
    panels = list(figure.subplots(1, len(labels), squeeze=False, gridspec_kw=spacing)[0])
    for panel, (x, y) in zip(panels, labels, strict=True):
        panel.set_xlabel(x, fontsize=9)
        panel.set_ylabel(y, fontsize=9)
        panel.tick_params(labelsize=8)
        panel.grid(alpha=0.3)
    return figure, panels


def _legend(figure: Figure, panel: Axes) -> None:
    lines, names = panel.get_legend_handles_labels()
    figure.legend(lines, names, loc="lower center", ncols=8, frameon=False, fontsize=9)


def _name(model: LinearModel) -> str:
    return f"{model.point.wind:g} m/s{', derated' * model.point.is_derated}"


def _some(models: Sequence[LinearModel], worst: LinearModel) -> list[LinearModel]:
    spread = np.linspace(0, len(models) - 1, _MOST_LINES - 1).round().astype(int)
    return [each for n, each in enumerate(models) if n in spread or each is worst]


def loop(models: Sequence[LinearModel], name: str) -> Figure:
    """Bode, Nyquist and sensitivity. A cyclic loop's backward half is dashed."""
    figure, (gain, phase, nyquist, sensitivity) = _panels(
        ("Hz", "Gain, dB"), ("Hz", "Phase, deg"), ("Real", "Imaginary"), ("Hz", "Sensitivity, dB")
    )
    models = [each for each in models if name in each.margins]
    worst = min(models, key=lambda each: each.margins[name].modulus - (not each.stable))
    for number, model in enumerate(_some(models, worst)):
        w, whole = model.margins[name]
        for side, dashes, label in ((w > 0.0, "-", _name(model)), (w < 0.0, "--", None)):
            hertz, values = np.abs(w[side]) / math.tau, whole[side]
            style = {"color": f"C{number}", "linestyle": dashes, "linewidth": 1.1}
            degrees = np.degrees(np.angle(-values)) - 180.0
            degrees[1:][np.abs(np.diff(degrees)) > 180.0] = np.nan
            if side.any():
                gain.plot(hertz, _decibels(values), label=label, **style)  # type: ignore[arg-type]
                phase.plot(hertz, degrees, **style)  # type: ignore[arg-type]
                nyquist.plot(values.real, values.imag, **style)  # type: ignore[arg-type]
                sensitivity.plot(hertz, -_decibels(1.0 + values), **style)  # type: ignore[arg-type]
    for panel, level in ((gain, 0.0), (phase, -180.0), (sensitivity, -_decibels(LEAST_MODULUS))):
        panel.set(xscale="log", xlim=(1e-3, 10.0), xticks=(1e-3, 1e-2, 0.1, 1.0, 10.0))
        panel.set_xticklabels(["0.001", "0.01", "0.1", "1", "10"])
        panel.xaxis.set_minor_locator(NullLocator())
        panel.axhline(float(level), color="black", linewidth=0.7)
    gain.set_ylim(-60.0, 40.0)
    phase.set(ylim=(-360.0, 0.0), yticks=range(-360, 1, 90))
    sensitivity.set_ylim(-30.0, 20.0)
    circle = LEAST_MODULUS * np.exp(1j * np.linspace(0.0, math.tau, 60)) - 1.0
    nyquist.plot(circle.real, circle.imag, "k", [-1.0], [0.0], "k+", linewidth=0.7)
    nyquist.set(xlim=(-2.2, 1.2), ylim=(-2.1, 2.1), aspect="equal")
    _legend(figure, gain)
    return figure


def _decibels(values: np.ndarray | float) -> np.ndarray:
    return np.asarray(20.0 * np.log10(np.maximum(np.abs(values), 1e-12)))


def steps(models: Sequence[LinearModel], seconds: float) -> Figure:
    shown = {
        "rotor_speed": ("Rotor speed, rpm", 1.0 / RPM),
        "pitch": ("Pitch, deg", math.degrees(1.0)),
        "electrical_power": ("Power, kW", 1e-3),
        "fore_aft_displacement": ("Tower top, m downwind", 1.0),
    }
    shown = {k: each for k, each in shown.items() if k in models[0].turbine.output_index}
    figure, panels = _panels(*(("Time, s", label) for label, _ in shown.values()))
    for model in _some(models, max(models, key=lambda each: each.poles.real.max())):
        # An unstable one is drawn until it has grown twentyfold.
        times, signals = model.wind_step(min(seconds, 3.0 / max(model.poles.real.max(), 1e-3)))
        for panel, (name, (_, factor)) in zip(panels, shown.items(), strict=True):
            panel.plot(times, factor * signals[name], linewidth=1.1, label=_name(model))
    _legend(figure, panels[0])
    return figure


def _modes(models: Sequence[LinearModel]) -> np.ndarray:
    """Return rows of wind, rpm, Hz and damping ratio."""
    found = [
        (
            model.point.wind,
            model.point.rotor_speed / RPM,
            pole.imag / math.tau,
            -pole.real / abs(pole),
        )
        for model in models
        for pole in model.poles
        if 1e-3 < pole.imag < math.tau * _HIGHEST_HZ and -pole.real < _MOST_DAMPING * abs(pole)
    ]
    return np.array(found).reshape(-1, 4).T


def modes(models: Sequence[LinearModel], mechanics: Mechanics) -> Figure:
    """Closed-loop damping by wind, and the Campbell diagram."""
    figure, (damping, campbell) = _panels(
        ("Wind, m/s", "Damping, % of critical"), ("Rotor speed, rpm", "Hz")
    )
    figure.set_figheight(4.4)
    wind, rpm, hertz, ratio = _modes(models)
    colours = {"c": hertz, "cmap": "turbo", "norm": LogNorm(0.01, _HIGHEST_HZ), "s": 16}
    dots = damping.scatter(wind, 100.0 * ratio, **colours)
    damping.set_yscale("symlog", linthresh=1.0)
    damping.axhline(0.0, color="black", linewidth=0.7)
    ticks = [
        tick for tick in (-30, -10, -3, -1, 0, 1, 3, 10, 30) if tick >= 100 * ratio.min(initial=0)
    ]
    damping.set_yticks(ticks, map(str, ticks))
    figure.colorbar(dots, ax=damping, format="%g").set_label("Hz", fontsize=9)

    speeds = np.array([0.85, 1.15]) * [
        f(each.point.rotor_speed / RPM for each in models) for f in (min, max)
    ]
    for order in (1, mechanics.blades, 2 * mechanics.blades, 3 * mechanics.blades):
        line = np.linspace(speeds[0], speeds[1], 20)
        campbell.plot(line, order * line / 60.0, color="0.4", linewidth=0.8)
        campbell.annotate(
            f"{order}P", (speeds[0], order * speeds[0] / 60.0), fontsize=8, va="bottom"
        )
    parts = {"platform": mechanics.platform, "tower": mechanics.tower, "flap": mechanics.flap}
    for name, mode in (
        *parts.items(),
        *(("drivetrain", each) for each in mechanics.drivetrain[:1]),
    ):
        if mode is not None:
            campbell.axhline(
                mode.frequency_hz, linestyle=":", color="black", linewidth=0.8, label=name
            )
            campbell.annotate(
                name, (speeds[1], mode.frequency_hz), fontsize=8, ha="right", va="bottom"
            )
    campbell.scatter(rpm, hertz, **colours)
    campbell.set(yscale="log", xlim=speeds)
    campbell.yaxis.set_major_formatter("{x:g}")
    return figure


def bodies(pairs: Sequence[tuple[float, System, System]]) -> Figure:
    """Each pair has a wind, OpenFAST's turbine and ours, which is dashed."""
    shown = {
        ("rotor_speed", "angle"): "Pitch to rotor speed, dB",
        ("fore_aft_acceleration", "angle"): "Pitch to tower acceleration, dB",
        ("generator_speed", "torque"): "Torque to generator speed, dB",
    }
    shown = {k: label for k, label in shown.items() if k[0] in pairs[0][1].output_index}
    figure, panels = _panels(*(("Hz", label) for label in shown.values()))
    hertz = np.geomspace(3e-3, _HIGHEST_HZ, 400)
    for number, (wind, *both) in enumerate(pairs[:: math.ceil(len(pairs) / 3)]):
        for system, dashes, label in zip(both, ("-", "--"), (f"{wind:g} m/s", None), strict=True):
            for panel, (output, cause) in zip(panels, shown, strict=True):
                gain = _decibels(response(part(system, [output], [cause]), math.tau * hertz)[0, 0])
                panel.semilogx(hertz, gain, f"C{number}{dashes}", linewidth=1.1, label=label)
    _legend(figure, panels[0])
    return figure


def curves(models: Sequence[LinearModel]) -> Figure:
    shown = {
        "power": ("Power, kW", 1e-3),
        "rotor_speed": ("Rotor speed, rpm", 1.0 / RPM),
        "pitch": ("Pitch, deg", math.degrees(1.0)),
        "thrust": ("Thrust, kN", 1e-3),
    }
    figure, panels = _panels(*(("Wind, m/s", label) for label, _ in shown.values()))
    for is_derated, style, label in ((False, ".-", "producing"), (True, "x", "derated")):
        if points := [each.point for each in models if each.point.is_derated == is_derated]:
            for panel, (name, (_, factor)) in zip(panels, shown.items(), strict=True):
                values = [factor * getattr(point, name) for point in points]
                panel.plot([point.wind for point in points], values, style, label=label)
    _legend(figure, panels[0])
    return figure
