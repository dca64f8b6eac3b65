"""`pydiscon check`: a parameter file as it stands, closed around its turbine at each wind."""
