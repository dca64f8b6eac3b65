"""Puts the baseline and the features together for one turbine, and checks the loops."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from pydiscon import Law
from pydiscon.core.parameters import changed
from pydiscon.files.config import BUILT_IN
from pydiscon_workbench.features.chosen import Chosen
from pydiscon_workbench.features.registry import FEATURES, Options
from pydiscon_workbench.tuning.baseline import baseline, give_way
from pydiscon_workbench.tuning.bench import Bench
from pydiscon_workbench.tuning.margins import Margins
from pydiscon_workbench.tuning.operating import Point
from pydiscon_workbench.tuning.pitch_gains import Targets
from pydiscon_workbench.tuning.survey import Survey

_OUR_DAMPERS = ("drivetrain_damper", "floating")


@dataclass
class Design:
    laws: dict[str, Law]
    rated_wind: float
    tsr: float
    pitch_frequency: float
    """rad/s, at one and a half times rated wind."""
    pitch_damping: float
    margins: list[Margins]
    off: set[str]
    """The laws that are written to the file, but not enabled."""
    chosen: Chosen


def design(
    survey: Survey,
    options: Options,
    features: Collection[str] = (),
    library: Mapping[str, Law] | None = None,
    amend: Callable[[Mapping[str, Law]], dict[str, Law]] = dict,
) -> Design:
    """Return the design. A default pitch frequency is lowered until its margins are sound.

    `library` has laws that stand for a library's speed loop. Ours stand for those that it lacks.
    `amend` gives laws, as they are designed, the values that are to be kept from another file.
    """
    laws, curve, points, loop, ratio = baseline(survey, options)
    is_given = library is not None and "pitch" in library
    laws = {name: law for name, law in laws.items() if not (is_given and name in _OUR_DAMPERS)}
    laws = amend(laws) | dict(library or {})
    if library and "torque" in library:
        gain = curve.gain * curve.aero.to_generator / survey.turbine.gear_ratio
        laws["torque"] = changed(laws["torque"], optimal_gain_nm_s2=gain)
    bench = Bench(
        curve, survey.mechanics, survey.step, hides_ripple=library is None, deck=survey.deck
    )
    chosen = Chosen(bench, options, features, amend)

    def check(targets: Targets, at: Point, damped: bool) -> Margins:
        stack = laws | {"pitch": loop.law(options.schedule, targets)}
        if damped:
            stack |= chosen.laws | chosen.gains(stack | chosen.laws, [at], reference)
        return bench.margins(stack, at)

    reference = min(points, key=lambda point: abs(point.wind - 1.5 * curve.rated_wind))
    damping = np.full(len(points), ratio)
    if options.pitch_frequency_rad_s:
        targets = Targets(np.full_like(damping, options.pitch_frequency_rad_s), damping)
    else:
        targets = Targets(loop.default_frequencies(survey.mechanics, ratio), damping)
        targets = targets if options.pitch_damping else loop.for_its_rotor(targets)
        for index, at in enumerate([] if is_given else points):
            # A table can give way at one wind alone; a formula only at all of them.
            where = np.arange(len(points)) == index if options.schedule == "table" else True
            targets, _ = give_way(targets, where, partial(check, at=at, damped=False), 20)
            if library is None and any(feature.remedy for feature in chosen.features):
                # Speed control is given up for the dampers only where that makes them sound.
                slower, sound = give_way(targets, where, partial(check, at=at, damped=True), 7)
                targets = slower if sound else targets
    laws = amend({"pitch": loop.law(options.schedule, targets)}) | laws
    laws |= chosen.spare | chosen.laws | chosen.gains(laws | chosen.laws, points, reference)
    return Design(
        laws={name: laws[name] for name in BUILT_IN if name in laws},
        rated_wind=curve.rated_wind,
        tsr=curve.tsr,
        pitch_frequency=loop.at_reference(targets.frequency),
        pitch_damping=loop.at_reference(targets.damping),
        margins=[bench.margins(laws, at) for at in curve.held_by_torque() + points],
        off={name for name in FEATURES if name not in features},
        chosen=chosen,
    )


def loops_at_fault(whole: Design) -> list[str]:
    """Name the laws that make a design unstable, by opening each loop where it is so.

    Where no one damping loop is the cause, the speed loop is.
    """
    features, laws = whole.chosen.features, whole.laws
    found = [feature.name for feature in features if not feature.is_stable()]
    dampers = [_OUR_DAMPERS[0], *(each.name for each in features if each.remedy), _OUR_DAMPERS[1]]
    for point in (result.point for result in whole.margins if not result.stable):
        for name in filter(laws.__contains__, dampers):
            others = {key: law for key, law in laws.items() if key != name}
            if whole.chosen.bench.margins(others, point).stable:
                found.append(name)
                break
        else:
            found.append("pitch" if point.full_load else "torque")
    return list(dict.fromkeys(found))
