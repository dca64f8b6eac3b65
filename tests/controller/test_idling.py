"""Active idling: its ramp, its PI and when the integral waits."""

import math

import numpy as np
import pytest

from pydiscon import Context, Mode
from pydiscon.laws import ActiveIdling, AerodynamicDamping
from scenes import DT, TURBINE, stack
from support import RPM, sample


def test_the_blades_leave_feather_at_the_idling_rate_with_aads_swing_on_top():
    aad = AerodynamicDamping(
        gain_n_s_m=1e4,
        table_pitch_deg=(0, 90),
        table_thrust_n=(4e6, 4e6),
        table_torque_nm=(0, 0),
        table_eta=(1, 1),
        while_idling=True,
    )
    motion = {"fore_aft_hz": 0.3, "side_side_hz": 0.3}
    controller = stack((0, "park_with_fault"), aic={}, aad=aad, tower_motion=motion, monitors=None)
    m = sample(0.8, pitch=math.radians(80), torque=0.0, dt=DT, tower_velocity=(0.0, 0.0))
    controller.reset(m)
    time, sent, swing = np.arange(0, 15, DT), [], []
    for t in time:
        m = m._replace(time=t, tower_velocity=(math.sin(2 * t), 0.0))
        m = m._replace(pitch=controller.step(m).pitch)
        sent.append(m.pitch[0])
        swing.append(controller.terms["aad"].pitch)
    assert controller.context.mode is Mode.ACTIVE_IDLING and max(swing) > 0.005
    assert np.subtract(sent, swing) == pytest.approx(np.radians(80 - 2.0 * (time + DT)))


REFERENCE, KI_STEP = 9.0 * RPM, 0.02 * 2.0
NO_WORK = math.atan(16.0 / (0.65 * 63.0 * REFERENCE))  # The inflow angle at that speed.


def idling_pitch(shares, blades=0.0, **keys):
    """Return the pitch at these shares of the held speed, two seconds apart, in 16 m/s.

    The blades are taken to stay at one angle.
    """
    law = ActiveIdling(kp=0.3, ki_per_s=0.02, **keys or {"hold": "speed", "speed_rpm": 9.0})
    m = sample(shares[0] * REFERENCE, pitch=blades, dt=2.0)
    c = Context(TURBINE, m)
    c.mode = Mode.ACTIVE_IDLING
    law.reset(m, c)
    for share in shares:
        c.rotor_speed = share * REFERENCE
        term = law.step(m, c)
    assert term.torque == 0.0
    return term.pitch


@pytest.mark.parametrize("error", [0.1, -0.1])
def test_a_steady_speed_error_is_integrated_from_the_pitch_of_no_work(error):
    assert idling_pitch([1 + error] * 5) == pytest.approx(NO_WORK + (0.3 + KI_STEP * 5) * error)


@pytest.mark.parametrize(("gain", "waits"), [(0.0052, True), (0.0048, False), (-0.0052, False)])
def test_the_integral_waits_for_a_rotor_that_gains_on_the_held_speed(gain, waits):
    before, error = -0.1 - 0.1 * gain * 2.0, -0.1
    integral = KI_STEP * (before + (0.0 if waits else error))
    assert idling_pitch([1 + before, 1 + error]) == pytest.approx(NO_WORK + 0.3 * error + integral)


def test_once_the_held_speed_is_reached_the_integral_waits_no_more():
    errors = [0.01, -0.2, -0.1]
    expected = NO_WORK + 0.3 * errors[-1] + KI_STEP * sum(errors)
    assert idling_pitch([1 + e for e in errors]) == pytest.approx(expected)


def test_the_integral_does_not_wind_down_while_the_blades_are_still_above_it():
    # After 50 s it would have fallen by 0.2 rad. An overspeed then shows where it stands.
    pitch = idling_pitch([0.9] * 50 + [1.5], blades=NO_WORK + 0.1)
    assert pitch == pytest.approx(NO_WORK + (0.3 + KI_STEP) * 0.5)


def test_an_overspeed_is_integrated_even_while_the_blades_are_above_the_demand():
    pitch = idling_pitch([1.01] * 20 + [1.5], blades=NO_WORK + 0.1)
    assert pitch == pytest.approx(NO_WORK + 0.3 * 0.5 + KI_STEP * (20 * 0.01 + 0.5))


def test_a_slow_rotors_blades_stay_16_degrees_under_the_inflow_and_out_of_stall():
    inflow = math.atan(16.0 / (0.65 * 63.0 * 0.2 * REFERENCE))
    assert idling_pitch([0.2]) == pytest.approx(inflow - math.radians(16))


def test_a_held_pitch_gives_way_at_once_to_an_overspeed_after_a_long_calm():
    pitch = idling_pitch([0.5] * 200 + [1.2], hold="pitch", max_speed=9.0 / 12.1)
    assert pitch == pytest.approx(math.radians(40) + (0.3 + KI_STEP) * 0.2)


def test_a_held_pitch_takes_no_notice_of_a_speed_to_hold():
    pitch = idling_pitch([1.0], hold="pitch", speed_rpm=5.0)
    assert pitch == pytest.approx(math.radians(40))


@pytest.mark.parametrize("storm", [35.0, None])
def test_an_idling_rotor_is_feathered_in_a_storm_and_idles_again_after_it(storm):
    controller = stack((0, "park_with_fault"), aic={"storm_wind_m_s": storm}, monitors=None)
    m, changes = sample(0.0, pitch=math.radians(90), torque=0.0, dt=0.1, wind=30.0), []
    controller.reset(m)
    for time in np.arange(0.0, 400.0, 0.1):
        m = m._replace(time=time, hub_wind_speed=40.0 if time < 200.0 else 30.0)
        m = m._replace(pitch=controller.step(m).pitch)
        if not changes or changes[-1][1] is not controller.context.mode:
            changes.append((time, controller.context.mode))
    # The mean lags by 60 s: it passes 35 after 60 ln 2, and falls from 39.64 to 32 in 60 ln 4.82.
    expected = [(41.6, Mode.NORMAL_STOP), (41.6 + 50 / 3, Mode.PARKED), (294.4, Mode.ACTIVE_IDLING)]
    assert changes[1:] == [(pytest.approx(t, abs=0.5), mode) for t, mode in expected if storm]
