"""From what is known of a turbine to a parameter file."""
