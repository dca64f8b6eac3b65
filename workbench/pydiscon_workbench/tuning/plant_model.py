"""Makes the plant (the built-in turbine model) and its wind from OpenFAST's files."""

from pathlib import Path

from pydiscon import InputError
from pydiscon_hil import Model
from pydiscon_workbench.decks.plant_channels import as_openfast as as_openfast  # Released here.
from pydiscon_workbench.decks.turbsim_file import read_turbsim as read_turbsim
from pydiscon_workbench.tuning.flags import Flags
from pydiscon_workbench.tuning.sources import source_of
from pydiscon_workbench.tuning.survey import survey

__all__ = ["from_deck", "read_turbsim"]


def from_deck(
    path: Path | str, *, rated_power_kw: float | None = None, rated_speed_rpm: float | None = None
) -> Model:
    """Return the plant model of an OpenFAST deck, a HAWC2 htc file or a turbine's description.

    The ratings come from where `pydiscon tune` finds them, unless they are given here.
    """
    source = source_of(Path(path))
    deck = source.deck
    if deck and (deck.main.integer("CompAero") != 2 or deck.is_rigid or deck.blades != 3):
        raise InputError(f"{path}: the plant needs three blades, in AeroDyn and ElastoDyn's files.")
    options = Flags(rated_power_kw=rated_power_kw, rated_speed_rpm=rated_speed_rpm)
    found = survey(source, options, Path(path).with_suffix(".rotor.txt"))
    if found.mechanics.blades != 3:
        raise InputError(f"{path}: the plant needs three blades.")
    structure, notes = source.structure(found.turbine, found.mechanics)
    named = deck.servo.named_path("DLL_InFile") if deck else Path()
    parameters = named if named.suffix.lower() == ".toml" else None
    return Model(found.turbine, structure, parameters, tuple(notes))
