"""One module for each command. It has `add_arguments(parser)` and `run(given)`."""

TURBINE_HELP = "The turbine: an OpenFAST deck, a HAWC2 .htc file or a description in TOML."
DECK_HELP = "An OpenFAST deck, or a FAST.Farm .fstf file for all its turbines."
FILE_HELP = "The controller's parameter file."
FILES_HELP = "The controllers' parameter files. The first is the baseline."


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")
