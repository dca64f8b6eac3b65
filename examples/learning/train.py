"""Learns individual pitch control on the compiled plant, by the cross-entropy method.

The policy sees the rotor's tilt and yaw moments and its own cyclic pitch, and sets that pitch. It
begins with no knowledge of signs, gains or lags. docs/learning.md has the results.
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np

from pydiscon_workbench.learning import TurbineEnv

PERIOD_S = 0.1
CYCLIC = (-math.radians(4.0), math.radians(4.0))
BLADES = ("pitch1", "pitch2", "pitch3")
MOMENT_NM, RATE_DEG_S = 2e6, 8.0  # These cost alike. The moment suits a 5 MW rotor.


def reward(now, before):
    """From 0 to 1, so that it never pays to stop the turbine."""
    moment = (now["tilt_moment"] ** 2 + now["yaw_moment"] ** 2) / MOMENT_NM**2
    rates = [math.degrees(now[blade] - before[blade]) / PERIOD_S for blade in BLADES]
    return 1.0 / (1.0 + moment + sum((rate / RATE_DEG_S) ** 2 for rate in rates) / 3)


def environment(turbine, parameters, **others):
    return TurbineEnv(
        turbine,
        parameters,
        observations=["tilt_moment", "yaw_moment", "tilt_pitch", "yaw_pitch"],
        actions={"tilt_pitch": CYCLIC, "yaw_pitch": CYCLIC},
        reward=reward,
        watched=BLADES,
        period_s=PERIOD_S,
        **{"wind_m_s": (14.0, 22.0), "episode_s": 40.0} | others,
    )


def score(env, weights, seed):
    """Return the sum of one episode's rewards."""
    (observation, _), total, is_over = env.reset(seed=seed), 0.0, False
    while not is_over:
        observation, gained, terminated, truncated, _ = env.step(weights @ observation)
        total, is_over = total + gained, terminated or truncated
    return total


def train(env, generations, population, seed=0):
    """A generation's candidates all meet the same wind, so that luck does not rank them."""
    random = np.random.default_rng(seed)
    mean = np.zeros(env.action_space.shape + env.observation_space.shape)
    spread = np.full_like(mean, 0.4)
    for generation in range(generations):
        wind = int(random.integers(2**31))
        candidates = random.normal(mean, spread, (population, *mean.shape))
        scores = np.array([score(env, weights, wind) for weights in candidates])
        best = candidates[np.argsort(-scores)[: population // 4]]
        spread = np.sqrt(0.7 * spread**2 + 0.3 * np.mean((best - mean) ** 2, axis=0))
        mean = best.mean(axis=0)
        learned, without = score(env, mean, wind), score(env, 0.0 * mean, wind)
        print(f"Generation {generation + 1}: {learned:.1f}, and {without:.1f} with no policy.")
    return mean


def main(words=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("turbine", nargs="?", default="5mw", help="a deck; by default the 5 MW")
    parser.add_argument("parameters", nargs="?", help="its file from `pydiscon tune`")
    parser.add_argument("-o", "--output", default="learned.toml")
    parser.add_argument("--generations", type=int, default=40)
    parser.add_argument("--population", type=int, default=32)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args(words)
    if given.generations < 1 or given.population < 4:
        parser.error("it takes at least 1 generation, and a population of 4.")
    with environment(given.turbine, given.parameters) as env:
        weights = train(env, given.generations, given.population, given.seed)
        law = Path(__file__).with_name("linear_policy.py")
        env.save(given.output, f"{law}:LinearPolicy", weights=weights.round(4))
    print(f"Wrote {given.output}, after {time.process_time():.0f} s of processor time.")


if __name__ == "__main__":
    main()
