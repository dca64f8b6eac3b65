"""The baseline controller on the built-in plant."""

import dataclasses
import math

import numpy as np
import pytest

from pydiscon import Law, Stack, Term
from pydiscon.core.parameters import values_of
from pydiscon.laws import DrivetrainDamper, FloatingFeedback, PitchControl, TorqueControl
from pydiscon_hil import reference_controller, reference_plant, simulate, turbulent_wind
from pydiscon_hil.plant import Plant
from pydiscon_hil.plant.mechanics import TowerMode
from pydiscon_hil.plant.reference import STRUCTURE
from support import RATED_SPEED, RATED_TORQUE, RPM, sample

BASELINE = reference_controller()
TURBINE = BASELINE.turbine


def fly(wind, duration=150.0, dt=0.05, **laws):
    controller = BASELINE.with_laws(**laws)
    return simulate(controller, reference_plant(wind), duration, dt), controller.context


def test_below_rated_it_takes_the_most_power_that_the_rotor_has():
    flown, _ = fly(8.0)
    best = max(TURBINE.rotor.cp.at(tsr, 0.0) for tsr in TURBINE.rotor.cp.tsr)
    available = 0.5 * 1.225 * math.pi * 63**2 * 8.0**3 * best * 0.944
    assert flown["electrical_power"][-1] == pytest.approx(available, rel=0.005)


@pytest.mark.parametrize(("wind", "rpm"), [(4.5, 6.9), (11.5, 12.1), (13.0, 12.1), (25.0, 12.1)])
def test_speed_is_held_at_minimum_and_at_rated(wind, rpm):
    assert fly(wind)[0]["rotor_speed"][-1] == pytest.approx(rpm * RPM, rel=1e-3)


@pytest.mark.parametrize(
    ("constant_power", "held", "value"),
    [(True, "electrical_power", 5e6), (False, "generator_torque", RATED_TORQUE)],
)
def test_above_rated_it_holds_power_or_torque_through_gusts(constant_power, held, value):
    law = TorqueControl(**values_of(BASELINE.laws["torque"]) | {"constant_power": constant_power})
    flown, _ = fly(turbulent_wind(20.0, 150.0), torque=law)
    assert flown[held].mean() == pytest.approx(value, rel=1e-3)
    # Holding the other one would make it vary exactly as much as the speed.
    assert flown[held].std() / value < 0.3 * flown["rotor_speed"].std() / RATED_SPEED


@pytest.mark.slow
@pytest.mark.parametrize("wind", np.arange(10.5, 13.3, 0.25))
def test_the_transition_through_rated_wind_settles_with_no_cycling(wind):
    flown, _ = fly(lambda t: wind + (2.0 if 5 < t < 15 else 0.0), 220.0)
    assert np.ptp(flown["pitch"][-800:]) < math.radians(0.02)
    assert np.ptp(flown["generator_torque"][-800:]) < 0.002 * RATED_TORQUE


@pytest.mark.slow
def test_peak_shaving_holds_steady_thrust_to_four_fifths():
    def peak(controller):
        ramp = reference_plant(lambda t: 9.5 + t / 500)
        return simulate(controller, ramp, 1200.0, 0.05)["thrust"].max()

    without = {name: law for name, law in BASELINE.laws.items() if name != "min_pitch"}
    unshaved = peak(Stack(turbine=TURBINE, laws=without).with_laws())
    assert peak(BASELINE.with_laws()) / unshaved == pytest.approx(0.8, abs=0.015)


@pytest.mark.parametrize("wind", [5.0, 9.0, 12.0, 22.0])
@pytest.mark.parametrize("anemometer", [0.0, 1.3])
def test_the_wind_estimate_finds_the_wind_whatever_the_anemometer_says(wind, anemometer):
    controller, plant = BASELINE.with_laws(), reference_plant(wind)

    def measure():
        return plant.measure(0.05)._replace(hub_wind_speed=anemometer * wind)

    controller.reset(measure())
    for _ in range(800):
        plant.advance(controller.step(measure()), 0.05)
    assert controller.context.wind_speed == pytest.approx(wind, rel=0.005)


@pytest.mark.parametrize(
    "m",
    [
        sample(0.8, pitch=0.0, torque=9e3, wind=6.0),
        sample(RATED_SPEED, pitch=0.0, torque=3e4, wind=18.0),
        sample(1.1 * RATED_SPEED, pitch=0.3),
        sample(0.9 * RATED_SPEED, pitch=0.3, torque=1e3),
        sample(0.0, pitch=math.pi / 2, torque=0.0),
    ],
)
def test_the_first_demand_is_the_measured_state(m):
    controller = BASELINE.with_laws()
    controller.reset(m)
    pitch, torque, *_ = controller.step(m)
    # Well inside one step's reach of 1.4 mrad and 400 N m, so it is not the rate limits' doing.
    assert pitch == pytest.approx(m.pitch, abs=7e-4)
    assert torque == pytest.approx(m.generator_torque, abs=50)


def test_torque_starts_on_the_curve_when_the_host_has_not_measured_it():
    controller, m = BASELINE.with_laws(), sample(torque=0.0, pitch=0.25, wind=18.0)
    controller.reset(m)
    assert controller.step(m).generator_torque == pytest.approx(RATED_TORQUE, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("mean", [8.0, 12.0, 18.0])
def test_it_behaves_the_same_at_steps_of_2_and_50_ms(mean):
    wind = turbulent_wind(mean, 60.0, seed=3)
    fine, coarse = fly(wind, 60.0, 0.002)[0], fly(wind, 60.0, 0.05)[0]
    # What is left is the half step by which a held demand is late.
    assert coarse["rotor_speed"] == pytest.approx(
        fine["rotor_speed"][::25], abs=0.003 * RATED_SPEED
    )
    assert coarse["pitch"] == pytest.approx(fine["pitch"][::25], abs=math.radians(0.3))


def test_the_drivetrain_damper_adds_the_damping_that_it_was_tuned_for():
    class Kick(Law):
        def step(self, m, c):
            return Term(torque=-8e3 if m.time < 0.3 else 0.0)

    def decay(**laws):
        flown, _ = fly(18.0, 4.0, 0.005, kick=Kick(), **laws)
        twist_rate = flown["generator_speed"] / 97 - flown["rotor_speed"]
        early, late = (twist_rate[start : start + 235].std() for start in (200, 435))
        return math.log(early / late) / (2 * math.tau)  # They are two periods apart.

    off = DrivetrainDamper(frequency_hz=1.7, gain_nm_s=0, limit_nm=1)
    assert decay() - decay(drivetrain_damper=off) == pytest.approx(0.04, abs=0.015)


@pytest.mark.slow
def test_a_floater_needs_the_slow_loop_and_its_feedback_adds_damping():
    floater = dataclasses.replace(STRUCTURE, platform=TowerMode(0.038, 1.7e6, 0.04, 0.0))

    def motion(**laws):
        plant = Plant(TURBINE, floater, 14.0)
        plant.displacement += 1.0
        return simulate(BASELINE.with_laws(**laws), plant, 120.0, 0.05)["displacement"][1200:].std()

    slow = PitchControl(schedule="koukoura", kp_s=0.6, ki=0.08, doubling_pitch_deg=6.3)
    feedback = FloatingFeedback(platform_frequency_hz=0.038, gain_s=6.0)
    assert motion() > 1.0  # The land tuning gives negative damping.
    assert motion(pitch=slow, floating=feedback) < 0.6 * motion(pitch=slow) < 0.2
