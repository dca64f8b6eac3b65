"""A scenario with the command line's flags applied: checked through, and ready to run."""

import math
import re
import tempfile
from argparse import Namespace
from functools import cache
from pathlib import Path

import numpy as np

from pydiscon import InputError, Turbine
from pydiscon.blocks import Lookup
from pydiscon.core.faults import SensorFault
from pydiscon.core.parameters import changed, values_of
from pydiscon.core.text import resolve
from pydiscon.errors import errors_in
from pydiscon.files.config import DESIGNED, read_settings
from pydiscon.files.tables import Table
from pydiscon_hil import Model, built_in, jonswap, turbulent_field
from pydiscon_hil.links.kinds import KINDS, build_link
from pydiscon_hil.links.modbus import ModbusLink
from pydiscon_hil.links.modbus_node import check_for_node
from pydiscon_hil.links.realtime import choose_cpu
from pydiscon_hil.plant.compiled import CompiledPlant
from pydiscon_hil.rig.faults import NodeFault
from pydiscon_hil.rig.loop import Pace
from pydiscon_hil.rig.scenario import Scenario
from pydiscon_hil.rig.signals import AnyPlant
from pydiscon_workbench.files import documents

AS_RUN = "as_run.toml"
_REPEATS_S = 600.0  # Wind and waves, so that neither their memory nor a seed's depend on the run.


class Unfit(InputError):
    """A sound scenario that this plant or this controller cannot play."""


class Trial:
    """`folder` is the scenario's. `text` is the node's parameter file, if it has to be a copy."""

    def __init__(self, scenario: Scenario, folder: Path, given: Namespace) -> None:
        self.scenario, self._folder = scenario, folder
        self.notes: list[str] = []
        self.pace = _pace(scenario, given)
        table = _link_table(scenario.link, given)
        with errors_in("link"):
            self.link = build_link(table, folder)
        self.kind = str(table.get("kind", "udp"))
        self.is_local = self.kind.lower() in KINDS and not {"host", "port"} & table.keys()
        if self.is_local and isinstance(self.link, ModbusLink):
            check_for_node(self.link.layout)

        wanted = scenario.controller
        file = given.controller or wanted.file
        self.library: Path | None = given.library or wanted.library
        ours = self.is_local and not self.library
        rated = read_settings(file).turbine if file and ours else None
        self.plant_name: str = given.plant or scenario.plant
        self.model = _model(self.plant_name, Path() if given.plant else folder, rated)
        self.notes += self.model.notes
        self.file: Path | None = file or self.model.parameters
        self.text: str | None = None
        features = [name.strip().lower() for name in given.enable.split(",") if name.strip()]
        self.features = changed(wanted, enable=(*wanted.enable, *features)).enable
        if ours:
            _check_fit(rated, self.model.turbine)
            self._derive_parameters()
        else:
            self._leave_controller_alone(given, file)
        self._check_plant()
        self._wind = None
        if scenario.wind.file:
            from pydiscon_workbench.decks.turbsim_file import read_turbsim

            self._wind = read_turbsim(scenario.wind.file)
        self.builds = ours and self.pace.compiled
        """Whether the node is to load a library that is built from our parameter file."""

    def build(self) -> Path:
        """Return that library. It is kept, so a second call is quick."""
        from pydiscon_workbench.building import built_library

        assert self.file
        if self.text is None:
            return built_library(self.file)
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(scratch, AS_RUN)
            copy.write_text(self.text, "utf-8")
            try:
                return built_library(copy)
            except InputError as error:
                raise InputError(str(error).replace(str(copy), str(self.file))) from None

    def plant(self) -> AnyPlant:
        scenario, wind, sea = self.scenario, self.scenario.wind, self.scenario.waves
        times, speeds = np.transpose(wind.points).copy()
        field = self._wind or turbulent_field(
            float(speeds[0]) if speeds.size == 1 else lambda t: float(np.interp(t, times, speeds)),
            _REPEATS_S,
            hub_height=self.model.structure.hub_height_m,
            rotor_radius=self.model.turbine.rotor_radius_m,
            seed=scenario.seed,
            intensity=wind.intensity,
            shear=wind.shear,
        )
        waves = None
        if sea is not None:
            way = math.radians(sea.heading_deg)
            waves = jonswap(sea.height_m, sea.period_s, _REPEATS_S, heading=way, seed=scenario.seed)
        turning = Lookup([t for t, _ in wind.turns], [math.radians(a) for _, a in wind.turns])
        plant = self.model.plant(
            field,
            waves=waves,
            at_rest=scenario.start == "at_rest",
            direction=None if wind.direction_deg is None else turning.at,
        )
        return CompiledPlant(plant) if self.pace.compiled else plant

    def _derive_parameters(self) -> None:
        if self.file is None:
            raise InputError(
                f"{self.plant_name} names no parameter file of ours. Make one with `pydiscon "
                "tune`, and give it with --controller."
            )
        wanted, events = self.scenario.controller, self.scenario.events
        read_settings(self.file)
        document = documents.read_document(self.file)
        if "controller" in document and (self.features or events):
            raise Unfit(f"{self.file} has a [controller], which takes no features and no events.")
        for name in self.features:
            if name in DESIGNED and not {*document.get(name, ()), *wanted.set.get(name, ())} - {
                "enabled"
            }:
                raise Unfit(f"{self.file} has no gains for {name}: see `tune --enable {name}`.")
        if not (self.features or wanted.set or events):
            return
        document = documents.merged(document, {name: {"enabled": True} for name in self.features})
        try:
            document = documents.merged(document, documents.anchored(wanted.set, self._folder))
            document["events"] = [*document.get("events", ()), *map(values_of, events)]
            self.text = documents.to_text(document)
            with tempfile.TemporaryDirectory() as scratch:
                copy = Path(scratch, "copy.toml")
                copy.write_text(self.text, "utf-8")
                read_settings(copy)
        except InputError as error:
            raise InputError(f"controller: {str(error).split('copy.toml: ')[-1]}") from None

    def _leave_controller_alone(self, given: Namespace, file: Path | None) -> None:
        scenario, who = (
            self.scenario,
            "another library" if self.is_local else "a running controller",
        )
        if given.enable:
            raise InputError(f"--enable is for our own node, and cannot change {who}.")
        if not self.is_local and (given.controller or given.library):
            raise InputError("--controller and --library are for a node that the rig starts.")
        if self.is_local and self.library:
            if file is None:
                raise InputError("--library needs the file that it reads, as --controller FILE.")
            for path in (self.library, file):
                if not path.is_file():
                    raise InputError(f"{path}: no such file.")
        if scenario.events:
            raise Unfit(
                f"[[events]] go into our own node's parameter file, and cannot reach {who}."
            )
        if not self.is_local and any(isinstance(fault, NodeFault) for fault in scenario.faults):
            raise Unfit("the rig can pause or kill only a node that it has started.")
        if self.features or scenario.controller.set:
            self.notes.append(f"The scenario's enable and set were not applied to {who}.")

    def _check_plant(self) -> None:
        structure, scenario = self.model.structure, self.scenario
        if scenario.waves and scenario.waves.height_m and not structure.pile:
            raise Unfit(f"[waves] need a monopile, and {self.plant_name} has none.")
        for fault in scenario.faults:
            on_damper = isinstance(fault, SensorFault) and fault.sensor.startswith("damper")
            if on_damper and not any(structure.dampers):
                raise Unfit(f"the {fault} needs a mass damper, and {self.plant_name} has none.")


def _pace(scenario: Scenario, given: Namespace) -> Pace:
    bare = Scenario(duration_s=scenario.duration_s, rate_hz=scenario.rate_hz)
    flags = {"duration_s": given.duration, "rate_hz": given.rate_hz}
    try:
        bare = changed(bare, **{key: x for key, x in flags.items() if x is not None})
    except InputError as error:
        text = str(error).replace("duration_s =", "--duration").replace("rate_hz =", "--rate-hz")
        raise InputError(text) from None
    cpu = choose_cpu(given.cpu)
    return Pace(bare.duration_s, bare.rate_hz, not given.fast, cpu, given.compiled)


def _link_table(table: Table, given: Namespace) -> Table:
    """A flag's paths are relative to where it was typed."""
    table = dict(table)
    if given.link:
        source, colon, name = given.link.rpartition(":")
        kind = f"{Path(source).absolute()}:{name}" if source.endswith(".py") else given.link
        same = not colon and kind.lower() == str(table.get("kind", "udp")).lower()
        table = (table if same else {}) | {"kind": kind}
    if given.connect:
        found = re.fullmatch(r"(?:\[(.+)]|([^:]+)):(\d{1,5})", given.connect.strip())
        if not found:
            raise InputError(f"--connect {given.connect}: it must be HOST:PORT, as 127.0.0.1:4748.")
        table |= {"host": found[1] or found[2], "port": int(found[3])}
    if given.register_map:
        table = {"kind": "modbus"} | table | {"register_map": str(given.register_map.absolute())}
    if given.key_file:
        table["key_file"] = str(given.key_file.absolute())
    return table


def _model(name: str, folder: Path, rated: Turbine | None) -> Model:
    if not name.lower().endswith(".fst"):
        return built_in(name)
    ratings = (rated.rated_power_kw, rated.rated_rotor_speed_rpm) if rated else (None, None)
    return _of_deck(resolve(name, folder).resolve(), *ratings)


@cache
def _of_deck(deck: Path, power_kw: float | None, speed_rpm: float | None) -> Model:
    from pydiscon_workbench.tuning.plant_model import from_deck  # It loads python-control.

    return from_deck(deck, rated_power_kw=power_kw, rated_speed_rpm=speed_rpm)


def _check_fit(tuned: Turbine | None, plant: Turbine) -> None:
    for key in ("gear_ratio", "rotor_radius_m") if tuned else ():
        theirs, ours = getattr(tuned, key), getattr(plant, key)
        if not math.isclose(theirs, ours, rel_tol=0.02):
            raise Unfit(
                f"the controller is for another turbine: its {key} is {theirs:g}, and the "
                f"plant's is {ours:g}. Give the right one with --plant."
            )
