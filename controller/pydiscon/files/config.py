"""The parameter file: from TOML to a controller that is ready for `reset`."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

from pydiscon.core.controller import Controller
from pydiscon.core.parameters import Configurable, param, specs_of
from pydiscon.core.turbine import NO_TURBINE, Turbine
from pydiscon.errors import InputError, errors_in
from pydiscon.files.assembly import Assembly
from pydiscon.files.document import FORMAT as FORMAT
from pydiscon.files.document import Document
from pydiscon.files.tables import Table
from pydiscon.laws import BUILT_IN as BUILT_IN
from pydiscon.laws import DESIGNED as DESIGNED
from pydiscon.laws import OPTIONAL as OPTIONAL


class Host(Configurable):
    """Conventions of the host and the deck that the controller cannot detect from measurements."""

    yaw_north_deg: float = param(
        "Reference yaw angle of a nacelle that points north: ServoDyn's NacYaw_North.",
        default=0.0,
        low=-360,
        high=360,
    )
    azimuth_blade_up_deg: float = param(
        "Azimuth that the host reports when blade 1 points up: ElastoDyn's AzimB1Up.",
        default=0.0,
        low=-360,
        high=360,
    )
    records: int | None = param(
        "Length of the swap array, for a host that does not report it.",
        default=None,
        low=84,
        high=100_000,
    )
    acceleration_frame: Literal["tower", "nacelle"] | None = param(
        'Axes of the tower-top accelerations in records 53 and 54. Default: "tower" in OpenFAST, '
        'and "nacelle" in other hosts.',
        default=None,
    )
    damper_groups: tuple[int, ...] = param(
        "Structural control groups (StC_CChan) in which to search for the mass damper.",
        default=(1, 2),
        low=1,
        high=2,
    )
    fore_aft_damper_group: int | None = param(
        "Structural control group of the fore-aft mass. Default: search `damper_groups`.",
        default=None,
        low=1,
        high=2,
    )
    side_side_damper_group: int | None = param(
        "Structural control group of the side-side mass. Default: search `damper_groups`.",
        default=None,
        low=1,
        high=2,
    )
    stc_file: Path | None = param(
        "Structural control (StC) file that `attach` adds to the nacelle if [atmd] is enabled.",
        default=None,
    )


class Log(Configurable):
    """The controller's own log, which it writes to `<output root>.pydiscon.out`."""

    enabled: bool = param("Write the controller's log file.", default=False)
    interval_s: float = param(
        "Time between two rows of the log; 0 logs every time step.", default=0.0, low=0
    )


class Record(Configurable):
    """A recording of all measurements and demands, in `<output root>.pydiscon.rec`.

    `pydiscon replay` runs a recording through a controller again, without a simulator.
    """

    enabled: bool = param(
        "Write the recording, which takes about 300 bytes per time step.", default=False
    )


class Settings(NamedTuple):
    """All that a parameter file holds."""

    controller: Controller
    turbine: Turbine | None
    host: Host
    log: Log
    record: Record


def load(path: str | os.PathLike[str]) -> Controller:
    """Return the controller that a parameter file describes, or raise `InputError`.

    The controller is a `Stack`, unless the file has a `[controller]` table.
    """
    return read_settings(Path(path)).controller


def read_settings(path: Path) -> Settings:
    return _settings(Document(path))


def read_turbine(path: Path) -> tuple[Turbine, dict[str, Table]]:
    """Read `[turbine]`, and return the other tables unchecked. Runs none of the user's code."""
    file = Document(path)
    lists = {"events": file.events, "faults": file.faults}
    return file.turbine(), file.tables | {name: {} for name, given in lists.items() if given}


def _settings(file: Document) -> Settings:
    controller: Controller
    library = file.tables.get("library", {"enabled": False})
    needs_none = "controller" in file.tables or library.get("enabled", True)
    turbine = file.turbine() if "turbine" in file.tables or not needs_none else None
    if "controller" in file.tables:
        controller = _whole_controller(file, turbine)
    else:
        controller = Assembly(file).stack(turbine or NO_TURBINE)
    with errors_in(file.path):
        controller.host_channels()
    with file.naming("host"):
        host = file.build(Host, file.tables.get("host", {}))
    with file.naming("log"):
        log = file.build(Log, file.tables.get("log", {}))
    with file.naming("record"):
        record = file.build(Record, file.tables.get("record", {}))
    return Settings(controller, turbine, host, log, record)


def _whole_controller(file: Document, turbine: Turbine | None) -> Controller:
    with file.naming("controller"):
        if file.tables.get("laws"):
            raise InputError("replaces every law, so the file cannot also have [laws].")
        if "library" in file.tables or "limits" in file.tables or file.handovers:
            raise InputError("replaces every law, so it takes no [library], [limits] or handovers.")
        if file.events:
            raise InputError("replaces the supervisor too, so [[events]] would not happen.")
        if file.faults or file.pitch_drive():
            raise InputError("replaces the stack, so it takes no [pitch_actuator] or [[faults]].")
        table = dict(file.tables["controller"])
        cls = file.named_class(table, Controller)
        if "turbine" in specs_of(cls):
            if turbine is None:
                raise InputError(f"{cls.__name__} needs a [turbine] table.")
            table["turbine"] = turbine
        return file.build(cls, table)
