"""One module for each command. It has `add_arguments(parser)` and `run(given)`."""

TURBINE_HELP = "Or a HAWC2 model's .htc, or a turbine's description in a .toml."


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")
