"""Laws to C, and C to a library or an FMU. The `pydiscon build` command is its public face."""
