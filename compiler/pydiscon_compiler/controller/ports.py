"""Samples and commands as C structs of doubles, made from the channel table."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from pydiscon import Commands, HostInput, HostOutput, Measurements
from pydiscon.core.channels import DEMANDED, MEASURED, is_field
from pydiscon.core.declarations import POINTS, XY, HostChannel
from pydiscon.core.modes import Mode
from pydiscon_compiler.c.layout import c_comment, c_name


class Port(NamedTuple):
    """A member of a struct. One that is `counted` is followed by its number of values."""

    channel: HostChannel
    size: int | None
    counted: bool

    @property
    def width(self) -> int:
        """How many doubles it takes."""
        return (self.size or 1) + self.counted


Ports = tuple[Port, ...]


def ports_of(used: Iterable[HostChannel], blades: int) -> tuple[Ports, Ports]:
    """Return those of the sample and of the commands."""
    optional = [each for each in used if not is_field(each)]

    def ports(fields: Iterable[HostChannel], kind: type) -> Ports:
        channels = (*fields, *(each for each in optional if isinstance(each, kind)))
        return tuple(Port(each, each.size(blades), _may_be_fewer(each)) for each in channels)

    return ports(MEASURED.values(), HostInput), ports(DEMANDED.values(), HostOutput)


def _may_be_fewer(channel: HostChannel) -> bool:
    return channel.parts == POINTS or (channel.parts == XY and is_field(channel))


def member_of(port: Port) -> str:
    return c_name(port.channel.name)


def members(ports: Ports) -> dict[str, bool]:
    """Tell of each member whether it is an array."""
    counts = {f"{member_of(port)}_count": False for port in ports if port.counted}
    return {member_of(port): port.size is not None for port in ports} | counts


def declaration(name: str, ports: Ports) -> str:
    lines = []
    for port in ports:
        channel, size = port.channel, f"[{port.size}]" if port.size else ""
        unit = "0 or 1" if channel.is_flag else channel.unit
        meaning = f"{unit}. {channel.meaning}".removeprefix("-. ").strip()
        lines += [f"    {c_comment(meaning)}"] if meaning else []
        lines.append(f"    double {member_of(port)}{size};")
        lines += [f"    double {member_of(port)}_count;"] if port.counted else []
    return "\n".join(["typedef struct {", *lines, f"}} {name};"])


def at_rest(kind: Any, ports: Ports) -> Any:
    """Return `Measurements` or `Commands` that are all 0, with every value that there may be."""
    zeros = {p.channel.name: False if p.channel.is_flag else 0.0 for p in ports}
    return _row(kind, zeros | {p.channel.name: (0.0,) * p.size for p in ports if p.size})


def _row(kind: Any, values: dict[str, Any]) -> Any:
    fields = {name: value for name, value in values.items() if name in kind._fields}
    return kind(**fields, extra=tuple(pair for pair in values.items() if pair[0] not in fields))


def read(kind: Any, struct: Any, ports: Ports) -> Any:
    """Return `Measurements` or `Commands`. This, and `write`, are translated."""
    values: dict[str, Any] = {}
    for port in ports:
        given, name = getattr(struct, member_of(port)), port.channel.name
        if port.size is None:
            values[name] = given != 0.0 if port.channel.is_flag else given
        else:
            count = int(getattr(struct, f"{member_of(port)}_count")) if port.counted else port.size
            values[name] = tuple(given[n] for n in range(min(count, port.size)))
    if kind is Commands:
        values["mode"] = None if values["mode"] < 0.0 else Mode(values["mode"])
    return _row(kind, values)


def write(row: Measurements | Commands, struct: Any, ports: Ports) -> None:
    """A value that is absent is 0, and no mode is -1."""
    values: dict[str, Any] = row._asdict() | dict(row.extra)
    for port in ports:
        value = values.get(port.channel.name, () if port.size else 0.0)
        if port.size is None:
            setattr(struct, member_of(port), -1.0 if value is None else value)
            continue
        for n in range(port.size):
            getattr(struct, member_of(port))[n] = value[n] if n < len(value) else 0.0
        if port.counted:
            setattr(struct, f"{member_of(port)}_count", len(value))
