"""`ipc`: individual pitch against the loads of each turn."""

import math

from pydiscon import InputError, Law, param
from pydiscon.core.parameters import Configurable
from pydiscon.files.config import Host
from pydiscon.laws import IndividualPitch
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.switches import Finding
from pydiscon_workbench.features.feature import ESTIMATORS, Feature

_BANDWIDTH = 0.4  # Of the rotor's speed, at 1P.
_SECOND = 0.5  # Of that, at 2P.
_LEAK = 0.2  # Of the bandwidth. A sixth of a steady load at 1P is left.
_FLAPWISE = 0.5  # Most of the flapwise load's gain, for next to no rise out of plane.
_WANTED_MODULUS, _LEAST_MODULUS = 0.6, 0.3
_FADE = 0.85, 1.05  # Of rated wind.
_ROWS = 5
_TEETERS = "a teetering hub already takes the load at 1P off the blades' roots"


class IpcFlags(Configurable):
    ipc_harmonics: int | None = param(
        "Harmonics of individual pitch: 1 for 1P, or 2 for 1P and 2P. Default: 2, but 1 with two "
        "blades.",
        default=None,
        low=1,
        high=2,
    )
    ipc_bandwidth: float | None = param(
        "Bandwidth of ipc's 1P loop, as a fraction of rated rotor speed. Default: 0.4, or what the "
        "margins allow.",
        default=None,
        low=0.01,
        high=5,
    )


class Ipc(Feature):
    name, Flags = "ipc", IpcFlags
    needs = ESTIMATORS
    remedy = "Ask for less with --ipc-bandwidth."
    is_studied = False
    flags: IpcFlags

    def design(self) -> Law:
        from pydiscon_workbench.tuning.cyclic import CyclicLoop

        bench, count = self.bench, self._harmonics()
        self._points = bench.curve.full_load()
        loops = [CyclicLoop(bench, point, _FLAPWISE) for point in self._points]
        self._share = self.flags.ipc_bandwidth or _BANDWIDTH
        for _ in range(30):
            bandwidth = self._share * bench.aero.rated_speed
            widths = (bandwidth, _SECOND * bandwidth)[:count]
            found = [[loop.harmonic(n, w) for n, w in enumerate(widths, 1)] for loop in loops]
            pairs = zip(loops, found, strict=True)
            self._margins = [loop.margins(each, _LEAK * bandwidth) for loop, each in pairs]
            is_sound = all(m.stable and m.modulus >= _WANTED_MODULUS for m in self._margins)
            if is_sound or self.flags.ipc_bandwidth:
                break
            self._share *= 0.9
        tables = {}
        for n, column in enumerate(zip(*found, strict=True), 1):
            tables[f"table_gain_{n}p_rad_nm_s"] = tuple(each.gain for each in column)
            tables[f"table_lead_{n}p_deg"] = tuple(math.degrees(each.lead) for each in column)
        return IndividualPitch(
            harmonics=count,
            table_wind_m_s=tuple(point.wind for point in self._points),
            flapwise=_FLAPWISE,
            leak_per_s=_LEAK * bandwidth,
            fade_from_m_s=round(_FADE[0] * bench.curve.rated_wind, 1),
            fade_to_m_s=round(_FADE[1] * bench.curve.rated_wind, 1),
            **tables,  # type: ignore[arg-type]
        )

    def _harmonics(self) -> int:
        blades, deck = self.bench.mechanics.blades, self.bench.deck
        if blades < 2:
            raise InputError("ipc needs at least two blades, whose loads it evens out.")
        if deck is not None and _teeters(deck):
            raise InputError(f"ipc cannot be designed with TeetDOF: {_TEETERS}.")
        if blades == 2 and self.flags.ipc_harmonics == 2:
            raise InputError(
                "with two blades, pitch at 2P is collective, and would fight the speed loop. "
                "Give --ipc-harmonics 1."
            )
        return self.flags.ipc_harmonics or blades - 1

    def is_stable(self) -> bool:
        return all(each.stable for each in self._margins)

    def describe(self) -> list[str]:
        law = self.written
        lines = [
            f"ipc: {'1P and 2P' if law.harmonics == 2 else '1P'}, with a bandwidth of "
            f"{self._share * self.bench.aero.rated_speed:.2g} rad/s, up to {law.limit_deg:.3g} "
            f"deg. It fades in from {law.fade_from_m_s:g} to {law.fade_to_m_s:g} m/s.",
            "  wind m/s  lead deg  gain margin dB  phase margin deg  modulus margin",
        ]
        last = len(self._points) - 1
        weakest = min(range(last + 1), key=lambda row: self._margins[row].modulus)
        for row in sorted({weakest, *(round(n * last / (_ROWS - 1)) for n in range(_ROWS))}):
            stable, gain, phase, modulus = self._margins[row]
            leads = (law.table_lead_1p_deg, law.table_lead_2p_deg)[: law.harmonics]
            lead = ", ".join(f"{column[row]:.0f}" for column in leads)
            lines.append(
                f"  {self._points[row].wind:8.1f} {lead:>9} {gain:15.1f} {phase:17.0f} "
                f"{modulus:15.2f}{'' if stable else '  UNSTABLE'}"
            )
        if self.is_stable() and self._margins[weakest].modulus < _LEAST_MODULUS:
            lines.append(
                f"Warning: a modulus margin of [ipc] is below {_LEAST_MODULUS}. {self.remedy}"
            )
        return lines

    @staticmethod
    def check_deck(deck: Deck, law: IndividualPitch, host: Host) -> list[Finding]:
        found = []
        if deck.blades <= law.harmonics:
            problem = f"With {deck.blades} blades, [ipc]'s pitch at {law.harmonics}P is collective."
            found.append(Finding(True, "NumBl", problem, "Run `pydiscon tune` on this deck."))
        if _teeters(deck):
            problem = f"[ipc] is designed for a rigid hub, and {_TEETERS}."
            found.append(Finding(True, "TeetDOF", problem, "Switch one of them off."))
        if deck.is_rigid:
            problem = "The simplified ElastoDyn gives no root moments, which [ipc] needs."
            found.append(Finding(True, "CompElast", problem, "Set it to 1, or switch [ipc] off."))
        return found


def _teeters(deck: Deck) -> bool:
    return deck.blades == 2 and not deck.is_rigid and deck.structure.flag("TeetDOF")
