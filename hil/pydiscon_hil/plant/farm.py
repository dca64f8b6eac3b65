"""Flies several plants side by side, under one farm controller."""

from collections.abc import Sequence
from contextlib import ExitStack

from pydiscon import FarmController, InputError, Stack
from pydiscon.core.parameters import changed
from pydiscon.laws.farm import link_of
from pydiscon_bindings.session.farm import Farm, Member, without_farm
from pydiscon_hil.plant.dynamics import Plant
from pydiscon_hil.plant.simulation import Flight, Flown, count_steps


def simulate_farm(
    farm: FarmController,
    turbines: Sequence[tuple[Stack, Plant]],
    duration: float,
    dt: float = 0.025,
) -> dict[int, Flown]:
    """Simulate several turbines under one farm controller, and return each one's time series.

    `turbines` holds pairs of a controller and a plant, which are numbered from 1. Each controller
    needs a `FarmLink` law, whose own class is replaced by `farm`. There are no wakes: each plant
    sees the wind that it was given.
    """
    steps = count_steps(duration, dt)
    _check(farm, turbines)
    shared = Farm(farm, turbines[0][1].time)
    flights = {}
    with ExitStack() as ending:
        for number, (controller, plant) in enumerate(turbines, 1):
            plant.use(without_farm(controller.host_channels()))
            flights[number] = Flight(controller, plant, dt, Member(shared, number, controller))
            ending.callback(flights[number].end)
        for flight in flights.values():
            flight.begin()
        for _ in range(steps):
            for flight in flights.values():
                flight.step()
    return {number: flight.flown() for number, flight in flights.items()}


def _check(farm: FarmController, turbines: Sequence[tuple[Stack, Plant]]) -> None:
    if not isinstance(farm, FarmController):
        raise InputError(f"the farm controller must be a pydiscon.FarmController, not {farm!r}.")
    if not turbines or len({id(each) for pair in turbines for each in pair}) < 2 * len(turbines):
        raise InputError("a farm needs turbines, each with a controller and a plant of its own.")
    for number, (controller, plant) in enumerate(turbines, 1):
        if (link := link_of(controller)) is None:
            raise InputError(
                f"turbine {number} has no link to the farm. Give its file a [farm] table, or use "
                "with_laws(farm=FarmLink())."
            )
        if plant.time != turbines[0][1].time:
            raise InputError(f"the plant of turbine {number} is not at the first one's time.")
        changed(link, controller=farm)  # Checks the period against its timeout.
