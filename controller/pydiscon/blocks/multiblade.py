"""The Coleman, or multi-blade coordinate, transform: between the blades and axes that do not turn.

Blade b of B, counted from 0, is at the azimuth a_b = azimuth + 2 pi b / B, with 0 pointing up.
"""

import math
from collections.abc import Sequence


def coleman(blades: Sequence[float], azimuth: float, harmonic: int = 1) -> tuple[float, float]:
    """Return the Coleman transform of one value per blade: its cosine and sine parts, d and q.

    With n the harmonic, B the number of blades, and a_b = azimuth + 2 pi b / B for blade b from 0:

        d = 2 / B sum(x_b cos(n a_b)),    q = 2 / B sum(x_b sin(n a_b))

    For out-of-plane root moments and n = 1, d is the tilt part, positive with more load at the top,
    and q is the yaw part, positive with more load on the right looking downwind.
    """
    count, d, q = len(blades), 0.0, 0.0
    for blade, value in enumerate(blades):
        angle = harmonic * (azimuth + math.tau * blade / count)
        d += value * math.cos(angle)
        q += value * math.sin(angle)
    return 2.0 * d / count, 2.0 * q / count


def inverse_coleman(
    d: float, q: float, azimuth: float, harmonic: int = 1, lead: float = 0.0, blades: int = 3
) -> tuple[float, ...]:
    """Return the inverse Coleman transform of d and q: one value for each blade.

    With n the harmonic and a_b the azimuth of blade b, as in `coleman`:

        x_b = d cos(n a_b + lead) + q sin(n a_b + lead)

    `lead` is in rad of the harmonic's own phase. It compensates for the lag of actuator and blade.
    """
    angles = [harmonic * (azimuth + math.tau * blade / blades) + lead for blade in range(blades)]
    return tuple(d * math.cos(angle) + q * math.sin(angle) for angle in angles)
