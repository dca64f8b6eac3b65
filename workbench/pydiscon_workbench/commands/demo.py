"""`pydiscon demo`: the built-in turbine through rated wind, flown by way of the compiled shim."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pydiscon import Turbine
from pydiscon.core.turbine import RPM
from pydiscon_bindings import DisconLibrary, shim_path
from pydiscon_hil import REFERENCE_FILE, reference_plant, simulate, turbulent_wind
from pydiscon_workbench.files.saving import write_keeping

_DURATION_S, _STEP_S, _ROW_S = 600.0, 0.025, 0.1
_BLUE, _ORANGE, _GREY = "#1f5fa8", "#d9701a", "#777777"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("pydiscon-demo"),
        metavar="DIR",
        help="The folder for the results. Default: %(default)s.",
    )


def run(given: argparse.Namespace) -> bool:
    demo(given.out)
    return True


def demo(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    gusts = turbulent_wind(13.0, _DURATION_S, seed=4)
    plant = reference_plant(lambda t: gusts(t) + 12.0 * (t / _DURATION_S - 0.5), shear=0.14)
    turbine, parameters = plant.turbine, folder / "controller.toml"
    text = REFERENCE_FILE.read_text("utf-8")
    text = text.replace("[log]\nenabled = false", "[log]\nenabled = true")
    text = text.replace("interval_s = 0.0", f"interval_s = {_ROW_S}")
    table = folder / turbine.rotor_table.name
    for path, data in ((parameters, text.encode()), (table, turbine.rotor_table.read_bytes())):
        if kept := write_keeping(path, data, ".bak"):
            print(f"The {path.name} that was there is now {kept}.")

    with DisconLibrary(shim_path(), parameters, output_root=folder / "demo") as library:
        flown = simulate(library, plant, _DURATION_S, _STEP_S)
    rows = {name: values[:: round(_ROW_S / _STEP_S)] for name, values in flown.items()}
    log = np.genfromtxt(folder / "demo.pydiscon.out", skip_header=6, names=True)[1:]
    results = {
        "time_s": rows["time"],
        "wind_m_s": rows["hub_wind_speed"],
        "wind_estimate_m_s": log["WindEstimate"],
        "rotor_speed_rpm": rows["rotor_speed"] / RPM,
        "pitch_deg": np.degrees(rows["pitch"][:, 0]),
        "min_pitch_deg": np.degrees(log["MinPitch"]),
        "generator_torque_knm": rows["generator_torque"] / 1e3,
        "power_kw": rows["electrical_power"] / 1e3,
        "thrust_kn": rows["thrust"] / 1e3,
    }
    columns = np.column_stack(list(results.values()))
    np.savetxt(folder / "demo.csv", columns, "%.6g", ",", header=",".join(results), comments="")
    _plot(results, turbine).savefig(folder / "demo.png", dpi=110)

    print(f"Simulated {_DURATION_S:g} s of turbulent wind through {shim_path()}.")
    print(f"Mean power {results['power_kw'].mean():.0f} kW of {turbine.rated_power_kw:g} rated.")
    top = results["rotor_speed_rpm"].max()
    print(f"Maximum speed {top:.2f} rpm; rated is {turbine.rated_rotor_speed_rpm:g}.")
    print(f"See {folder / 'demo.png'}. The results, log and parameter file are beside it.")


def _plot(r: dict[str, np.ndarray], turbine: Turbine) -> Figure:
    figure = Figure(figsize=(12.5, 7.5), layout="constrained")
    figure.suptitle("A 5 MW turbine through rated wind, under a Python controller behind DISCON")
    grid = figure.add_gridspec(1, 2, width_ratios=(2.2, 1))
    left, right = (figure.add_subfigure(grid[side]) for side in (0, 1))
    wind, speed, pitch, power = left.subplots(4, sharex=True)
    curve, thrust, torque = right.subplots(3)
    time = r["time_s"]
    for axes, key, label in (
        (wind, "wind_m_s", "Wind (m/s)"),
        (speed, "rotor_speed_rpm", "Rotor speed (rpm)"),
        (pitch, "pitch_deg", "Pitch (deg)"),
        (power, "power_kw", "Power (kW)"),
    ):
        axes.plot(time, r[key], color=_BLUE, linewidth=1.1)
        axes.set(ylabel=label, xlim=(0, _DURATION_S))
    wind.plot(time, r["wind_estimate_m_s"], color=_ORANGE, linewidth=1, label="estimate")
    pitch.plot(time, r["min_pitch_deg"], color=_ORANGE, linewidth=1, label="minimum pitch")
    for axes, rated in ((speed, turbine.rated_rotor_speed_rpm), (power, turbine.rated_power_kw)):
        axes.axhline(rated, color=_GREY, linestyle="--", linewidth=1, label="rated", zorder=0)
    for axes in (wind, speed, pitch, power):
        axes.legend(loc="lower right", frameon=False)
    power.set_xlabel("Time (s)")
    for axes, x, y, labels in (
        (curve, "wind_m_s", "power_kw", ("Wind (m/s)", "Power (kW)")),
        (thrust, "wind_m_s", "thrust_kn", ("Wind (m/s)", "Thrust (kN)")),
        (torque, "rotor_speed_rpm", "generator_torque_knm", ("Rotor speed (rpm)", "Torque (kN m)")),
    ):
        axes.scatter(r[x], r[y], s=3, color=_BLUE, alpha=0.2, linewidths=0)
        axes.set(xlabel=labels[0], ylabel=labels[1])
    for axes in (wind, speed, pitch, power, curve, thrust, torque):
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure
