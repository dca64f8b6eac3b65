"""The calls of `pydiscon_workbench.design`."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from pydiscon import ControlError, Controller, InputError
from pydiscon_workbench.checking.findings import Check, checked
from pydiscon_workbench.checking.model import LinearModel
from pydiscon_workbench.checking.openfast_model import OpenFastModel
from pydiscon_workbench.checking.subject import Subject
from pydiscon_workbench.features.continuing import tune_as_asked
from pydiscon_workbench.features.registry import Options
from pydiscon_workbench.migration.account import Request

Where = str | PathLike[str]


def tune(
    turbine: Where,
    output: Where,
    *,
    enable: Sequence[str] = (),
    disable: Sequence[str] = (),
    keep_library: bool = False,
    afresh: bool = False,
    **flags: Any,
) -> Path:
    """Design a controller for a turbine, as `pydiscon tune` does, and return the file's path.

    `turbine` is an OpenFAST deck, a HAWC2 model or a description, and `output` is the parameter
    file to write. The command's other flags are keywords, such as `pitch_damping=1.0`. Raises
    `InputError` for bad input, and `ControlError` if the design is unstable.
    """
    enable, disable = ([x] if isinstance(x, str) else list(x) for x in (enable, disable))
    typed = {key: value for key, value in flags.items() if value is not None}
    request = Request(Options(**typed), typed, enable, disable, keep_library)
    if not tune_as_asked(Path(turbine), Path(output), request, afresh):
        raise ControlError(f"the design is unstable, so {output} was not written.")
    return Path(output)


def check(
    turbine: Where,
    file: Where,
    winds: Sequence[float] | None = None,
    *,
    power_kw: float | None = None,
    controller: Controller | None = None,
    lin: Where | Sequence[Where] = (),
) -> Check:
    """Linearise a turbine and its controller at each wind speed, as `pydiscon check` does.

    `file` is the controller's parameter file, and `winds` are in m/s; by default they are those of
    the command. `power_kw` is a power limit to check under. A `controller` made in Python replaces
    the file's. `lin` names OpenFAST's .lin files, or their folder, to use as the turbine.
    """
    if winds is not None and not (len(winds) and all(1.0 <= wind <= 60.0 for wind in winds)):
        raise InputError("each wind must be from 1 to 60 m/s, and there must be one.")
    if power_kw is not None and not power_kw > 0.0:
        raise InputError(f"power_kw = {power_kw}: it must be above 0.")
    subject = Subject(Path(turbine), Path(file), controller=controller)
    files = [Path(each) for each in ([lin] if isinstance(lin, str | PathLike) else lin)]
    openfast = OpenFastModel(subject, files) if files else None
    asked = [*map(float, winds)] if winds is not None else openfast.winds if openfast else None
    return checked(subject, subject.points(asked, power_kw), openfast)


def linearise(
    turbine: Where,
    file: Where,
    wind: float,
    *,
    power_kw: float | None = None,
    controller: Controller | None = None,
    lin: Where | Sequence[Where] = (),
) -> LinearModel:
    """Linearise a turbine and its controller at one wind speed, with `check`'s arguments."""
    return check(turbine, file, [wind], power_kw=power_kw, controller=controller, lin=lin).models[0]
