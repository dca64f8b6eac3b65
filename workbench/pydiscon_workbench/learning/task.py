"""What a policy observes and moves, and the parameter files that hold it."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydiscon import InputError, Law, Stack, Turbine
from pydiscon.core.parameters import values_of
from pydiscon.core.turbine import RPM
from pydiscon.files.config import read_settings
from pydiscon.files.usercode import find_class
from pydiscon.laws.policy import ACTIONS, PITCH_OFFSETS, Policy, Range, check_known
from pydiscon.laws.readings import READINGS
from pydiscon_workbench.campaign.parameters import settings_of
from pydiscon_workbench.decks.demands import library_of
from pydiscon_workbench.files import documents
from pydiscon_workbench.files.documents import Code, Document
from pydiscon_workbench.files.saving import relative, write_keeping
from pydiscon_workbench.learning.agent import Agent, Watch

Named = Iterable[str] | Mapping[str, Range | None]
"""Names, each with its range or with None for the usual one."""

POLICY, WATCH = "policy", "policy_watch"
_USUAL_OBSERVATIONS = (
    "rotor_speed", "mean_pitch", "wind_estimate", "electrical_power", "fore_aft_acceleration",
    "side_side_acceleration",
)  # fmt: skip


class Task:
    """`policy` has the names, ranges and times that training and flight share."""

    def __init__(
        self,
        parameters: Path,
        observations: Named | None,
        actions: Named,
        watched: Iterable[str],
        period_s: float,
        start_s: float,
    ) -> None:
        self.turbine = _supervised_turbine(parameters)
        self._document = documents.read_document(parameters)
        if taken := {POLICY, WATCH} & self._document.get("laws", {}).keys():
            raise InputError(
                f"{parameters} has a [laws.{min(taken)}] already. Rename or remove it."
            )
        moved = _ranged("action", actions, ACTIONS, _action_ranges(self.turbine))
        if observations is None:
            observations = (*_USUAL_OBSERVATIONS, *moved)
        usual = _reading_ranges(self.turbine) | moved
        seen = _ranged("observation", observations, (*READINGS, *moved), usual)
        self.policy = Policy(
            observations=tuple(seen),
            observation_ranges_si=tuple(seen.values()),
            actions=tuple(moved),
            action_ranges_si=tuple(moved.values()),
            period_s=period_s,
            start_s=start_s,
        )
        names = ["time", *seen, *_names("reading", watched, (*READINGS, *moved))]
        self.watched = tuple(name for name in dict.fromkeys(names) if name in READINGS)

    def for_training(self, agent: type[Agent]) -> Document:
        watch = {"class": _code(Watch), "names": self.watched}
        return documents.stripped(self._with({"class": _code(agent)}, {WATCH: watch}))

    @property
    def columns(self) -> list[str]:
        """The log's: the mode, the observations, the actions, and what is watched."""
        seen = len(self.policy.observations) + len(self.policy.actions)
        return [
            "Mode",
            *(f"{POLICY}.seen_{n + 1}" for n in range(seen)),
            *(f"{WATCH}.watched_{n + 1}" for n in range(len(self.watched))),
        ]

    def save(self, path: Path, law: str, parameters: Mapping[str, Any]) -> None:
        if not issubclass(find_class(law, Path.cwd(), Law), Policy):
            raise InputError(f"{law} must be a subclass of pydiscon.laws.Policy.")
        if fixed := parameters.keys() & values_of(self.policy).keys():
            raise InputError(f"{min(fixed)} is the environment's, and stays as it was in training.")
        plain = {k: v.tolist() if hasattr(v, "tolist") else v for k, v in parameters.items()}
        own = documents.anchored({"laws": {POLICY: {"class": law, **plain}}}, Path.cwd())
        document = self._with(own["laws"][POLICY], {})
        settings_of(document)
        text = documents.to_text(document, lambda named: relative(named, path.parent))
        write_keeping(path, text.encode(), ".bak")

    def _with(self, own: Document, others: Document) -> Document:
        table = {"class": own["class"]} | values_of(self.policy) | own
        laws = self._document.get("laws", {}) | {POLICY: table} | others
        return self._document | {"laws": laws}


def _code(cls: type) -> Code:
    return Code(cls.__module__, cls.__name__, ())


def _supervised_turbine(parameters: Path) -> Turbine:
    controller = read_settings(parameters).controller
    if not isinstance(controller, Stack) or library_of(controller):
        raise InputError(
            f"{parameters}: a policy runs behind pydiscon's own limits and supervisor, and so "
            "not with a [library] or a [controller]. `pydiscon tune` writes a file that will do."
        )
    return controller.turbine


def _names(kind: str, given: Iterable[str], known: tuple[str, ...]) -> list[str]:
    if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
        raise InputError(f"give the {kind}s as a list of names, in order, and not as {given!r}.")
    names = list(given)
    for name in names:
        check_known(kind, name, known)
        if names.count(name) > 1 and kind != "reading":
            raise InputError(f"the {kind} '{name}' is named twice.")
    return names


def _ranged(
    kind: str, given: Named, known: tuple[str, ...], usual: Mapping[str, Range]
) -> dict[str, Range]:
    found = {}
    for name in _names(kind, given, known):
        span: Any = given[name] if isinstance(given, Mapping) else None
        if span is None and name not in usual:
            raise InputError(f"{name} has no usual range. Give one, as {{'{name}': (low, high)}}.")
        try:
            low, high = map(float, usual[name] if span is None else span)
        except (TypeError, ValueError):
            low = high = math.nan
        if isinstance(span, str) or not math.isfinite(high - low):
            raise InputError(f"the range of {name} must be (low, high), not {span!r}.")
        found[name] = low, high
    return found


def _action_ranges(turbine: Turbine) -> dict[str, Range]:
    speed, yaw_rate = turbine.rated_rotor_speed, math.radians(turbine.max_yaw_rate_deg_s)
    return dict.fromkeys(PITCH_OFFSETS, _around(math.radians(3.0))) | {
        "torque_offset": _around(0.1 * turbine.rated_generator_torque),
        "yaw_rate": _around(yaw_rate),
        "power_limit": (0.2 * turbine.rated_power, turbine.rated_power),
        "speed_limit": (max(RPM * turbine.min_rotor_speed_rpm, 0.5 * speed), speed),
        "pitch_demand": (math.radians(turbine.min_pitch_deg), math.radians(30.0)),
        "torque_demand": (0.0, turbine.max_generator_torque_nm),
    }


def _reading_ranges(turbine: Turbine) -> dict[str, Range]:
    speed, ratio = turbine.rated_rotor_speed, turbine.gear_ratio
    torque = turbine.rated_generator_torque
    moment = torque * ratio  # A blade's moments are of the size of the rotor's torque.

    def blades(name: str) -> str:
        return f"{name}1 {name}2 {name}3"

    groups = {
        "rotor_speed filtered_speed": (0.75 * speed, 1.25 * speed),
        "generator_speed": (0.75 * speed * ratio, 1.25 * speed * ratio),
        "generator_torque torque_demand": (0.0, 2.0 * torque),
        "electrical_power available_power": (0.0, 2.0 * turbine.rated_power),
        f"mean_pitch pitch_demand min_pitch {blades('pitch')}": (0.0, math.radians(30.0)),
        "hub_wind_speed wind_estimate mean_wind": (0.0, 30.0),
        "yaw_error": _around(math.radians(30.0)),
        "azimuth_cos azimuth_sin fore_aft_acceleration side_side_acceleration": _around(1.0),
        "fore_aft_velocity side_side_velocity": _around(0.5),
        blades("root_moment_out_of_plane"): (0.0, 3.0 * moment),
        blades("root_moment_in_plane"): _around(1.5 * moment),
        "tilt_moment yaw_moment": _around(0.5 * moment),
    }
    return {name: span for names, span in groups.items() for name in names.split()}


def _around(size: float) -> Range:
    return -size, size
