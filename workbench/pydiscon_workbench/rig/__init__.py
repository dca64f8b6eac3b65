"""`pydiscon hil` and `pydiscon node`: the rig from the command line, with its reports."""
