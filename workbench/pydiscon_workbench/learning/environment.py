"""The environment."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, NoReturn

import gymnasium
import numpy as np
from numpy.typing import NDArray

from pydiscon import InputError, Mode, Turbine, param
from pydiscon.core.modes import PRODUCTION
from pydiscon.core.parameters import Configurable
from pydiscon.laws.policy import FARTHEST
from pydiscon_hil import Model, built_in
from pydiscon_workbench.campaign.flight import Start
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.learning.agent import NOT_FINITE
from pydiscon_workbench.learning.in_openfast import InOpenFast
from pydiscon_workbench.learning.on_plant import OnPlant, Report
from pydiscon_workbench.learning.task import Named, Task
from pydiscon_workbench.learning.weather import Episode
from pydiscon_workbench.tuning.operating import Aerodynamics
from pydiscon_workbench.tuning.plant_model import from_deck

Vector = NDArray[np.float32]
Values = Mapping[str, float]
Reward = Callable[[Values, Values], float]

_SHORTEST_REPEAT_S = 100.0  # A shorter wind would have all its variance in quick gusts.
_REWARDED = (
    "electrical_power", "rotor_speed", "fore_aft_acceleration", "side_side_acceleration", "pitch1",
)  # fmt: skip


class _Conditions(Configurable):
    simulator: Literal["plant", "openfast"]
    period_s: float = param(low=0.001, high=600)
    episode_s: float = param(above=0, high=3600)
    settling_s: float = param(low=0, high=600)
    wind_m_s: float | tuple[float, float] = param(low=1, high=50)
    turbulence: float = param(low=0, high=0.5)
    shear: float = param(low=-1, high=1)
    wave_height_m: float = param(low=0, high=30)
    wave_period_s: float = param(low=1, high=25)
    wave_heading_deg: float = param(low=-180, high=180)

    def check(self) -> None:
        if isinstance(self.wind_m_s, tuple) and self.wind_m_s[0] > self.wind_m_s[1]:
            raise InputError(f"wind_m_s = {self.wind_m_s} must be (lowest, highest).")

    def periods(self, seconds: float) -> int:
        return math.ceil(seconds / self.period_s - 1e-9)


class _Values(dict[str, float]):
    def __missing__(self, name: str) -> NoReturn:
        raise InputError(f"the reward reads {name!r}. Add it to `watched`.")


class TurbineEnv(gymnasium.Env[Vector, Vector]):
    """A Gymnasium environment: a turbine in turbulent wind, with the agent as one more law.

    `turbine` is "5mw", "10mw" or an OpenFAST deck, and `parameters` is the parameter file of the
    controller that the agent joins. The manual's page on learning describes the other arguments.
    """

    def __init__(
        self,
        turbine: str | os.PathLike[str] = "5mw",
        parameters: str | os.PathLike[str] | None = None,
        *,
        simulator: Literal["plant", "openfast"] = "plant",
        observations: Named | None = None,
        actions: Named = ("pitch_offset", "torque_offset"),
        reward: Reward | None = None,
        watched: Iterable[str] = (),
        period_s: float = 0.1,
        episode_s: float = 60.0,
        settling_s: float = 10.0,
        wind_m_s: float | tuple[float, float] = 16.0,
        turbulence: float = 0.14,
        shear: float = 0.14,
        wave_height_m: float = 0.0,
        wave_period_s: float = 7.0,
        wave_heading_deg: float = 0.0,
        render_mode: None = None,
    ) -> None:
        given = self._conditions = _Conditions(
            simulator=simulator,
            period_s=period_s,
            episode_s=episode_s,
            settling_s=settling_s,
            wind_m_s=wind_m_s,
            turbulence=turbulence,
            shear=shear,
            wave_height_m=wave_height_m,
            wave_period_s=wave_period_s,
            wave_heading_deg=wave_heading_deg,
        )
        if render_mode is not None:
            raise InputError(f"render_mode = {render_mode!r} is not allowed: nothing is drawn.")
        if not (reward is None or callable(reward)):
            raise InputError(f"reward = {reward!r} must be a function of (now, before).")
        if reward is None and isinstance(watched, Iterable) and not isinstance(watched, str):
            watched = (*watched, *_REWARDED)
        source = _source(turbine, given)
        start_s = round(given.periods(given.settling_s) * given.period_s, 9)
        file = _own_parameters(source) if parameters is None else Path(parameters)
        task = self._task = Task(file, observations, actions, watched, given.period_s, start_s)

        self.turbine: Turbine = task.turbine
        self._reward = reward or self._usual_reward
        self._rotor = Aerodynamics(task.turbine)
        self._last_step = max(given.periods(given.episode_s), 1)
        self._end_s = start_s + self._last_step * given.period_s
        self._names = (*task.policy.actions, *task.watched)
        self._simulator = self._simulator_of(source)
        self._step: int | None = None
        seen, moved = len(task.policy.observations), len(task.policy.actions)
        self.observation_space = gymnasium.spaces.Box(-FARTHEST, FARTHEST, (seen,), np.float32)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (moved,), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        """Start a new episode, and return its first observation and an info dict."""
        if options:
            raise InputError(f"reset takes no options, and was given {options!r}.")
        super().reset(seed=seed)
        self.close()
        try:
            self._take(self._simulator.begin(self._episode()))
        except BaseException:
            self.close()
            raise
        self._step = 0
        return self._observation(), self._info()

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        """Apply an action for one period.

        Returns Gymnasium's five values: observation, reward, terminated, truncated and info.
        """
        if self._step is None:
            raise gymnasium.error.ResetNeeded("no episode is under way. Call reset first.")
        choice, before, policy = self._choice(action), self._now, self._task.policy
        step = self._step = self._step + 1
        try:
            if self._mode in PRODUCTION:  # Else it stopped while it settled.
                self._take(self._simulator.advance(choice, policy.start_s + step * policy.period_s))
            terminated = self._mode not in PRODUCTION
            reward = float(self._reward(self._now, before))
        except BaseException:
            self.close()
            raise
        truncated = step == self._last_step and not terminated
        if terminated or truncated:
            self.close()
        return self._observation(), reward, terminated, truncated, self._info()

    def close(self) -> None:
        """End the present episode and release the simulator."""
        self._step = None
        self._simulator.end()

    def save(self, path: str | os.PathLike[str], law: str, /, **parameters: Any) -> None:
        """Write the parameter file with a trained policy in the agent's place.

        `law` names a subclass of `Policy`, as "file.py:Class", and `parameters` are its own.
        """
        self._task.save(Path(path), law, parameters)

    def _simulator_of(self, source: Model | Path) -> OnPlant | InOpenFast:
        rated = self.turbine
        if isinstance(source, Path):
            if self._conditions.simulator == "openfast":
                return InOpenFast(self._task, source)
            power, speed = rated.rated_power_kw, rated.rated_rotor_speed_rpm
            source = from_deck(source, rated_power_kw=power, rated_speed_rpm=speed)
        if not math.isclose(source.turbine.gear_ratio, rated.gear_ratio, rel_tol=0.01):
            raise InputError(
                f"the parameter file has a gear_ratio of {rated.gear_ratio:g}, and the turbine "
                f"one of {source.turbine.gear_ratio:g}. Is it for another turbine?"
            )
        if self._conditions.wave_height_m and source.structure.pile is None:
            raise InputError("wave_height_m must be 0: the plant has waves only on a monopile.")
        return OnPlant(self._task, source, self._end_s)

    def _episode(self) -> Episode:
        given, rotor, turbine = self._conditions, self._rotor, self.turbine
        winds = given.wind_m_s if isinstance(given.wind_m_s, tuple) else (given.wind_m_s,) * 2
        wind, seed = float(self.np_random.uniform(*winds)), int(self.np_random.integers(2**31 - 2))
        floor = math.radians(turbine.min_pitch_deg)
        point = rotor.point(wind, floor, rotor.optimal_gain(turbine.rotor.best[1], floor))
        start = Start.producing(turbine, point.pitch, point.speed)
        waves = given.wave_height_m, given.wave_period_s, given.wave_heading_deg
        repeat_s = max(self._end_s, _SHORTEST_REPEAT_S)
        return Episode(wind, given.turbulence, given.shear, waves, seed, repeat_s, start)

    def _choice(self, action: Any) -> NDArray[np.float64]:
        try:
            choice = np.asarray(action, float)
        except (TypeError, ValueError, OverflowError):
            choice = np.empty(0)
        if choice.shape != self.action_space.shape:
            names = ", ".join(self._task.policy.actions)
            raise InputError(f"the action must be a number for each of {names}, not {action!r}.")
        return np.where(np.isfinite(choice), np.minimum(np.maximum(choice, -1.0), 1.0), NOT_FINITE)

    def _take(self, report: Report) -> None:
        (self._row, self._notes), count = report, len(self._task.policy.observations)
        self._mode = Mode(int(self._row[0]))
        self._now = _Values(zip(self._names, self._row[1 + count :], strict=True), mode=self._mode)

    def _observation(self) -> Vector:
        return np.array(self._row[1 : 1 + len(self._task.policy.observations)], np.float32)

    def _info(self) -> dict[str, Any]:
        return {**self._now, "mode": int(self._mode), "notes": "; ".join(self._notes)}

    def _usual_reward(self, now: Values, before: Values) -> float:
        """It is never below 0, so that a stop cannot pay."""
        if now["mode"] not in PRODUCTION:
            return 0.0
        overspeed = max(now["rotor_speed"] / self.turbine.rated_rotor_speed - 1.0, 0.0)
        shaking = math.hypot(now["fore_aft_acceleration"], now["side_side_acceleration"])
        pitch_rate = math.degrees(now["pitch1"] - before["pitch1"]) / self._conditions.period_s
        cost = (overspeed / 0.1) ** 2 + (shaking / 0.5) ** 2 + (pitch_rate / 4.0) ** 2
        return min(max(now["electrical_power"] / self.turbine.rated_power, 0.0), 1.0) / (1.0 + cost)


def _source(turbine: str | os.PathLike[str], given: _Conditions) -> Model | Path:
    if isinstance(turbine, str) and turbine.isalnum() and not Path(turbine).is_file():
        if given.simulator == "openfast":
            raise InputError(f"OpenFAST needs a deck as its turbine, not the built-in '{turbine}'.")
        return built_in(turbine)
    if given.wave_height_m and not Deck(Path(turbine)).main.integer("CompSeaSt"):
        raise InputError(f"wave_height_m must be 0: {turbine} has no sea.")
    return Path(turbine)


def _own_parameters(source: Model | Path) -> Path:
    if isinstance(source, Model):
        assert source.parameters
        return source.parameters
    named = Deck(source).servo.named_path("DLL_InFile")
    if named.suffix.lower() != ".toml":
        raise InputError(
            f"{source} is attached to no parameter file. Give `parameters`, a file such as "
            "`pydiscon tune` writes."
        )
    return named
