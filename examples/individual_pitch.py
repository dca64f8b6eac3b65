"""1P individual pitch control, added to the stack. The built-in [ipc] is the tuned, whole one.

[laws.ipc]
class = "individual_pitch.py:IndividualPitch"
"""

import numpy as np

from pydiscon import Context, Law, Measurements, Term, param
from pydiscon.blocks import coleman, inverse_coleman


class IndividualPitch(Law):
    """Integrates the rotor's tilt and yaw moments away with a once-per-turn pitch of each blade.

    A blade that carries more than its share is pitched towards feather.
    """

    gain: float = param("rad/s of pitch amplitude per N m.", default=1e-8, low=0)
    lead_deg: float = param("Azimuth lead, for the lag of actuator and blade.", default=15.0)
    limit_deg: float = param("Largest amplitude.", default=4.0, above=0)
    channels = {"amplitude": "rad"}

    def reset(self, m: Measurements, c: Context) -> None:
        self.cyclic, self.amplitude = np.zeros(2), 0.0

    def step(self, m: Measurements, c: Context) -> Term:
        self.cyclic += self.gain * m.dt * np.array(coleman(m.root_moment_out_of_plane, m.azimuth))
        # No more than the room above the lowest pitch, so that it fades out below rated wind.
        room = max(c.pitch_demand - np.radians(c.turbine.min_pitch_deg), 0.0)
        wanted = np.hypot(*self.cyclic)
        self.amplitude = min(wanted, np.radians(self.limit_deg), room)
        if wanted > self.amplitude:
            self.cyclic *= self.amplitude / wanted
        lead = np.radians(self.lead_deg)
        return Term(blade_pitch=inverse_coleman(*self.cyclic, m.azimuth, lead=lead))
