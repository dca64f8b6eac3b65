"""What `attach` and `doctor` say of a parameter file's pitch actuator and faults."""

from collections.abc import Iterator

from pydiscon import Controller, Stack
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.switches import Finding


def check_actuators(deck: Deck, controller: Controller) -> Iterator[Finding]:
    if not isinstance(controller, Stack):
        return
    if controller.faults:
        problem = f"The parameter file injects faults ({len(controller.faults)})."
        yield Finding(False, "[[faults]]", problem, "Unless you mean that, take them out.")
    if controller.pitch_actuator and (key := deck.pitch_actuator_key):
        problem = "[pitch_actuator] is on too, so the demands pass through two actuators."
        yield Finding(False, key, problem, "Unless you mean that, switch one off.")
