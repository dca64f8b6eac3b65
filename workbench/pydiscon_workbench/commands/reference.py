"""Makes the built-in turbines' rotor tables and parameter files. Run it when tuning changes."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from pydiscon import Turbine
from pydiscon.core.parameters import changed
from pydiscon_hil.plant.mechanics import Mechanics
from pydiscon_hil.plant.reference import REFERENCE_FILE, STRUCTURE
from pydiscon_hil.plant.turbines import structures
from pydiscon_workbench.features.design import Design, design
from pydiscon_workbench.features.registry import FEATURES, Options
from pydiscon_workbench.features.summary import describe
from pydiscon_workbench.features.tune import parameter_text
from pydiscon_workbench.tuning.bem import rotor_table
from pydiscon_workbench.tuning.survey import Survey

_KEYS = (
    "rated_power_kw", "rated_rotor_speed_rpm", "min_rotor_speed_rpm", "gear_ratio",
    "generator_efficiency", "min_pitch_deg", "max_pitch_rate_deg_s", "max_generator_torque_nm",
    "max_generator_torque_rate_nm_s", "rotor_radius_m", "inertia_kg_m2",
)  # fmt: skip
_RATINGS = {
    "5mw": (5000.0, 12.1, 6.9, 97.0, 0.944, 0.0, 8.0, 47400.0, 40000.0, 63.0, 43.7e6),
    "10mw": (10000.0, 9.6, 6.0, 50.0, 0.94, 0.0, 10.0, 232800.0, 150000.0, 89.2, 160e6),
}
_TABLES = {"5mw": "reference_rotor.txt", "10mw": "10mw_rotor.txt"}
_STEP_S = 0.025
# Users' tests and scenarios count on when these turbines stop, so that stays as it was released.
_AS_RELEASED: dict[str, dict[str, float | None]] = {
    "monitors": {"mismatch_s": 1.0},
    "weather": {"calm_dwell_s": 60.0},
    "aic": {"storm_wind_m_s": None},
}


def write_reference(folder: Path) -> None:
    for name, structure in structures().items():
        turbine = _turbine(name, structure, folder / _TABLES[name])
        found = Survey(turbine, structure, _STEP_S)
        chosen = replace(design(found, Options(), FEATURES), off=set(FEATURES))
        remark = f'The controller of built_in("{name}"). Each feature has its gains, and is off.'
        _write(folder / f"{name}.toml", found, chosen, remark)
        if name == "5mw":
            found = Survey(turbine, replace(STRUCTURE, side=None), _STEP_S)  # No law acts on it.
            # A table has no lagging wake, so pitch does less than tuning expects. Damping makes up.
            chosen = design(found, Options(pitch_frequency_rad_s=0.4, pitch_damping=0.9))
            remark = "The baseline controller of the built-in turbine."
            _write(folder / REFERENCE_FILE.name, found, chosen, remark)


def _write(path: Path, found: Survey, chosen: Design, remark: str) -> None:
    laws = {name: changed(law, **_AS_RELEASED.get(name, {})) for name, law in chosen.laws.items()}
    chosen = replace(chosen, laws=laws)
    text = parameter_text(found, chosen, [remark, *describe(found, chosen)], path.parent)
    path.write_text(text, "utf-8", newline="")


def _turbine(name: str, structure: Mechanics, path: Path) -> Turbine:
    """The simplest plant flies on the table, so that reaches to standstill and feather."""
    assert structure.blade
    tsr = np.array([0.001, 0.25, *np.arange(0.5, 16.1, 0.5)])
    table = rotor_table(structure.blade, tsr, np.radians([*range(-2, 36), *range(36, 91, 3)]))
    title = f"The built-in {name.replace('mw', ' MW')} rotor, computed by pydiscon"
    path.write_text(table.to_text(title), "utf-8", newline="")
    return Turbine(**dict(zip(_KEYS, _RATINGS[name], strict=True)), rotor_table=path)


if __name__ == "__main__":
    write_reference(Path(sys.argv[1]) if sys.argv[1:] else REFERENCE_FILE.parent)
