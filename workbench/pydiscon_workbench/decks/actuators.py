"""What a deck and a library do to a parameter file's pitch actuator and faults."""

from collections.abc import Iterator

from pydiscon import Controller, Stack
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.demands import library_of
from pydiscon_workbench.decks.libraries import rosco_file
from pydiscon_workbench.decks.switches import Finding

_TWICE = "[pitch_actuator] is on too, so the demands pass through two actuators."


def check_actuators(deck: Deck, controller: Controller) -> Iterator[Finding]:
    if not isinstance(controller, Stack):
        return
    if controller.faults:
        problem = f"The parameter file injects faults ({len(controller.faults)})."
        yield Finding(False, "[[faults]]", problem, "Unless you mean that, take them out.")
    if controller.pitch_actuator is None:
        return
    if key := deck.pitch_actuator_key:
        yield Finding(False, key, _TWICE, "Unless you mean that, switch one off.")
    library = library_of(controller)
    rosco = library and rosco_file(library.parameter_file)
    if rosco and rosco.pitch_drive():
        yield Finding(
            False, "PA_Mode", _TWICE, f"Unless you mean that, set it to 0 in {rosco.path}."
        )
