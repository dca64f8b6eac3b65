"""What is public: the modules, the names in their `__all__`, and the members of their classes."""

import ast
import dataclasses
import importlib
import inspect
import sys
import typing
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import pairwise
from types import FunctionType
from typing import Any, NamedTuple

from pydiscon import Context, HostChannel, Law, Signal
from pydiscon.core.parameters import REQUIRED, Configurable, specs_of
from pydiscon.files.tables import Located
from pydiscon.laws import DamperAxis

MODULES = (
    "pydiscon",
    "pydiscon.blocks",
    "pydiscon.channels",
    "pydiscon.laws",
    "pydiscon.filters",
    "pydiscon.self_check",
    "pydiscon_hil",
    "pydiscon_bindings",
    "pydiscon_workbench.plant_model",
    "pydiscon_workbench.design",
    "pydiscon_workbench.learning",
)

# A class's members are public unless their names begin with an underscore, with these exceptions.
# Of a built-in law, only the parameters and the members of `Law` are public.
_ONLY = {
    "BandPass": "frequency_hz damping retune step",
    "Check": "models notes stable least_modulus",
    "Field": "__call__",
    "HighPass": "frequency_hz damping retune step",
    "HostChannel": "name unit meaning record hawc2",
    "HostOutput": "low high rate safe",
    "Lag": "time_constant step",
    "LowPass": "frequency_hz damping retune step",
    "Notch": "frequency_hz damping retune step",
    "Plant": "grid forced_pitch_rate use measure advance",
    "Policy": "observations observation_ranges_si actions action_ranges_si period_s start_s decide",
    "RateLimit": "step",
    "Recording": "parameters __iter__",
    "RotorTable": "cp ct cq",
    "Surface": "at",
    "TurbineEnv": "reset step close save",
}
_INTERNAL = {
    "Commands": "extra",
    "Context": "pitch_feed pitch_gain_factors yaw_locked pitch_window stopped_by added_pitch "
    "added_torque signals speaker requests no_requests copy",
    "Controller": "log_channels",
    "DemandLimit": "check",
    "Handover": "check",
    "LinearModel": "cures wind_step",
    "Link": "greet",
    "Measurements": "extra",
    "Model": "structure",
    "OutsideController": "connection round_trip behind unanswered tripped",
    "ScriptedEvent": "check event",
    "Stack": "pitch_actuator faults settle_places",
    "Turbine": "check rotor_torque",
}
_OPERATORS = ("__call__", "__getitem__", "__setitem__", "__iter__")
_RESULTS = (
    "Check Difference Field Flown HostChannel LinearModel Loop Model Note OperatingPoint Plant "
    "RotorTable StructuralControl Surface Waves"
)


class Member(NamedTuple):
    """A method, or an attribute with its type."""

    name: str
    doc: str
    kind: Any = None
    """An attribute's type, or None if it has no annotation."""
    function: FunctionType | None = None
    is_argument: bool = False
    """Whether the constructor takes the attribute."""
    default: Any = REQUIRED


def names_of(module: str) -> dict[str, Any]:
    imported = importlib.import_module(module)
    return {name: getattr(imported, name) for name in imported.__all__}


@cache
def homes() -> dict[Any, str]:
    """Return the module under which each public class and function is described.

    That is the one whose name its own module's begins with, or else the first that exports it.
    """
    found: dict[Any, str] = {}
    for module in MODULES:
        for value in names_of(module).values():
            if not (inspect.isclass(value) or inspect.isfunction(value)):
                continue
            if value not in found or value.__module__.startswith(f"{module}."):
                found[value] = module
    return found


def is_ours(value: Any) -> bool:
    return inspect.isclass(value) and value.__module__.startswith("pydiscon")


def is_result(cls: type) -> bool:
    """Tell whether users only receive its objects, so that its constructor is not public."""
    return cls.__name__ in _RESULTS.split()


def public_base(cls: type) -> type | None:
    return next((base for base in cls.__mro__[1:] if base in homes()), None)


def classes_in(hint: Any) -> Iterator[type]:
    """Yield the classes that an annotation names, at any depth."""
    origin = typing.get_origin(hint) or hint
    if inspect.isclass(origin):
        yield origin
    for argument in hint if isinstance(hint, list) else typing.get_args(hint):
        yield from classes_in(argument)


def class_doc(cls: type) -> str:
    """Return its own docstring, and not one that Python has made up or inherited."""
    return ast.get_docstring(_definition(cls)) or ""


def constant_doc(name: str, value: Any) -> str:
    if isinstance(value, HostChannel):
        return value.meaning
    if isinstance(value, Signal):
        return _declared(Context)[value.name].doc
    for module in [each for key, each in sys.modules.items() if key.startswith("pydiscon")]:
        if vars(module).get(name) is value:
            for target, _, doc in _assignments(_tree(module.__name__).body):
                if doc and ast.unparse(target) == name:
                    return doc
    return ""


def members_of(cls: type) -> list[Member]:
    """Return the public members that a class adds to those of its public base class."""
    base = public_base(cls)
    inherited = base.__mro__ if base else ()
    found: dict[str, Member] = {}
    for owner in reversed(cls.__mro__):
        if is_ours(owner) and owner not in inherited:
            found |= _declared(owner)
    if cls.__name__ in _ONLY:
        return [found[name] for name in _ONLY[cls.__name__].split()]
    for name in _INTERNAL.get(cls.__name__, "").split():
        del found[name]
    if base is Law or cls is DamperAxis:
        return [member for member in found.values() if member.is_argument]
    taken = {name for owner in inherited if is_ours(owner) for name in _declared(owner)}
    return [member for name, member in found.items() if name not in taken]


@cache
def _declared(cls: type) -> dict[str, Member]:
    """Return what the class's own body defines, without the names that are private."""
    body, found = _definition(cls).body, {}
    hints = inspect.get_annotations(cls, eval_str=True)
    defaults = _arguments(cls)
    for target, _, doc in _assignments(body):
        name = ast.unparse(target)
        kind = hints.get(name, cls if isinstance(getattr(cls, name, None), cls) else None)
        if typing.get_origin(kind) is typing.Annotated:
            kind, channel = typing.get_args(kind)
            doc = channel.meaning + (f" The unit is {channel.unit}." * (channel.unit != "-"))
        if typing.get_origin(kind) is typing.ClassVar:
            (kind,) = typing.get_args(kind)
        if kind is Located:  # A table that knows its file's folder. A plain dict also serves.
            kind = dict[str, Any]
        if issubclass(cls, Configurable) and name in defaults:
            doc = doc or specs_of(cls)[name].doc
        found[name] = Member(name, doc, kind, None, name in defaults, defaults.get(name, REQUIRED))
    for method in (node for node in body if isinstance(node, ast.FunctionDef)):
        found.setdefault(method.name, _method(method.name, vars(cls)[method.name]))
        for target, annotation, doc in _assignments(method.body):
            owner, _, name = ast.unparse(target).partition(".")
            if owner == "self" and name.isidentifier() and name not in found:
                namespace = vars(sys.modules[cls.__module__])
                kind = eval(ast.unparse(annotation), namespace) if annotation else None
                found[name] = Member(name, doc, kind)
    return {name: each for name, each in found.items() if name[0] != "_" or name in _OPERATORS}


def _method(name: str, value: Any) -> Member:
    if isinstance(value, property | cached_property):
        getter: Any = value.fget if isinstance(value, property) else value.func
        kind = typing.get_type_hints(getter)["return"]
        return Member(name, inspect.cleandoc(getter.__doc__ or ""), kind)
    function = getattr(value, "__func__", value)
    return Member(name, inspect.cleandoc(function.__doc__ or ""), function=function)


def _arguments(cls: type) -> dict[str, Any]:
    """Return the default of each attribute that is also an argument of the constructor."""
    if issubclass(cls, Configurable):
        return {name: spec.default for name, spec in specs_of(cls).items()}
    if not (dataclasses.is_dataclass(cls) or issubclass(cls, tuple)):
        return {}
    arguments = inspect.signature(cls).parameters.values()
    return {x.name: REQUIRED if x.default is x.empty else x.default for x in arguments}


def _assignments(body: list[ast.stmt]) -> Iterator[tuple[ast.expr, ast.expr | None, str]]:
    """Yield each target of an assignment, with its annotation and the docstring below it."""
    for node, below in pairwise([*body, None]):
        text = getattr(below.value, "value", None) if isinstance(below, ast.Expr) else None
        doc = " ".join(text.split()) if isinstance(text, str) else ""
        if isinstance(node, ast.AnnAssign):
            yield node.target, node.annotation, doc
        elif isinstance(node, ast.Assign):
            for target in node.targets:
                for each in target.elts if isinstance(target, ast.Tuple) else [target]:
                    yield each, None, doc


def _definition(cls: type) -> ast.ClassDef:
    classes = (node for node in _tree(cls.__module__).body if isinstance(node, ast.ClassDef))
    return next(node for node in classes if node.name == cls.__name__)


@cache
def _tree(module: str) -> ast.Module:
    return ast.parse(inspect.getsource(sys.modules[module]))
