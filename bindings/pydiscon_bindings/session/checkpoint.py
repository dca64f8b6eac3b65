"""The checkpoint file: JSON that holds a run's state, and the parameters that it belongs to."""

import json
import os
import zlib
from pathlib import Path
from typing import Any

from pydiscon import ControlError, InputError, Stack, Turbine, __version__
from pydiscon.core.parameters import Configurable, is_array, kinds_of, specs_of, values_of
from pydiscon.core.text import read_bytes
from pydiscon.files.config import Settings
from pydiscon.laws import Playback

FORMAT = 1
MOST_BYTES = 500_000_000
_KIND = "pydiscon checkpoint"
_ARRAY = "NumPy array"


def encode(settings: Settings, state: dict[str, Any]) -> bytes:
    body = {"parameters": _tables(settings), **state}
    header = {"kind": _KIND, "format": FORMAT, "pydiscon": __version__, "crc": _crc(body)}
    return json.dumps(header | {"body": body}).encode()


def decode(data: bytes, name: str) -> dict[str, Any]:
    try:
        document = json.loads(data)
        version = document["format"] if document["kind"] == _KIND else None
        if version == FORMAT and document["crc"] == _crc(document["body"]):
            return dict(document["body"])
    except (ValueError, LookupError, TypeError, RecursionError):
        version = None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{name}: its format, {version}, is newer than this pydiscon's.")
    raise InputError(f"{name}: this checkpoint is cut short, damaged or not pydiscon's.")


def check_parameters(body: dict[str, Any], settings: Settings, name: str, file: Path) -> None:
    """Keys that the checkpoint lacks came with a later version, and keep the old behaviour."""
    then, now = body["parameters"], json.loads(json.dumps(_tables(settings)))
    for table in sorted(then.keys() | now.keys()):
        if table not in then or table not in now:
            problem = f"[{table}] was {'on' if table in then else 'off'}"
        elif key := next(
            (k for k, v in then[table].items() if not _fits(v, now[table].get(k))), ""
        ):
            problem = f"[{table}] {key} was different"
        else:
            continue
        raise InputError(f"{name} is not a checkpoint of {file}: {problem} when it was made.")


def read(path: Path) -> bytes:
    try:
        path.stat()
    except OSError as error:
        raise InputError(f"{path}: the checkpoint cannot be read ({error.strerror}).") from None
    return read_bytes(path, MOST_BYTES)


def write(path: Path, data: bytes) -> None:
    """Leave either the old file or the whole new one, whatever happens."""
    if len(data) > MOST_BYTES:
        raise ControlError(f"{path}: the state is past the limit of {MOST_BYTES / 1e6:g} MB.")
    partial = Path(f"{path}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        if partial.is_file():
            partial.unlink()
        raise ControlError(
            f"{path}: the checkpoint cannot be written ({error.strerror})."
        ) from None


def _crc(body: object) -> int:
    return zlib.crc32(json.dumps(body).encode())


def _fits(then: Any, now: Any) -> bool:
    if isinstance(now, dict) and _ARRAY in now and not isinstance(then, dict):
        # The first release kept an array only if it came as a list.
        return then is None or bool(then == json.loads(now[_ARRAY]))
    if isinstance(then, dict) and isinstance(now, dict):
        return all(_fits(value, now.get(key)) for key, value in then.items())
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return all(map(_fits, then, now))
    return bool(then == now)


def _tables(settings: Settings) -> dict[str, Any]:
    """The log and the recording may change between a checkpoint and its restart."""
    controller = settings.controller
    tables: dict[str, object] = {"host": settings.host}
    tables |= controller.laws if isinstance(controller, Stack) else {"controller": controller}
    if isinstance(controller, Stack):
        wiring = {key: getattr(controller, key) for key in ("shadow", "handovers", "limits")}
        tables |= {f"the stack's {key}": {key: value} for key, value in wiring.items() if value}
        tables |= {"[faults]": {"a table": controller.faults}} if controller.faults else {}
        tables |= {"pitch_actuator": controller.pitch_actuator} if controller.pitch_actuator else {}
    if settings.turbine:
        tables["turbine"] = settings.turbine
    return {name: plain_values(table) for name, table in tables.items()}


def plain_values(value: object) -> Any:
    """Paths are left out, so that a folder may move."""
    if isinstance(value, Configurable):
        values = {key: plain_values(item) for key, item in values_of(value).items()}
        for key, spec in specs_of(type(value)).items():
            if values[key] is None and any(map(is_array, kinds_of(spec.kind))):
                values[key] = {_ARRAY: "null"}
        if isinstance(value, Turbine):
            values["rotor_table"] = _crc([surface.rows for surface in value.rotor])
        if isinstance(value, Playback):
            values["file"] = _crc(value.table)
        return values | {"class": type(value).__qualname__}
    if isinstance(value, tuple | list):
        return [plain_values(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain_values(item) for key, item in value.items()}
    if isinstance(value, int | float | str):
        return value
    if hasattr(value, "dtype") and hasattr(value, "tolist"):
        # As text, in which NaN equals itself.
        return {_ARRAY: json.dumps(value.tolist(), default=_complex_parts)}
    return None


def _complex_parts(value: object) -> list[float] | None:
    return [value.real, value.imag] if isinstance(value, complex) else None
