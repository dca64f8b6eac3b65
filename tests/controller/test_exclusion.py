"""`[exclusion]` holds the rotor beside a band of speed, and crosses it quickly."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from pydiscon import Commands, InputError, Mode
from pydiscon.core.turbine import RPM
from pydiscon.laws import Library, SpeedExclusion
from pydiscon_hil import turbulent_wind
from scenes import DT, Flight, stack

BAND = (8.6, 9.8)  # rpm. Left alone, the rotor is there from 7.2 to 8.2 m/s.
ON = {"bands_rpm": (BAND,)}


def inside(flown, band=BAND, after=0.0):
    """Return the seconds."""
    rpm = flown.speed[flown.at(after) :] / RPM
    return DT * np.count_nonzero((rpm > band[0]) & (rpm < band[1]))


def there_and_back(t):
    return np.interp(t, (0, 150, 300), (6.4, 10.0, 6.0))


@pytest.mark.slow
def test_a_slow_wind_is_crossed_quickly_and_with_hysteresis():
    off, on = (Flight(stack(exclusion=law), there_and_back, 300.0) for law in (None, ON))
    assert inside(on) < 0.12 * inside(off)
    up, down = on.time[np.flatnonzero(np.diff(on.speed > RPM * np.mean(BAND)))]
    assert there_and_back(up) > 8.2 and there_and_back(down) < 7.2
    assert on.modes == [Mode.PRODUCING]


@pytest.mark.slow
def test_turbulence_keeps_out_too_at_little_cost():
    wind = turbulent_wind(7.7, 400.0)
    off, on = (Flight(stack(exclusion=law), wind, 400.0) for law in (None, ON))
    assert inside(on) < 0.2 * inside(off)
    assert on.power.mean() > 0.96 * off.power.mean()


@pytest.mark.slow
def test_two_bands_are_kept_in_any_order():
    bands = ((10.2, 11.0), (7.8, 8.6))
    flown = Flight(stack(exclusion={"bands_rpm": bands}), there_and_back, 300.0)
    assert all(0.0 < inside(flown, band) < 12.0 for band in bands)


@pytest.mark.parametrize(("wind", "edge"), [(7.4, 0.96 * BAND[0]), (8.0, 1.04 * BAND[1])])
def test_a_run_that_begins_in_a_band_leaves_by_the_nearer_side(wind, edge):
    flown = Flight(stack(exclusion=ON), wind, 80.0)
    assert flown.speed[-1] / RPM == pytest.approx(edge, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("wind", [7.5, 8.8, 14.0])
def test_a_start_does_not_linger(wind):
    flown = Flight(stack(exclusion=ON), wind, 160.0, at_rest=True)
    assert flown.modes[-1] is Mode.PRODUCING and inside(flown) < 7.0


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["hold_speed", "least_thrust"])
def test_curtailment_holds_its_limit_beside_the_band(strategy):
    keys = {"power_kw": 700.0, "strategy": strategy}
    flown = Flight(stack(exclusion=ON, curtail=keys), lambda t: there_and_back(t) + 0.5, 300.0)
    assert inside(flown) < 15.0
    # Speeding up takes power, but slowing down may not pass the limit.
    # Means over a second leave out the drivetrain damper's ripple.
    power = flown.power[flown.at(20) :].reshape(-1, flown.at(1)).mean(axis=1)
    assert power.max() < 1.02 * 7e5 and np.count_nonzero(power < 0.99 * 7e5) < 15


@pytest.mark.slow
def test_a_storm_step_into_a_band_goes_below_it_and_comes_back():
    quick = {"wind_m_s": (20.0,), "speed": (0.76,), "return_dwell_s": 0.0}
    controller = stack(exclusion=ON, sco=quick, weather={"averaging_s": 2.0})
    flown = Flight(controller, lambda t: np.interp(t, (0, 20, 100, 130), (18, 23, 23, 15)), 200.0)
    assert flown.speed[flown.at(99)] / RPM == pytest.approx(0.96 * BAND[0], rel=0.01)
    assert flown.speed[-1] / RPM == pytest.approx(12.1, rel=0.01)
    assert inside(flown) < 12.0 and flown.modes[-1] is Mode.PRODUCING


def test_a_band_over_the_minimum_speed_raises_it():
    flown = Flight(stack(exclusion={"bands_rpm": ((6.5, 7.5),)}), 5.0, 80.0)
    assert flown.speed[-1] / RPM == pytest.approx(1.04 * 7.5, rel=0.005)


@pytest.mark.parametrize("bands", [(), ((3.0, 4.0),), ((13.0, 14.0),)])
def test_bands_outside_the_range_change_nothing(bands):
    def wind(t):
        return 5.0 + 0.15 * t

    off, on = (Flight(stack(exclusion=law), wind, 70.0) for law in (None, {"bands_rpm": bands}))
    assert on.speed == pytest.approx(off.speed, rel=1e-9)


def test_bad_bands_are_named():
    with pytest.raises(InputError, match=r"\[9, 8\] must end above"):
        SpeedExclusion(bands_rpm=((9.0, 8.0),))
    with pytest.raises(InputError, match=r"\[11.5, 12.5\] holds the rated speed"):
        Flight(stack(exclusion={"bands_rpm": ((11.5, 12.5),)}), 8.0, 1.0)


def test_a_library_says_that_it_takes_no_band():
    law = Library(path=Path("other.so"), parameter_file=Path("other.txt"))
    law.connect(SimpleNamespace(step=lambda m: Commands(m.pitch, m.generator_torque), notes=[]))
    flown = Flight(stack(exclusion=ON, pitch=None, torque=None, library=law), 8.0, 1.0)
    assert flown.notes == ["a law asks for a set point, but the library takes none"]
