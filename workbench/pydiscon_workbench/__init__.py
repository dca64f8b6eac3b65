"""Offline work: decks, tuning and the `pydiscon` command. Its Python modules are not public."""
