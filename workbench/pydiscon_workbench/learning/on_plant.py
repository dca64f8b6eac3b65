"""Episodes on the compiled plant, with the compiled controller."""

import math
from operator import itemgetter
from typing import Any

from numpy.typing import NDArray

from pydiscon import ControlError, InputError, Stack
from pydiscon.core.turbine import RPM
from pydiscon_hil import Model, jonswap
from pydiscon_hil.plant.dynamics import Plant
from pydiscon_hil.plant.paced import PacedLoop
from pydiscon_workbench.campaign.parameters import settings_of
from pydiscon_workbench.learning.agent import CompiledAgent
from pydiscon_workbench.learning.task import POLICY, Task
from pydiscon_workbench.learning.weather import Episode

_LONGEST_STEP_S = 0.025

Report = tuple[tuple[float, ...], list[str]]
"""The task's columns at the last step, and the controller's notes since the last report."""


class OnPlant:
    """An episode like the last one starts from that one's settled state, which saves most of a
    reset's time."""

    def __init__(self, task: Task, model: Model, end_s: float) -> None:
        controller = settings_of(task.for_training(CompiledAgent)).controller
        assert isinstance(controller, Stack)
        agent = controller.laws[POLICY]
        assert isinstance(agent, CompiledAgent)
        used = {c: law for c, law in controller.host_channels().items() if c != agent.channel}
        try:
            model.plant(10.0).use(used)
        except ControlError as error:
            raise InputError(str(error)) from None
        self._model, self._start_s = model, agent.start_s
        self._dt = agent.period_s / math.ceil(agent.period_s / _LONGEST_STEP_S - 1e-9)
        self._steps = self._steps_to(end_s)
        self._loop = PacedLoop(controller, agent.channel, self._dt)
        self._pick = itemgetter(*(self._loop.log_places[name] for name in task.columns))
        self._settled: tuple[Episode, Any, Report] | None = None

    def begin(self, episode: Episode) -> Report:
        if self._settled is None or self._settled[0] != episode:
            self._settled = None
            self._loop.begin(self._plant(episode), self._steps)
            report = self._fly(self._start_s)
            self._settled = episode, self._loop.save(), report
        _, state, report = self._settled
        self._loop.restore(state)
        return report

    def advance(self, choice: NDArray[Any], until_s: float) -> Report:
        self._loop.given[:] = choice
        return self._fly(until_s)

    def end(self) -> None:
        """There is nothing to let go of."""

    def _steps_to(self, time_s: float) -> int:
        return round(time_s / self._dt) + 1

    def _fly(self, until_s: float) -> Report:
        notes = self._loop.fly(self._steps_to(until_s))
        return self._pick(self._loop.log()), notes

    def _plant(self, episode: Episode) -> Plant:
        turbine, structure = self._model.turbine, self._model.structure
        height, period, heading = episode.waves
        sea = jonswap(
            height, period, episode.repeat_s, heading=math.radians(heading), seed=episode.seed
        )
        return Plant(
            turbine,
            structure,
            episode.wind(structure.hub_height_m, turbine),
            waves=sea if height else None,
            rotor_speed=RPM * episode.start.speed_rpm,
            pitch=math.radians(episode.start.pitch_deg),
        )
