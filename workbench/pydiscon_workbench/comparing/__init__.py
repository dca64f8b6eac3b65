"""Controllers side by side on the same winds and seas: `pydiscon compare`, and the optimiser."""
