"""Designs the features that were asked for, together."""

from collections.abc import Callable, Collection, Mapping

from pydiscon import InputError, Law
from pydiscon.laws import DESIGNED, TowerMotion
from pydiscon_workbench.features.feature import Feature
from pydiscon_workbench.features.registry import FEATURES, Options
from pydiscon_workbench.tuning.bench import Bench
from pydiscon_workbench.tuning.operating import Point


class Chosen:
    """`laws` are those that the speed loop does not affect, and `gains` gives the others.

    `spare` has the laws of the other features, as far as they depend on no design.
    """

    def __init__(
        self,
        bench: Bench,
        options: Options,
        names: Collection[str],
        amend: Callable[[Mapping[str, Law]], dict[str, Law]] = dict,
    ) -> None:
        self.bench, self._amend = bench, amend
        self.features: list[Feature] = []
        self.laws: dict[str, Law] = {}
        self.spare: dict[str, Law] = {}
        for name, kind in FEATURES.items():
            feature = kind(bench, options)
            if name in names:
                self._add(feature)
            elif name not in DESIGNED and (law := feature.design()):
                self.spare[name] = law

    def _add(self, feature: Feature) -> None:
        bench = self.bench
        if "tower_motion" in feature.needs:
            tower, side = bench.mechanics.tower, bench.mechanics.side
            if tower is None or side is None:
                raise InputError(
                    f"{feature.name} needs the tower's modes, which this deck does not give. Add "
                    "--tower-mass-kg, and --tower-frequency-hz or --decay-run."
                )
            self.laws["tower_motion"] = TowerMotion(
                fore_aft_hz=tower.frequency_hz,
                side_side_hz=side.frequency_hz,
                washout=bench.washout,
            )
        self.features.append(feature)
        bench.dampers += [feature.name] * feature.is_damper
        if law := feature.design():
            self.laws |= self._settled(feature, law)

    def _settled(self, feature: Feature, law: Law) -> dict[str, Law]:
        feature.written = self._amend({feature.name: law})[feature.name]
        return {feature.name: feature.written}

    def gains(
        self, laws: Mapping[str, Law], points: list[Point], reference: Point
    ) -> dict[str, Law]:
        found: dict[str, Law] = {}
        for feature in self.features:
            if law := feature.gains(laws, points, reference):
                found |= self._settled(feature, law)
        return found

    def describe(self) -> list[str]:
        lines = [line for feature in self.features for line in feature.describe()]
        if "tower_motion" in self.laws and self.bench.mechanics.platform:
            lines.append("On a floater these can raise fore-aft fatigue, which slow motion sets.")
        return lines
