"""The interface of a law, the same for built-in ones and for users'."""

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from types import FunctionType
from typing import Any, ClassVar

from pydiscon.core.channels import MEASURED, Measurements
from pydiscon.core.context import Context
from pydiscon.core.declarations import Declared, HostInput, HostOutput
from pydiscon.core.modes import PRODUCTION, Mode
from pydiscon.core.parameters import Configurable
from pydiscon.core.turbine import Turbine

_PREPARED_FOR = "__prepared_for"  # No checkpoint holds a name that begins so.


class Stage(IntEnum):
    """The stages of one time step, in the order in which their laws run."""

    ESTIMATE = 1
    """Filters and observers, which write estimates."""
    MONITOR = 2
    """Laws that raise events to stop the turbine."""
    REQUEST = 3
    """Laws that request lower set points."""
    SUPERVISE = 4
    """The law that selects the operating mode."""
    REGULATE = 5
    """Laws whose terms are the base demands, which the next mode's laws take over."""
    ADD = 6
    """Laws whose terms are offsets to the base demands."""


@dataclass(slots=True)
class Term:
    """One law's contribution to the demands, which the law's `step` returns."""

    pitch: float = 0.0
    """The collective pitch on every blade, in rad, positive towards feather."""
    torque: float = 0.0
    """The generator torque on the high-speed shaft, in N m, positive generating."""
    blade_pitch: Sequence[float] | None = None
    """One pitch angle for each blade, in rad, which is added to `pitch`."""
    yaw_rate: float = 0.0
    """The nacelle's yaw rate, in rad/s, positive about z."""
    extra: Mapping[HostOutput, float | Sequence[float]] | None = None
    """Values for the optional demands that the law lists in `writes`, by channel."""


class Law(Configurable):
    """The base class of a law: one piece of control logic.

    A subclass declares its parameters as annotated class attributes, which become keywords of its
    constructor and keys of its table, and it does not define `__init__`. It computes constants in
    `prepare`, sets its state in `reset`, and returns its term from `step`.
    """

    stage: ClassVar[Stage | None] = None
    """The stage in which the law runs. A law with none stays where it is given, which for an
    added law is last, with `Stage.ADD`."""
    reads: ClassVar[Collection[Declared]] = ()
    """The signals and the host's optional measurements that the law reads."""
    writes: ClassVar[Collection[Declared]] = ()
    """The signals and the host's optional demands that the law writes."""
    channels: ClassVar[Mapping[str, str]] = {}
    """The attributes to write to the log, each with its unit."""
    logged_terms: ClassVar[tuple[str, ...]] = ("pitch", "torque", "blade_pitch")
    """The fields of the law's term that the log holds, beside the channels in `writes`."""
    modes: ClassVar[Collection[Mode]] = PRODUCTION
    """The modes in which the law is active: by default, producing and derated. The law is reset
    each time that it becomes active."""
    tolerates: ClassVar[tuple[str | HostInput, ...]] = ()
    """The measurements whose failure the law handles. If one is not finite, the run continues,
    and this law reads 0 for it."""
    _copes_with: ClassVar[tuple[str, ...]] = ()
    """Those whose failure it handles too, but which are no reason for the run to go on."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not isinstance(cls.modes, Collection) or not set(cls.modes) <= set(Mode):
            raise TypeError(f"{cls.__name__}.modes must be a set of pydiscon.Mode.")
        if not isinstance(cls.tolerates, tuple | list | set | frozenset) or not all(
            isinstance(each, HostInput) or each in MEASURED for each in cls.tolerates
        ):
            raise TypeError(
                f"{cls.__name__}.tolerates must be a tuple of measurements' names or channels."
            )
        # Whoever calls `reset` need not know of `prepare`.
        if _prepare_of(cls) is not Law.prepare and not hasattr(cls.reset, "prepares"):
            cls.reset = _preparing(cls.reset)  # type: ignore[method-assign]

    def prepare(self, turbine: Turbine) -> None:
        """Compute constants from the parameters and the turbine. It runs once, before `reset`."""

    def reset(self, m: Measurements, c: Context) -> None:
        """Set all state from this sample. `step` is then called with the same sample."""

    def end_run(self) -> None:
        """Release anything that `reset` opened. It is called after the host's last call."""

    def step(self, m: Measurements, c: Context) -> Term | None:
        """Advance by `m.dt` and return this law's term, or None to add nothing."""
        raise NotImplementedError(f"{type(self).__name__} has no step(self, m, c) method.")


def prepare_once(law: Law, turbine: Turbine) -> None:
    if vars(law).get(_PREPARED_FOR) is not turbine:
        _prepare_of(type(law))(law, turbine)
        vars(law)[_PREPARED_FOR] = turbine


def _prepare_of(cls: type[Law]) -> Callable[[Law, Turbine], None]:
    """A method of that name which the law's own code calls is its helper, and is left to it."""
    called = False
    for base in cls.__mro__:
        own = {name: getattr(item, "__wrapped__", item) for name, item in vars(base).items()}
        methods = {name: item for name, item in own.items() if isinstance(item, FunctionType)}
        hook = methods.pop("prepare", None)
        calls = any("prepare" in method.__code__.co_names for method in methods.values())
        if hook and not (called or calls):
            return vars(base)["prepare"]  # type: ignore[no-any-return]
        called = (called or calls) and not hook
    return Law.prepare


def _preparing(reset: Any) -> Any:
    @functools.wraps(reset)
    def prepared_reset(self: Law, m: Measurements, c: Context) -> None:
        prepare_once(self, c.turbine)
        reset(self, m, c)

    prepared_reset.prepares = True  # type: ignore[attr-defined]
    return prepared_reset
