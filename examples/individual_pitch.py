"""1P individual pitch control, added to the stack.

[laws.ipc]
class = "individual_pitch.py:IndividualPitch"
"""

import numpy as np

from pydiscon import Context, Law, Measurements, Term, param


class IndividualPitch(Law):
    """Integrates the rotor's tilt and yaw moments away with a once-per-turn pitch of each blade.

    Both moments are one complex number: the blades' root moments, each turned by its azimuth. A
    blade that carries more than its share is pitched towards feather.
    """

    gain: float = param("rad/s of pitch amplitude per N m.", default=1e-8, low=0)
    lead_deg: float = param("Azimuth lead, for the lag of actuator and blade.", default=15.0)
    limit_deg: float = param("Largest amplitude.", default=4.0, above=0)
    channels = {"amplitude": "rad"}

    def reset(self, m: Measurements, c: Context) -> None:
        self.cyclic, self.amplitude = 0j, 0.0

    def step(self, m: Measurements, c: Context) -> Term:
        blades = np.exp(1j * (m.azimuth + np.arange(3) * 2 * np.pi / 3))
        self.cyclic += self.gain * m.dt * 2 / 3 * (blades @ m.root_moment_out_of_plane)
        # No more than the room above the lowest pitch, so that it fades out below rated wind.
        room = max(c.pitch_demand - np.radians(c.turbine.min_pitch_deg), 0.0)
        self.amplitude = min(abs(self.cyclic), np.radians(self.limit_deg), room)
        self.cyclic = self.amplitude * np.exp(1j * np.angle(self.cyclic))
        ahead = blades * np.exp(1j * np.radians(self.lead_deg))
        return Term(blade_pitch=(self.cyclic * ahead.conj()).real)
