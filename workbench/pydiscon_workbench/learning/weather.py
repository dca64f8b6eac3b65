"""An episode's wind and sea."""

from typing import NamedTuple

from pydiscon import Turbine
from pydiscon_hil import turbulent_field
from pydiscon_hil.plant.wind import Field
from pydiscon_workbench.campaign.flight import Start


class Episode(NamedTuple):
    """All that decides a flight but the actions."""

    wind_m_s: float
    turbulence: float
    shear: float
    waves: tuple[float, float, float]
    """Significant height in m, peak period in s, and heading in degrees."""
    seed: int
    repeat_s: float
    start: Start

    def wind(self, hub_height: float, turbine: Turbine) -> Field:
        return turbulent_field(
            self.wind_m_s,
            self.repeat_s,
            hub_height=hub_height,
            rotor_radius=turbine.rotor_radius_m,
            seed=self.seed,
            intensity=self.turbulence,
            shear=self.shear,
        )
