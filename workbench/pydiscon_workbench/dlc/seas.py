"""`[sea]` of a plan: the sea states of IEC 61400-3."""

import numpy as np

from pydiscon import param
from pydiscon.core.parameters import Configurable, check_columns
from pydiscon_workbench.dlc.case import check_sweep


class Sea(Configurable):
    wind_m_s: tuple[float, ...] = param(
        "Mean wind speeds at the hub, in increasing order.", low=0, high=100
    )
    hs_m: tuple[float, ...] = param(
        "Significant wave height of the normal sea at each wind.", low=0, high=30
    )
    tp_s: tuple[float, ...] = param("Peak period of the normal sea at each wind.", low=1, high=40)
    hs_1_m: float = param("Significant wave height that comes once a year.", low=0, high=30)
    tp_1_s: float = param("Peak period of the 1-year sea.", low=1, high=40)
    hs_50_m: float = param("Significant wave height that comes once in 50 years.", low=0, high=30)
    tp_50_s: float = param("Peak period of the 50-year sea.", low=1, high=40)
    severe_hs_m: tuple[float, ...] = param(
        "Significant wave height of the severe sea at each wind. Default: the 50-year height.",
        default=(),
        low=0,
        high=30,
    )
    severe_tp_s: tuple[float, ...] = param(
        "Peak period of the severe sea at each wind.", default=(), low=1, high=40
    )
    misalignments_deg: tuple[float, ...] = param(
        "Angles between the waves and the wind in the storms. Each gives a run.",
        default=(0.0, 30.0),
        low=-180,
        high=180,
    )

    def check(self) -> None:
        severe = ("severe_hs_m", "severe_tp_s") if self.severe_hs_m or self.severe_tp_s else ()
        check_columns(self, "wind_m_s", "hs_m", "tp_s", *severe)
        check_sweep("misalignments_deg", self.misalignments_deg)

    def state(self, kind: str, wind: float) -> tuple[float, float]:
        """Return the height and the period. The tables are held at their ends."""
        if kind == "1-year":
            return self.hs_1_m, self.tp_1_s
        if kind == "50-year" or (kind == "severe" and not self.severe_hs_m):
            return self.hs_50_m, self.tp_50_s
        columns = (
            (self.severe_hs_m, self.severe_tp_s) if kind == "severe" else (self.hs_m, self.tp_s)
        )
        height, period = (float(np.interp(wind, self.wind_m_s, column)) for column in columns)
        return height, period


EXAMPLE = Sea(
    wind_m_s=tuple(range(3, 30, 2)),
    hs_m=(0.84, 0.87, 0.99, 1.15, 1.34, 1.58, 1.82, 2.08, 2.34, 2.66, 2.98, 3.28, 3.77, 3.94),
    tp_s=(8.3, 8.3, 7.7, 7.1, 6.3, 6.1, 6.2, 6.2, 6.7, 7.1, 7.1, 7.7, 7.7, 7.7),
    hs_1_m=5.9,
    tp_1_s=11.2,
    hs_50_m=9.7,
    tp_50_s=13.6,
)
"""The sea states of the load cases' example in NREL's WEIS."""
