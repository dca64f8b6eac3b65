"""From a controller in C to what its receiver loads: a library or an FMU."""
