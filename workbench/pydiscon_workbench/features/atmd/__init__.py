"""`atmd`: an active mass damper in the nacelle."""

from collections.abc import Callable
from pathlib import Path

from pydiscon import Law
from pydiscon.core.parameters import changed
from pydiscon.files.config import Host
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.structural_control import stc_text
from pydiscon_workbench.features.atmd.deck import check_damper
from pydiscon_workbench.features.atmd.flags import AtmdFlags
from pydiscon_workbench.features.feature import Feature


class Atmd(Feature):
    name, Flags = "atmd", AtmdFlags
    needs = ("tower_motion",)
    is_damper, remedy = True, "Ask for less with --atmd-damping."
    check_deck = staticmethod(check_damper)
    flags: AtmdFlags

    def design(self) -> Law:
        from pydiscon_workbench.features.atmd.design import mass_damper, with_new_dampers

        bench = self.bench
        self._is_new = bool(self.flags.atmd_mass_kg or not any(bench.mechanics.dampers))
        if self._is_new:
            bench.mechanics = with_new_dampers(bench.mechanics, self.flags)
        law, self._reports = mass_damper(bench.mechanics, self.flags, bench.step, bench.washout)
        return law

    def is_stable(self) -> bool:
        return all(report.stable for report in self._reports.values())

    def describe(self) -> list[str]:
        lines, flags = [], self.flags
        if flags.atmd_damping and (flags.atmd_model or flags.atmd_design == "alkhoury"):
            lines.append(
                "atmd: --atmd-damping has no effect, since this design has its own weights."
            )
        dampers = dict(zip(("fore_aft", "side_side"), self.bench.mechanics.dampers, strict=True))
        for name, report in self._reports.items():
            damper = dampers[name]
            assert damper is not None
            lines.append(
                f"atmd, {name.replace('_', '-')}: {damper.mass_kg:.0f} kg on "
                f"{damper.stiffness_n_m:.0f} N/m and {damper.damping_n_s_m:.0f} N s/m. In still "
                f"air the damping goes from {100 * report.passive:.1f} %, passive, to "
                f"{100 * report.active:.1f} %. With the tower's frequency 15 % off and two more "
                f"steps of delay it is {'stable' if report.robust else 'UNSTABLE'}."
            )
        return lines

    def for_deck(
        self, deck: Deck, host: Host, beside: Callable[[str], Path]
    ) -> tuple[Host, dict[Path, str]]:
        if not self._is_new:
            return host, {}
        path = beside("stc.dat")
        return changed(host, stc_file=path), {path: stc_text(self.bench.mechanics.dampers, deck)}
